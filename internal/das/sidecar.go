package das

import (
	"errors"
	"fmt"
	"slices"

	"github.com/protolambda/zrnt/eth2/util/merkle"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

// ErrInvalid marks a column that no honest node would send.
var ErrInvalid = errors.New("invalid data column")

// Sidecar is a column on the wire. It is never changed once it is shared.
type Sidecar = ssz.DataColumnSidecar

// Block is what all the columns of a block repeat.
type Block struct {
	Root           ssz.Root
	Header         ssz.SignedBeaconBlockHeader
	Commitments    []ssz.KZGCommitment
	InclusionProof ssz.CommitmentsProof
}

// BlockOf describes a signed block.
func BlockOf(spec *config.Spec, signed *ssz.SignedBlock) Block {
	header, body := signed.Message.Header(&spec.Preset), &signed.Message.Body
	return Block{
		Root: ssz.HashTreeRoot(&header), Header: ssz.SignedBeaconBlockHeader{Message: header, Signature: signed.Signature},
		Commitments: body.BlobKZGCommitments, InclusionProof: body.ProveCommitments(&spec.Preset),
	}
}

// ClaimOf returns what a column says of its block.
func ClaimOf(s *Sidecar) Block {
	return Block{ssz.HashTreeRoot(&s.Header.Message), s.Header, s.Commitments, s.InclusionProof}
}

// Slot is the block's.
func (b Block) Slot() ssz.Slot { return b.Header.Message.Slot }

// Equal compares the signatures too, which the root does not cover.
func (b Block) Equal(other Block) bool {
	return b.Header == other.Header && b.InclusionProof == other.InclusionProof && slices.Equal(b.Commitments, other.Commitments)
}

// CheckClaim refuses a column that does not repeat the block exactly.
func (b Block) CheckClaim(s *Sidecar) error {
	if !ClaimOf(s).Equal(b) {
		return fmt.Errorf("%w: column %d misquotes block %s", ErrInvalid, s.Index, b.Root)
	}
	return nil
}

// MaxSize is that of an encoded column with an epoch's most blobs.
func MaxSize(spec *config.Spec, epoch ssz.Epoch) int {
	const perBlob = len(ssz.Cell{}) + 2*len(ssz.KZGCommitment{})
	return int(spec.Wrap(new(Sidecar)).ByteLength()) + perBlob*int(spec.BlobLimitAt(epoch).MaxBlobs)
}

// Encode returns the SSZ encoding.
func Encode(spec *config.Spec, s *Sidecar) []byte { return ssz.Encode(spec.Wrap(s)) }

// Decode reads a column, and applies CheckShape.
func Decode(spec *config.Spec, encoded []byte) (*Sidecar, error) {
	s := new(Sidecar)
	if err := ssz.Decode(encoded, spec.Wrap(s)); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return s, CheckShape(spec, s)
}

// CheckShape is verify_data_column_sidecar.
func CheckShape(spec *config.Spec, s *Sidecar) error {
	switch blobs, limit := len(s.Commitments), spec.BlobLimitAt(spec.EpochOf(s.Header.Message.Slot)).MaxBlobs; {
	case s.Index >= Columns:
		return fmt.Errorf("%w: there is no column %d", ErrInvalid, s.Index)
	case blobs == 0 || uint64(blobs) > limit:
		return fmt.Errorf("%w: %d blobs are not 1 to %d", ErrInvalid, blobs, limit)
	case len(s.Column) != blobs || len(s.Proofs) != blobs:
		return fmt.Errorf("%w: %d cells and %d proofs for %d blobs", ErrInvalid, len(s.Column), len(s.Proofs), blobs)
	}
	return nil
}

// CheckInclusion is verify_data_column_sidecar_inclusion_proof.
func CheckInclusion(spec *config.Spec, s *Sidecar) error {
	header := &s.Header.Message
	leaf, index := ssz.HashTreeRoot(spec.Wrap(&s.Commitments)), ssz.CommitmentsIndex(spec.ForkAt(spec.EpochOf(header.Slot)))
	if !merkle.VerifyMerkleBranch(leaf, s.InclusionProof[:], uint64(len(s.InclusionProof)), index, header.BodyRoot) {
		return fmt.Errorf("%w: the inclusion proof does not lead to the block's body", ErrInvalid)
	}
	return nil
}
