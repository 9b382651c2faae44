package schema

import (
	"errors"
	"fmt"
	"slices"

	"github.com/protolambda/ztyp/codec"
	"github.com/protolambda/ztyp/view"

	"github.com/majorum-consensus/majorum/ssz"
)

// Value is a value of a Type, and an ssz.Object.
type Value struct {
	t *Type
	// raw is the encoding of a value without items, and a union's selector.
	raw   []byte
	items []*Value
	// filled is false for an item that the codec passed over because it had no bytes.
	filled bool
}

// Decode reads a value through ssz.Decode.
func (t *Type) Decode(encoded []byte) (*Value, error) {
	// This also keeps a vector's stated length from being allocated.
	if size := t.fixedLength(); size > uint64(len(encoded)) {
		return nil, fmt.Errorf("%w: %d bytes for a type of %d", ssz.ErrMalformed, len(encoded), size)
	}
	v := &Value{t: t}
	return v, ssz.Decode(encoded, v)
}

func (t *Type) fixedLength() (size uint64) {
	switch t.kind {
	case boolean, unsigned, byteVector:
		return t.size
	case bitvector:
		return (t.size + 7) / 8
	case vector:
		return t.size * t.item.fixedLength()
	case container:
		for _, f := range t.fields {
			if f.fixedLength() == 0 {
				return 0
			}
			size += f.fixedLength()
		}
	}
	return size
}

// FixedLength is zero if the size varies.
func (v *Value) FixedLength() uint64 { return v.t.fixedLength() }

// ByteLength is the size of the encoding.
func (v *Value) ByteLength() uint64 {
	size := uint64(len(v.raw))
	for _, item := range v.items {
		if size += item.ByteLength(); item.FixedLength() == 0 && v.t.kind != union {
			size += codec.OFFSET_SIZE
		}
	}
	return size
}

// Serialize writes the encoding.
func (v *Value) Serialize(w *codec.EncodingWriter) error {
	items := make([]codec.Serializable, len(v.items))
	for i, item := range v.items {
		items[i] = item
	}
	switch v.t.kind {
	case vector, list:
		return w.List(func(i uint64) codec.Serializable { return items[i] }, v.t.item.fixedLength(), uint64(len(items)))
	case container:
		return w.Container(items...)
	case union:
		return w.Union(v.raw[0], items[0])
	}
	return w.Write(v.raw)
}

func (v *Value) add(t *Type) *Value {
	v.items = append(v.items, &Value{t: t})
	return v.items[len(v.items)-1]
}

// Deserialize reads the encoding.
func (v *Value) Deserialize(r *codec.DecodingReader) (err error) {
	t := v.t
	if v.filled = true; t.size == 0 && (t.kind == vector || t.kind == bitvector) {
		return errors.New("a vector of length zero is no SSZ type")
	}
	switch t.kind {
	case boolean:
		var flag view.BoolView
		err = flag.Deserialize(r)
		v.raw = ssz.Encode(&flag)
	case unsigned, byteVector:
		v.raw = make([]byte, t.size)
		_, err = r.Read(v.raw)
	case byteList:
		err = r.ByteList(&v.raw, t.size)
	case bitvector:
		err = r.BitVector(&v.raw, t.size)
	case bitlist:
		v.raw, err = ssz.ReadBitlist(r, t.size)
	case vector:
		err = r.Vector(func(uint64) codec.Deserializable { return v.add(t.item) }, t.item.fixedLength(), t.size)
	case list:
		err = v.deserializeList(r)
	case container:
		var fields []codec.Deserializable
		for _, f := range t.fields {
			fields = append(fields, v.add(f.Type))
		}
		err = r.Container(fields...)
	case union:
		err = v.deserializeUnion(r)
	}
	return err
}

func (v *Value) deserializeList(r *codec.DecodingReader) error {
	item := v.t.item
	if err := r.List(func() codec.Deserializable { return v.add(item) }, item.fixedLength(), min(v.t.size, r.Scope())); err != nil {
		return err
	}
	for _, added := range v.items {
		if !added.filled && item.kind != list && item.kind != byteList {
			return errors.New("an item of the list has no bytes")
		}
	}
	return nil
}

func (v *Value) deserializeUnion(r *codec.DecodingReader) error {
	selector, err := r.ReadByte()
	if err != nil {
		return err
	}
	at := slices.IndexFunc(v.t.fields, func(f field) bool { return f.position == uint64(selector) })
	if at < 0 {
		return fmt.Errorf("the union has no option %d", selector)
	}
	rest, err := r.SubScope(r.Scope())
	if err != nil {
		return err
	}
	v.raw = []byte{selector}
	return v.add(v.t.fields[at].Type).Deserialize(rest)
}
