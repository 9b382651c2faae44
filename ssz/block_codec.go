package ssz

import (
	"github.com/protolambda/ztyp/codec"
	"github.com/protolambda/ztyp/tree"
)

// These methods make blocks zrnt containers, which Preset.Wrap binds to a preset.

// Serialize writes the encoding.
func (b *Body) Serialize(p *Preset, w *codec.EncodingWriter) error { return b.fields(p).serialize(w) }

// Deserialize reads the encoding; Decode also checks it.
func (b *Body) Deserialize(p *Preset, r *codec.DecodingReader) error {
	return b.fields(p).deserialize(r)
}

// ByteLength is the size of the encoding.
func (b *Body) ByteLength(p *Preset) uint64 { return b.fields(p).byteLength() }

// FixedLength is zero, as the size varies.
func (b *Body) FixedLength(*Preset) uint64 { return 0 }

// HashTreeRoot returns the root.
func (b *Body) HashTreeRoot(p *Preset, h tree.HashFn) Root { return b.fields(p).root(h) }

// Serialize writes the encoding.
func (b *Block) Serialize(p *Preset, w *codec.EncodingWriter) error { return b.fields(p).serialize(w) }

// Deserialize reads the encoding; Decode also checks it.
func (b *Block) Deserialize(p *Preset, r *codec.DecodingReader) error {
	return b.fields(p).deserialize(r)
}

// ByteLength is the size of the encoding.
func (b *Block) ByteLength(p *Preset) uint64 { return b.fields(p).byteLength() }

// FixedLength is zero, as the size varies.
func (b *Block) FixedLength(*Preset) uint64 { return 0 }

// HashTreeRoot returns the root.
func (b *Block) HashTreeRoot(p *Preset, h tree.HashFn) Root { return b.fields(p).root(h) }

// Serialize writes the encoding.
func (b *SignedBlock) Serialize(p *Preset, w *codec.EncodingWriter) error {
	return b.fields(p).serialize(w)
}

// Deserialize reads the encoding; Decode also checks it.
func (b *SignedBlock) Deserialize(p *Preset, r *codec.DecodingReader) error {
	return b.fields(p).deserialize(r)
}

// ByteLength is the size of the encoding.
func (b *SignedBlock) ByteLength(p *Preset) uint64 { return b.fields(p).byteLength() }

// FixedLength is zero, as the size varies.
func (b *SignedBlock) FixedLength(*Preset) uint64 { return 0 }

// HashTreeRoot returns the root.
func (b *SignedBlock) HashTreeRoot(p *Preset, h tree.HashFn) Root { return b.fields(p).root(h) }
