package ssz

import (
	"github.com/protolambda/ztyp/codec"
	"github.com/protolambda/ztyp/tree"
)

// generated is a pointer to a container whose codec sszgen wrote.
type generated interface {
	MarshalSSZ() ([]byte, error)
	UnmarshalSSZ([]byte) error
	SizeSSZ() int
	HashTreeRoot() ([32]byte, error)
}

// field lets a generated container be a field of one that zrnt's codec handles.
type field struct {
	value generated
	fixed bool
}

func (f field) Serialize(w *codec.EncodingWriter) error {
	encoded, err := f.value.MarshalSSZ()
	if err != nil {
		return err
	}
	return w.Write(encoded)
}

func (f field) Deserialize(r *codec.DecodingReader) error {
	encoded := make([]byte, r.Scope())
	if _, err := r.Read(encoded); err != nil {
		return err
	}
	return f.value.UnmarshalSSZ(encoded)
}

func (f field) ByteLength() uint64 { return uint64(f.value.SizeSSZ()) }

func (f field) FixedLength() uint64 {
	if f.fixed {
		return f.ByteLength()
	}
	return 0
}

func (f field) HashTreeRoot(tree.HashFn) Root {
	root, _ := f.value.HashTreeRoot() // fails only above a limit, which decoding refuses
	return root
}

// list is field for a list of generated containers of variable size.
type list[T any, P interface {
	*T
	generated
}] struct {
	items *[]T
	limit uint64
}

func (l list[T, P]) at(i uint64) field { return field{value: P(&(*l.items)[i])} }

func (l list[T, P]) length() uint64 { return uint64(len(*l.items)) }

func (l list[T, P]) Serialize(w *codec.EncodingWriter) error {
	return w.List(func(i uint64) codec.Serializable { return l.at(i) }, 0, l.length())
}

func (l list[T, P]) Deserialize(r *codec.DecodingReader) error {
	return r.List(func() codec.Deserializable {
		*l.items = append(*l.items, *new(T))
		return l.at(l.length() - 1)
	}, 0, l.limit)
}

func (l list[T, P]) ByteLength() (size uint64) {
	for i := range l.length() {
		size += codec.OFFSET_SIZE + l.at(i).ByteLength()
	}
	return size
}

func (l list[T, P]) FixedLength() uint64 { return 0 }

func (l list[T, P]) HashTreeRoot(h tree.HashFn) Root {
	return h.ComplexListHTR(func(i uint64) tree.HTR { return l.at(i) }, l.length(), l.limit)
}

// container is the codec of a struct with these fields.
type container []Object

func (c container) serialize(w *codec.EncodingWriter) error {
	fields := make([]codec.Serializable, len(c))
	for i, f := range c {
		fields[i] = f
	}
	return w.Container(fields...)
}

func (c container) deserialize(r *codec.DecodingReader) error {
	fields := make([]codec.Deserializable, len(c))
	for i, f := range c {
		fields[i] = f
	}
	return r.Container(fields...)
}

func (c container) byteLength() (size uint64) {
	for _, f := range c {
		if size += f.ByteLength(); f.FixedLength() == 0 {
			size += codec.OFFSET_SIZE
		}
	}
	return size
}

func (c container) root(h tree.HashFn) Root {
	fields := make([]tree.HTR, len(c))
	for i, f := range c {
		fields[i] = f
	}
	return h.HashTreeRoot(fields...)
}
