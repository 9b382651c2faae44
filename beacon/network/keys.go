package network

import (
	"context"
	"crypto/ecdsa"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/validator/keys"
	"github.com/majorum-consensus/majorum/internal/textfile"
	"github.com/majorum-consensus/majorum/ssz"
)

// maxMnemonicKeys is where deriving keys at every start becomes a wait of many seconds.
const maxMnemonicKeys = 1 << 14

// keyring says where the keys of the first validators come from. At most one field is set.
type keyring struct {
	mnemonics []keys.Mnemonic
	insecure  uint64 // This many of bls.InsecureKey's series.
}

func newKeyring(count uint64, insecure bool) keyring {
	if insecure || count > maxMnemonicKeys {
		return keyring{insecure: count}
	}
	return keyring{mnemonics: []keys.Mnemonic{{Phrase: keys.TestPhrase, Count: count}}}
}

func readKeyring(dir string) (keyring, error) {
	mnemonics, err := keys.ReadMnemonics(filepath.Join(dir, mnemonicsFile))
	if !errors.Is(err, fs.ErrNotExist) {
		return keyring{mnemonics: mnemonics}, err
	}
	path := filepath.Join(dir, insecureKeysFile)
	text, err := textfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return keyring{}, nil
	} else if err != nil {
		return keyring{}, err
	}
	root, err := textfile.YAML(text)
	if err != nil {
		return keyring{}, fmt.Errorf("%s: %w", path, err)
	}
	var file struct{ Count textfile.Decimal }
	if root.Decode(&file) != nil || file.Count == 0 {
		return keyring{}, fmt.Errorf(`%s: expected "count:" and the number of validators`, path)
	}
	return keyring{insecure: uint64(file.Count)}, nil
}

func (k keyring) write(dir string) error {
	switch {
	case k.insecure > 0:
		line := fmt.Sprintf("count: %d # The validators' secret keys are consecutive numbers that everybody knows.\n", k.insecure)
		return os.WriteFile(filepath.Join(dir, insecureKeysFile), []byte(line), 0o644)
	case k.mnemonics != nil:
		return keys.WriteMnemonics(filepath.Join(dir, mnemonicsFile), k.mnemonics)
	}
	return nil
}

func (k keyring) file() string {
	if k.insecure > 0 {
		return insecureKeysFile
	}
	return mnemonicsFile
}

func (k keyring) count() uint64 {
	count := k.insecure
	for _, m := range k.mnemonics {
		count += m.Count
	}
	return count
}

func (k keyring) secretKeys(ctx context.Context, first, count uint64, progress func(done, total int)) ([]*bls.SecretKey, error) {
	if k.insecure == 0 {
		return keys.ValidatorKeys(ctx, keys.Select(k.mnemonics, first, count), progress)
	}
	secrets := make([]*bls.SecretKey, count)
	for i := range secrets {
		secrets[i] = bls.InsecureKey(first + uint64(i))
	}
	return secrets, nil
}

func (k keyring) publicKeys(ctx context.Context, progress func(done, total int)) ([][48]byte, error) {
	if k.insecure > 0 {
		return bls.InsecurePublicKeys(int(k.insecure)), nil
	}
	secrets, err := k.secretKeys(ctx, 0, k.count(), progress)
	public := make([][48]byte, len(secrets))
	for i, secret := range secrets {
		public[i] = secret.PublicKey()
	}
	return public, err
}

// KeyCount is the number of validators, from index 0 on, whose keys the network comes with.
func (n *Network) KeyCount() uint64 { return min(n.keys.count(), n.stored.ValidatorCount()) }

// Keys derives the secret keys of count validators from index first on, and checks them against
// the state. progress may be nil.
func (n *Network) Keys(ctx context.Context, first, count uint64, progress func(done, total int)) ([]*bls.SecretKey, error) {
	switch known := n.KeyCount(); {
	case count == 0:
		return nil, nil
	case known == 0:
		return nil, fmt.Errorf("%s is missing, so the validators' keys are unknown: add it, or replace the keys with `majorum fork --take-over`", n.path(mnemonicsFile))
	case first >= known || count > known-first:
		return nil, fmt.Errorf("%s has the keys of validators 0-%d, not of %d-%d", n.path(n.keys.file()), known-1, first, first+count-1)
	}
	secrets, err := n.keys.secretKeys(ctx, first, count, progress)
	if err != nil {
		return nil, err
	}
	// Of a long series a sample shows whether the state was made from it.
	for i := uint64(0); i < count; i += 1 + count/maxMnemonicKeys*64 {
		if ssz.BLSPubkey(secrets[i].PublicKey()) != n.stored.Validator(ssz.ValidatorIndex(first+i)).Pubkey {
			return nil, fmt.Errorf("%s does not give the key of validator %d in %s: check it for a typing error, or replace the keys with `majorum fork --take-over`",
				n.path(n.keys.file()), first+i, stateFile)
		}
	}
	return secrets, nil
}

// FundedAccount returns the key of an account that has ether in the execution genesis, or nil. It
// tries the first account of each of the network's mnemonics, and of the published test mnemonic.
func (n *Network) FundedAccount() *ecdsa.PrivateKey {
	for _, mnemonic := range slices.Concat(n.keys.mnemonics, []keys.Mnemonic{{Phrase: keys.TestPhrase}}) {
		key, err := mnemonic.Account(0)
		if err != nil {
			continue
		}
		if balance := n.Execution.Alloc[crypto.PubkeyToAddress(key.PublicKey)].Balance; balance != nil && balance.Sign() > 0 {
			return key
		}
	}
	return nil
}

// testAccount is the address of an account of the published test mnemonic.
func testAccount(index uint32) (common.Address, error) {
	key, err := keys.Mnemonic{Phrase: keys.TestPhrase}.Account(index)
	if err != nil {
		return common.Address{}, err
	}
	return crypto.PubkeyToAddress(key.PublicKey), nil
}
