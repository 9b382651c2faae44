package bls

import blst "github.com/supranational/blst/bindings/go"

// Signature is a decompressed signature, or a sum of them. Adding one costs a twentieth
// of decompressing it. The zero value is the empty sum.
type Signature struct{ point blst.P2 }

// DecompressSignature does not check the subgroup, so verify the signatures of other parties first.
func DecompressSignature(compressed [96]byte) (*Signature, error) {
	var point blst.P2Affine
	if point.Uncompress(compressed[:]) == nil {
		return nil, ErrInvalidPoint
	}
	return signatureOf(&point), nil
}

func signatureOf(point *blst.P2Affine) *Signature {
	s := new(Signature)
	s.point.FromAffine(point)
	return s
}

// Add adds another signature to this one.
func (s *Signature) Add(other *Signature) { s.point.AddAssign(&other.point) }

// Bytes returns the compressed signature.
func (s *Signature) Bytes() [96]byte { return [96]byte(s.point.Compress()) }
