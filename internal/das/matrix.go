package das

import (
	"fmt"
	"slices"

	"github.com/ethereum/go-ethereum/crypto/kzg4844"
	"github.com/protolambda/ztyp/view"

	"github.com/majorum-consensus/majorum/ssz"
)

// KZG is go-eth-kzg, through geth's wrapper, so that the node and embedded geth load one setup.

// Warm loads the KZG setup, which takes seconds and would otherwise delay the first blob.
func Warm() {
	_, _ = kzg4844.BlobToCommitment(new(kzg4844.Blob)) // The empty blob is valid.
}

// Split is get_data_column_sidecars, from the blobs and the 128 cell proofs of each. It verifies no proof.
func (b Block) Split(blobs []kzg4844.Blob, proofs []kzg4844.Proof) ([]*Sidecar, error) {
	if len(blobs) != len(b.Commitments) || len(proofs) != Columns*len(blobs) {
		return nil, fmt.Errorf("%w: %d blobs and %d cell proofs for %d commitments", ErrInvalid, len(blobs), len(proofs), len(b.Commitments))
	} else if len(blobs) == 0 {
		return nil, nil
	}
	cells, err := kzg4844.ComputeCells(blobs)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	sidecars := make([]*Sidecar, Columns)
	for column := range sidecars {
		s := &Sidecar{
			Index: view.Uint64View(column), Column: make([]ssz.Cell, len(blobs)), Proofs: make([]ssz.KZGCommitment, len(blobs)),
			Commitments: b.Commitments, Header: b.Header, InclusionProof: b.InclusionProof,
		}
		for row := range blobs {
			s.Column[row], s.Proofs[row] = ssz.Cell(cells[row*Columns+column]), ssz.KZGCommitment(proofs[row*Columns+column])
		}
		sidecars[column] = s
	}
	return sidecars, nil
}

// Prove is Split for blobs without proofs, which take a hundred times longer to compute than the cells.
func (b Block) Prove(blobs []kzg4844.Blob) ([]*Sidecar, error) {
	var proofs []kzg4844.Proof
	for i := range blobs {
		row, err := kzg4844.ComputeCellProofs(&blobs[i])
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
		}
		proofs = append(proofs, row...)
	}
	return b.Split(blobs, proofs)
}

// Rows lays out one or more columns of one block, each of the right shape, blob by blob.
func Rows(sidecars []*Sidecar) (cells []kzg4844.Cell, proofs []kzg4844.Proof, columns []uint64) {
	for row := range sidecars[0].Column {
		for _, s := range sidecars {
			cells, proofs = append(cells, kzg4844.Cell(s.Column[row])), append(proofs, kzg4844.Proof(s.Proofs[row]))
		}
	}
	for _, s := range sidecars {
		columns = append(columns, uint64(s.Index))
	}
	return cells, proofs, columns
}

// CheckCells is verify_data_column_sidecar_kzg_proofs, for columns of one block at once.
func CheckCells(sidecars ...*Sidecar) error {
	for part := range slices.Chunk(sidecars, Columns) {
		var commitments []kzg4844.Commitment
		for _, commitment := range part[0].Commitments {
			commitments = append(commitments, kzg4844.Commitment(commitment))
		}
		cells, proofs, columns := Rows(part)
		if err := kzg4844.VerifyCells(cells, commitments, proofs, columns); err != nil {
			return fmt.Errorf("%w: the cells do not fit their commitments: %w", ErrInvalid, err)
		}
	}
	return nil
}

// Blobs returns a block's blobs from half of its verified columns or more, in ascending order.
func Blobs(sidecars []*Sidecar) ([]kzg4844.Blob, error) {
	if len(sidecars) < Enough {
		return nil, fmt.Errorf("%d columns are too few for the blobs, which need %d", len(sidecars), Enough)
	}
	cells, _, columns := Rows(sidecars)
	return kzg4844.RecoverBlobs(cells, columns)
}

// Recover is recover_matrix: all the columns, from what Blobs takes.
func Recover(sidecars []*Sidecar) ([]*Sidecar, error) {
	blobs, err := Blobs(sidecars)
	if err != nil {
		return nil, err
	}
	return ClaimOf(sidecars[0]).Prove(blobs)
}
