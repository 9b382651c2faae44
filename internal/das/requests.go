package das

import (
	"encoding/binary"

	"github.com/protolambda/ztyp/codec"
	"github.com/protolambda/ztyp/tree"
	"github.com/protolambda/ztyp/view"

	"github.com/majorum-consensus/majorum/ssz"
)

// MaxRequestBlocks is MAX_REQUEST_BLOCKS_DENEB.
const MaxRequestBlocks = 128

// Indices is a list of up to 128 column indices.
type Indices []uint64

// Serialize writes the encoding.
func (l *Indices) Serialize(w *codec.EncodingWriter) error {
	encoded, _ := binary.Append(nil, binary.LittleEndian, []uint64(*l)) // numbers have a fixed size
	return w.Write(encoded)
}

// Deserialize reads the encoding.
func (l *Indices) Deserialize(r *codec.DecodingReader) error {
	return r.List(func() codec.Deserializable {
		*l = append(*l, 0)
		return (*view.Uint64View)(&(*l)[len(*l)-1])
	}, 8, Columns)
}

// ByteLength is the size of the encoding.
func (l *Indices) ByteLength() uint64 { return 8 * uint64(len(*l)) }

// FixedLength is zero, as the size varies.
func (l *Indices) FixedLength() uint64 { return 0 }

// HashTreeRoot returns the root.
func (l *Indices) HashTreeRoot(h tree.HashFn) ssz.Root {
	return h.Uint64ListHTR(func(i uint64) uint64 { return (*l)[i] }, uint64(len(*l)), Columns)
}

// Identifier is DataColumnsByRootIdentifier.
type Identifier struct {
	Root    ssz.Root
	Columns Indices
}

// Serialize writes the encoding.
func (id *Identifier) Serialize(w *codec.EncodingWriter) error {
	return w.Container(&id.Root, &id.Columns)
}

// Deserialize reads the encoding.
func (id *Identifier) Deserialize(r *codec.DecodingReader) error {
	return r.Container(&id.Root, &id.Columns)
}

// ByteLength is the size of the encoding.
func (id *Identifier) ByteLength() uint64 { return codec.ContainerLength(&id.Root, &id.Columns) }

// FixedLength is zero, as the size varies.
func (id *Identifier) FixedLength() uint64 { return 0 }

// HashTreeRoot returns the root.
func (id *Identifier) HashTreeRoot(h tree.HashFn) ssz.Root {
	return h.HashTreeRoot(&id.Root, &id.Columns)
}

// ByRoot is the request of data_column_sidecars_by_root.
type ByRoot []Identifier

// Serialize writes the encoding.
func (l *ByRoot) Serialize(w *codec.EncodingWriter) error {
	return w.List(func(i uint64) codec.Serializable { return &(*l)[i] }, 0, uint64(len(*l)))
}

// Deserialize reads the encoding.
func (l *ByRoot) Deserialize(r *codec.DecodingReader) error {
	return r.List(func() codec.Deserializable {
		*l = append(*l, Identifier{})
		return &(*l)[len(*l)-1]
	}, 0, MaxRequestBlocks)
}

// ByteLength is the size of the encoding.
func (l *ByRoot) ByteLength() (size uint64) {
	for i := range *l {
		size += codec.OFFSET_SIZE + (*l)[i].ByteLength()
	}
	return size
}

// FixedLength is zero, as the size varies.
func (l *ByRoot) FixedLength() uint64 { return 0 }

// HashTreeRoot returns the root.
func (l *ByRoot) HashTreeRoot(h tree.HashFn) ssz.Root {
	return h.ComplexListHTR(func(i uint64) tree.HTR { return &(*l)[i] }, uint64(len(*l)), MaxRequestBlocks)
}

// ByRange is the request of data_column_sidecars_by_range.
type ByRange struct {
	Start, Count ssz.Slot
	Columns      Indices
}

// Serialize writes the encoding.
func (q *ByRange) Serialize(w *codec.EncodingWriter) error {
	return w.Container(&q.Start, &q.Count, &q.Columns)
}

// Deserialize reads the encoding.
func (q *ByRange) Deserialize(r *codec.DecodingReader) error {
	return r.Container(&q.Start, &q.Count, &q.Columns)
}

// ByteLength is the size of the encoding.
func (q *ByRange) ByteLength() uint64 { return codec.ContainerLength(&q.Start, &q.Count, &q.Columns) }

// FixedLength is zero, as the size varies.
func (q *ByRange) FixedLength() uint64 { return 0 }

// HashTreeRoot returns the root.
func (q *ByRange) HashTreeRoot(h tree.HashFn) ssz.Root {
	return h.HashTreeRoot(&q.Start, &q.Count, &q.Columns)
}
