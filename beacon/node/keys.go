package node

import (
	"context"
	"log/slog"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/validator/keys"
	"github.com/majorum-consensus/majorum/ssz"
)

// LoadKeystores decrypts the EIP-2335 keystore at path, or all below it. passwords
// is a file or a directory, or empty to look where other clients keep them.
// progress may be nil. What is passed over is logged to slog's default.
func LoadKeystores(ctx context.Context, path, passwords string, progress func(done, total int)) ([]*bls.SecretKey, error) {
	return keys.LoadKeystores(ctx, path, passwords, progress)
}

// distinct drops a key that was given twice, as from a mnemonic and a keystore.
func distinct(secrets []*bls.SecretKey) []*bls.SecretKey {
	seen := map[[32]byte]bool{}
	return slices.DeleteFunc(slices.Clone(secrets), func(key *bls.SecretKey) bool {
		repeated := seen[key.Bytes()]
		seen[key.Bytes()] = true
		return repeated
	})
}

// KeyCount is the number of different keys that the node holds.
func (n *Node) KeyCount() int { return n.keyCount }

// warnOfIdleKeys names the keys that have nothing to sign.
func (n *Node) warnOfIdleKeys(secrets []*bls.SecretKey, log *slog.Logger) {
	head, validators := n.client.Chain.HeadState(), n.client.Validators()
	for _, index := range validators {
		if uint64(index) < head.ValidatorCount() && head.Validator(index).ExitEpoch <= head.Epoch() {
			log.Warn("this key's validator has exited", "key", head.Validator(index).Pubkey.String(), "validator", uint64(index))
		}
	}
	if len(validators) == len(secrets) { // which spares deriving every public key again
		return
	}
	for _, secret := range secrets {
		key := ssz.BLSPubkey(secret.PublicKey())
		if _, known := head.IndexOf(key); !known {
			log.Warn("no validator has this key; it signs once the chain has its deposit", "key", key.String(), "as_of_slot", uint64(head.Slot))
		}
	}
}
