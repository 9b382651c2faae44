package p2p

import (
	"crypto/ecdsa"
	"errors"
	"fmt"
	"io/fs"
	"os"

	gethcrypto "github.com/ethereum/go-ethereum/crypto"
	"github.com/libp2p/go-libp2p/core/crypto"
)

// loadKey returns one secp256k1 key in the forms of discv5 and of libp2p.
func loadKey(path string) (*ecdsa.PrivateKey, crypto.PrivKey, error) {
	key, err := gethcrypto.LoadECDSA(path)
	if errors.Is(err, fs.ErrNotExist) {
		if key, err = gethcrypto.GenerateKey(); err == nil && path != "" {
			if err = gethcrypto.SaveECDSA(path+".new", key); err == nil {
				err = os.Rename(path+".new", path)
			}
		}
	}
	if err != nil {
		return nil, nil, fmt.Errorf("the p2p key %s: %w; remove the file to get a new identity", path, err)
	}
	identity, err := crypto.UnmarshalSecp256k1PrivateKey(gethcrypto.FromECDSA(key))
	return key, identity, err
}
