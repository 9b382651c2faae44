package schema

import (
	"slices"

	"github.com/protolambda/ztyp/bitfields"
	"github.com/protolambda/ztyp/tree"

	"github.com/majorum-consensus/majorum/ssz"
)

// HashTreeRoot returns the root.
func (v *Value) HashTreeRoot(h tree.HashFn) ssz.Root {
	t := v.t
	switch {
	case t.kind == union:
		return h.Union(v.raw[0], v.items[0])
	case t.kind == bitvector:
		return h.BitVectorHTR(v.raw)
	case t.kind == bitlist && !t.progressive:
		return h.BitListHTR(v.raw, t.size)
	}
	chunks, limit, length := v.chunks(h)
	var root ssz.Root
	if t.progressive {
		root = merkleizeProgressive(h, chunks, 1)
	} else {
		root = merkleize(h, chunks, limit)
	}
	switch {
	case t.kind == list || t.kind == byteList || t.kind == bitlist:
		return h.Mixin(root, length)
	case t.progressive:
		var active ssz.Root
		for _, f := range t.fields {
			active[f.position/8] |= 1 << (f.position % 8)
		}
		return h(root, active)
	}
	return root
}

// chunks returns the leaves, how many the type has room for, and the length that a list mixes in.
func (v *Value) chunks(h tree.HashFn) (chunks []ssz.Root, limit, length uint64) {
	t := v.t
	switch {
	case t.kind == bitlist:
		bits, length := slices.Clone(v.raw), bitfields.BitlistLen(v.raw)
		bits[length/8] &^= 1 << (length % 8)
		return pack(bits[:(length+7)/8]), 0, length
	case t.kind == container:
		chunks = make([]ssz.Root, t.fields[len(t.fields)-1].position+1)
		for i, f := range t.fields {
			chunks[f.position] = v.items[i].HashTreeRoot(h)
		}
		return chunks, uint64(len(chunks)), 0
	case t.item == nil:
		return pack(v.raw), (t.size + 31) / 32, uint64(len(v.raw))
	case t.item.kind == boolean || t.item.kind == unsigned:
		return pack(ssz.Encode(v)), (t.size*t.item.size + 31) / 32, uint64(len(v.items))
	}
	for _, item := range v.items {
		chunks = append(chunks, item.HashTreeRoot(h))
	}
	return chunks, t.size, uint64(len(v.items))
}

func pack(encoded []byte) []ssz.Root {
	chunks := make([]ssz.Root, (len(encoded)+31)/32)
	for i := range chunks {
		copy(chunks[i][:], encoded[32*i:])
	}
	return chunks
}

func merkleize(h tree.HashFn, chunks []ssz.Root, limit uint64) ssz.Root {
	return h.ChunksHTR(func(i uint64) ssz.Root { return chunks[i] }, uint64(len(chunks)), limit)
}

// merkleizeProgressive follows v1.6.1, where the rest of the chunks is the left child.
func merkleizeProgressive(h tree.HashFn, chunks []ssz.Root, leaves int) ssz.Root {
	if len(chunks) == 0 {
		return ssz.Root{}
	}
	cut := min(leaves, len(chunks))
	return h(merkleizeProgressive(h, chunks[cut:], 4*leaves), merkleize(h, chunks[:cut], uint64(leaves)))
}
