package das

import (
	"encoding/binary"
	"fmt"

	"github.com/ethereum/go-ethereum/crypto/kzg4844"

	"github.com/majorum-consensus/majorum/ssz"
)

// WholeBlobSize is the length of an encoded WholeBlob.
const WholeBlobSize = 32 + 8 + len(kzg4844.Blob{}) + Columns*len(kzg4844.Proof{})

// WholeBlob is a blob with its cell proofs, as release bdc69fd stores and sends it.
type WholeBlob struct {
	BlockRoot ssz.Root
	Index     uint64
	Blob      kzg4844.Blob
	Proofs    [Columns]kzg4844.Proof
}

// Encode returns the SSZ encoding.
func (w *WholeBlob) Encode() []byte {
	encoded := append(make([]byte, 0, WholeBlobSize), w.BlockRoot[:]...)
	encoded = append(binary.LittleEndian.AppendUint64(encoded, w.Index), w.Blob[:]...)
	for i := range w.Proofs {
		encoded = append(encoded, w.Proofs[i][:]...)
	}
	return encoded
}

// DecodeWholeBlob reads the SSZ encoding.
func DecodeWholeBlob(encoded []byte) (*WholeBlob, error) {
	if len(encoded) != WholeBlobSize {
		return nil, fmt.Errorf("%w: a blob sidecar has %d bytes, not %d", ErrInvalid, WholeBlobSize, len(encoded))
	}
	w := &WholeBlob{BlockRoot: ssz.Root(encoded), Index: binary.LittleEndian.Uint64(encoded[32:])}
	encoded = encoded[40:]
	encoded = encoded[copy(w.Blob[:], encoded):]
	for i := range w.Proofs {
		encoded = encoded[copy(w.Proofs[i][:], encoded):]
	}
	return w, nil
}

// SplitWhole is Split for all of the block's blobs, in order.
func (b Block) SplitWhole(whole []*WholeBlob) ([]*Sidecar, error) {
	var blobs []kzg4844.Blob
	var proofs []kzg4844.Proof
	for _, w := range whole {
		blobs, proofs = append(blobs, w.Blob), append(proofs, w.Proofs[:]...)
	}
	return b.Split(blobs, proofs)
}

// Join undoes SplitWhole. It returns nil unless it is given all the columns.
func Join(sidecars []*Sidecar) []*WholeBlob {
	if len(sidecars) != Columns {
		return nil
	}
	root, whole := ClaimOf(sidecars[0]).Root, make([]*WholeBlob, len(sidecars[0].Column))
	for row := range whole {
		whole[row] = &WholeBlob{BlockRoot: root, Index: uint64(row)}
		for column, s := range sidecars {
			if whole[row].Proofs[column] = kzg4844.Proof(s.Proofs[row]); column < Enough {
				copy(whole[row].Blob[column*len(ssz.Cell{}):], s.Column[row][:])
			}
		}
	}
	return whole
}
