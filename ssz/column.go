package ssz

import (
	"encoding/hex"
	"slices"

	"github.com/protolambda/zrnt/eth2/beacon/deneb"
	"github.com/protolambda/ztyp/codec"
	"github.com/protolambda/ztyp/conv"
	"github.com/protolambda/ztyp/tree"
	"github.com/protolambda/ztyp/view"
)

// Cell is one of the 128 parts of an extended blob.
type Cell [2048]byte

// MarshalText gives the cell in hex.
func (c *Cell) MarshalText() ([]byte, error) { return hex.AppendEncode([]byte("0x"), c[:]), nil }

// UnmarshalText reads the cell from hex.
func (c *Cell) UnmarshalText(text []byte) error { return conv.FixedBytesUnmarshalText(c[:], text) }

// CommitmentsProof is the Merkle branch from a body's blob commitments to its root.
// Fulu's and Majorum's bodies both have 9 to 16 fields, and so the same depth.
type CommitmentsProof [4]Root

// DataColumnSidecar is one cell of each of a block's blobs, with the proofs that they are.
type DataColumnSidecar struct {
	Index       view.Uint64View      `json:"index"`
	Column      []Cell               `json:"column"`
	Commitments deneb.KZGCommitments `json:"kzg_commitments"`
	// Proofs are points of the same curve as the commitments.
	Proofs         deneb.KZGCommitments    `json:"kzg_proofs"`
	Header         SignedBeaconBlockHeader `json:"signed_block_header"`
	InclusionProof CommitmentsProof        `json:"kzg_commitments_inclusion_proof"`
}

// CommitmentsIndex is the place of blob_kzg_commitments among the fields of a fork's body.
func CommitmentsIndex(fork ForkName) uint64 {
	if fork < Majorum {
		return 11
	}
	return 10
}

// ProveCommitments returns the branch that shows the body to have its blob commitments.
func (b *Body) ProveCommitments(p *Preset) (proof CommitmentsProof) {
	hash, layer := tree.GetHashFn(), make([]Root, 1<<len(proof))
	for i, field := range b.fields(p) {
		layer[i] = field.HashTreeRoot(hash)
	}
	for depth := range proof {
		proof[depth] = layer[CommitmentsIndex(b.Fork)>>depth^1]
		for i := range len(layer) / 2 {
			layer[i] = hash(layer[2*i], layer[2*i+1])
		}
		layer = layer[:len(layer)/2]
	}
	return proof
}

func (s *DataColumnSidecar) fields(p *Preset) container {
	return container{
		&s.Index, cells{&s.Column, uint64(p.MAX_BLOB_COMMITMENTS_PER_BLOCK)}, p.Wrap(&s.Commitments), p.Wrap(&s.Proofs),
		&s.Header, branch{&s.InclusionProof},
	}
}

// Serialize writes the encoding.
func (s *DataColumnSidecar) Serialize(p *Preset, w *codec.EncodingWriter) error {
	return s.fields(p).serialize(w)
}

// Deserialize reads the encoding; Decode also checks it.
func (s *DataColumnSidecar) Deserialize(p *Preset, r *codec.DecodingReader) error {
	return s.fields(p).deserialize(r)
}

// ByteLength is the size of the encoding.
func (s *DataColumnSidecar) ByteLength(p *Preset) uint64 { return s.fields(p).byteLength() }

// FixedLength is zero, as the size varies.
func (s *DataColumnSidecar) FixedLength(*Preset) uint64 { return 0 }

// HashTreeRoot returns the root.
func (s *DataColumnSidecar) HashTreeRoot(p *Preset, h tree.HashFn) Root { return s.fields(p).root(h) }

// cells is the codec of a list of cells.
type cells struct {
	items *[]Cell
	limit uint64
}

func (c cells) Serialize(w *codec.EncodingWriter) error {
	for i := range *c.items {
		if err := w.Write((*c.items)[i][:]); err != nil {
			return err
		}
	}
	return nil
}

// Deserialize leaves stray bytes and cells above the limit unread, which Decode refuses.
func (c cells) Deserialize(r *codec.DecodingReader) error {
	*c.items = make([]Cell, min(r.Scope()/uint64(len(Cell{})), c.limit))
	for i := range *c.items {
		if _, err := r.Read((*c.items)[i][:]); err != nil {
			return err
		}
	}
	return nil
}

func (c cells) ByteLength() uint64 { return uint64(len(*c.items) * len(Cell{})) }

func (c cells) FixedLength() uint64 { return 0 }

func (c cells) HashTreeRoot(h tree.HashFn) Root {
	return h.ComplexListHTR(func(i uint64) tree.HTR { return new(h.ByteVectorHTR((*c.items)[i][:])) }, uint64(len(*c.items)), c.limit)
}

// branch is the codec of a CommitmentsProof.
type branch struct{ *CommitmentsProof }

func (b branch) bytes() []byte {
	p := b.CommitmentsProof
	return slices.Concat(p[0][:], p[1][:], p[2][:], p[3][:])
}

func (b branch) Serialize(w *codec.EncodingWriter) error { return w.Write(b.bytes()) }

func (b branch) Deserialize(r *codec.DecodingReader) error {
	for i := range b.CommitmentsProof {
		if _, err := r.Read(b.CommitmentsProof[i][:]); err != nil {
			return err
		}
	}
	return nil
}

func (b branch) ByteLength() uint64 { return uint64(len(CommitmentsProof{}) * len(Root{})) }

func (b branch) FixedLength() uint64 { return b.ByteLength() }

func (b branch) HashTreeRoot(h tree.HashFn) Root { return h.ByteVectorHTR(b.bytes()) }
