// Package blobs decides whether a block's blob data is available. Every node downloads every
// blob and verifies it against the block's KZG commitments; nothing is sampled.
package blobs

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/crypto/kzg4844"

	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

// SidecarSize is the length of every encoded sidecar.
const SidecarSize = 32 + 8 + len(kzg4844.Blob{}) + kzg4844.CellProofsPerBlob*len(kzg4844.Proof{})

// ErrInvalid marks a sidecar that no honest node would relay: REJECT.
var ErrInvalid = errors.New("invalid blob sidecar")

// Sidecar carries one blob of a block. It needs no signature: the signed block commits to the blob.
type Sidecar struct {
	BlockRoot ssz.Root
	Index     uint64
	Blob      kzg4844.Blob
	Proofs    [kzg4844.CellProofsPerBlob]kzg4844.Proof
}

// Sidecars splits the execution client's bundle for the block with the given root.
func Sidecars(block ssz.Root, bundle *engine.Bundle) []*Sidecar {
	sidecars := make([]*Sidecar, len(bundle.Blobs))
	for i := range sidecars {
		sidecars[i] = &Sidecar{BlockRoot: block, Index: uint64(i), Blob: bundle.Blobs[i]}
		copy(sidecars[i].Proofs[:], bundle.Proofs[i*kzg4844.CellProofsPerBlob:])
	}
	return sidecars
}

// Encode returns the SSZ encoding.
func (s *Sidecar) Encode() []byte {
	data := append(make([]byte, 0, SidecarSize), s.BlockRoot[:]...)
	data = append(binary.LittleEndian.AppendUint64(data, s.Index), s.Blob[:]...)
	for i := range s.Proofs {
		data = append(data, s.Proofs[i][:]...)
	}
	return data
}

// Decode reads the SSZ encoding.
func Decode(data []byte) (*Sidecar, error) {
	if len(data) != SidecarSize {
		return nil, fmt.Errorf("%w: %d bytes, not %d", ErrInvalid, len(data), SidecarSize)
	}
	s := &Sidecar{BlockRoot: ssz.Root(data), Index: binary.LittleEndian.Uint64(data[32:])}
	data = data[40:]
	data = data[copy(s.Blob[:], data):]
	for i := range s.Proofs {
		data = data[copy(s.Proofs[i][:], data):]
	}
	return s, nil
}

// Verify checks the blob against the commitments of its block.
func (s *Sidecar) Verify(commitments []ssz.KZGCommitment) error {
	if s.Index >= uint64(len(commitments)) {
		return fmt.Errorf("%w: index %d in a block of %d blobs", ErrInvalid, s.Index, len(commitments))
	}
	commitment := []kzg4844.Commitment{kzg4844.Commitment(commitments[s.Index])}
	if err := kzg4844.VerifyCellProofs([]kzg4844.Blob{s.Blob}, commitment, s.Proofs[:]); err != nil {
		return fmt.Errorf("%w: blob %d of %s: %w", ErrInvalid, s.Index, s.BlockRoot, err)
	}
	return nil
}

// Warm loads the KZG setup, which takes seconds and would otherwise delay the first blob. The
// embedded execution client shares it.
func Warm() {
	_, _ = kzg4844.BlobToCommitment(new(kzg4844.Blob)) // The empty blob is valid.
}
