package keys

import (
	"crypto/ecdsa"
	"crypto/hmac"
	"crypto/sha512"
	"encoding/binary"
	"errors"
	"math/big"

	"github.com/ethereum/go-ethereum/crypto"
)

// Account derives the execution-layer account m/44'/60'/0'/0/index by BIP-32.
func (m Mnemonic) Account(index uint32) (*ecdsa.PrivateKey, error) {
	const hardened = 1 << 31
	seed, err := m.seed()
	if err != nil {
		return nil, err
	}
	key, chainCode, err := deriveAccount(make([]byte, 32), []byte("Bitcoin seed"), seed)
	if err != nil {
		return nil, err
	}
	for _, step := range []uint32{hardened + 44, hardened + 60, hardened, 0, index} {
		secret, data := crypto.FromECDSA(key), crypto.CompressPubkey(&key.PublicKey)
		if step >= hardened {
			data = append([]byte{0}, secret...)
		}
		if key, chainCode, err = deriveAccount(secret, chainCode, binary.BigEndian.AppendUint32(data, step)); err != nil {
			return nil, err
		}
	}
	return key, nil
}

// deriveAccount is one step of BIP-32. The master key is the child of a zero parent.
func deriveAccount(parent, chainCode, data []byte) (*ecdsa.PrivateKey, []byte, error) {
	mac := hmac.New(sha512.New, chainCode)
	mac.Write(data)
	digest, order := mac.Sum(nil), crypto.S256().Params().N
	child := new(big.Int).SetBytes(digest[:32])
	if child.Cmp(order) >= 0 {
		return nil, nil, errors.New("BIP-32 has no key at this index; use the next")
	}
	child.Add(child, new(big.Int).SetBytes(parent)).Mod(child, order)
	key, err := crypto.ToECDSA(child.FillBytes(make([]byte, 32)))
	return key, digest[32:], err
}
