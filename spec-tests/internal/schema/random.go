package schema

import "math/rand/v2"

// Filling says what Fill puts into a value.
type Filling struct {
	// Source gives the bytes and the lengths. Without one every byte is Byte, and every list is as long as allowed.
	Source *rand.ChaCha8
	Byte   byte
	// MaxItems and MaxBits keep lists short, whatever their limits.
	MaxItems, MaxBits uint64
}

func (f Filling) upTo(most uint64) uint64 {
	if f.Source == nil {
		return most
	}
	return f.Source.Uint64() % (most + 1)
}

func (f Filling) bytes(count uint64) []byte {
	raw := make([]byte, count)
	for i := range raw {
		raw[i] = f.Byte
	}
	if f.Source != nil {
		_, _ = f.Source.Read(raw) // never fails
	}
	return raw
}

// Fill makes up a value of the type.
func (t *Type) Fill(f Filling) *Value {
	v := &Value{t: t}
	switch t.kind {
	case boolean:
		v.raw = []byte{f.bytes(1)[0] & 1}
	case unsigned, byteVector:
		v.raw = f.bytes(t.size)
	case byteList:
		v.raw = f.bytes(f.upTo(min(t.size, 8*f.MaxItems)))
	case bitvector:
		v.raw = f.bytes(t.fixedLength())
		v.raw[len(v.raw)-1] &= 0xff >> (-t.size % 8)
	case bitlist:
		length := f.upTo(min(t.size, f.MaxBits))
		v.raw = f.bytes(length/8 + 1)
		v.raw[length/8] = v.raw[length/8]&(1<<(length%8)-1) | 1<<(length%8)
	case vector, list:
		length := t.size
		if t.kind == list {
			length = f.upTo(min(t.size, f.MaxItems))
		}
		for range length {
			v.items = append(v.items, t.item.Fill(f))
		}
	case container:
		for _, member := range t.fields {
			v.items = append(v.items, member.Fill(f))
		}
	case union:
		option := t.fields[f.upTo(uint64(len(t.fields)-1))]
		v.raw, v.items = []byte{byte(option.position)}, []*Value{option.Fill(f)}
	}
	return v
}
