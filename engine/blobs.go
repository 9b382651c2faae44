package engine

import (
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto/kzg4844"

	"github.com/majorum-consensus/majorum/ssz"
)

// Bundle is the blob data of one block. Each blob has one commitment and 128 cell proofs, in order.
type Bundle struct {
	Commitments []ssz.KZGCommitment `json:"commitments"`
	Proofs      []kzg4844.Proof     `json:"proofs"`
	Blobs       []kzg4844.Blob      `json:"blobs"`
}

func (b *Bundle) checkLengths() error {
	if len(b.Blobs) != len(b.Commitments) || len(b.Proofs) != len(b.Blobs)*kzg4844.CellProofsPerBlob {
		return fmt.Errorf("%d blobs with %d commitments and %d proofs", len(b.Blobs), len(b.Commitments), len(b.Proofs))
	}
	return nil
}

// GetBlobs fetches a block's blobs from the execution client's pool. It returns nil unless the
// pool has them all. The proofs are not verified.
func (c *Client) GetBlobs(ctx context.Context, commitments []ssz.KZGCommitment) (*Bundle, error) {
	type blobAndProofs struct {
		Blob   kzg4844.Blob    `json:"blob"`
		Proofs []kzg4844.Proof `json:"proofs"`
	}
	bundle := &Bundle{Commitments: commitments}
	if len(commitments) == 0 {
		return bundle, nil
	}
	answer, err := call[[]*blobAndProofs](ctx, c, shortTimeout, methodGetBlobs, versionedHashes(commitments))
	if err != nil || len(answer) == 0 {
		return nil, err
	}
	for _, found := range answer {
		if found == nil {
			return nil, nil
		}
		bundle.Blobs, bundle.Proofs = append(bundle.Blobs, found.Blob), append(bundle.Proofs, found.Proofs...)
	}
	if err := bundle.checkLengths(); err != nil {
		return nil, fmt.Errorf("%s: %w: %w", methodGetBlobs, ErrMalformed, err)
	}
	return bundle, nil
}

// versionedHashes applies kzg_commitment_to_versioned_hash.
func versionedHashes(commitments []ssz.KZGCommitment) []common.Hash {
	hashes := make([]common.Hash, len(commitments))
	for i := range commitments {
		hashes[i] = kzg4844.CalcBlobHashV1(sha256.New(), (*kzg4844.Commitment)(&commitments[i]))
	}
	return hashes
}
