package bls

import (
	"math/bits"
	"unsafe"

	bls12381 "github.com/consensys/gnark-crypto/ecc/bls12-381"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fp"
	blst "github.com/supranational/blst/bindings/go"
)

// field is the arithmetic of a curve's coordinates. It is gnark-crypto's, as blst exports none.
type field[E comparable] interface {
	*E
	Add(x, y *E) *E
	Mul(x, y *E) *E
	Square(x *E) *E
	Inverse(x *E) *E
	SetOne() *E
	IsZero() bool
}

// affine is a point in blst's own layout: both libraries keep numbers in Montgomery's form.
// The zero value is the point at infinity.
type affine[E comparable] struct{ x, y E }

type (
	g1 = affine[fp.Element]
	g2 = affine[bls12381.E2]
)

func asG1(p *blst.P1Affine) *g1   { return (*g1)(unsafe.Pointer(p)) }
func asG2(p *blst.P2Affine) *g2   { return (*g2)(unsafe.Pointer(p)) }
func fromG1(p *g1) *blst.P1Affine { return (*blst.P1Affine)(unsafe.Pointer(p)) }
func fromG2(p *g2) *blst.P2Affine { return (*blst.P2Affine)(unsafe.Pointer(p)) }

// subtract is fp.Element's Sub without its branch, which is mispredicted every other time.
func subtract(z, x, y *fp.Element) *fp.Element {
	z0, borrow := bits.Sub64(x[0], y[0], 0)
	z1, borrow := bits.Sub64(x[1], y[1], borrow)
	z2, borrow := bits.Sub64(x[2], y[2], borrow)
	z3, borrow := bits.Sub64(x[3], y[3], borrow)
	z4, borrow := bits.Sub64(x[4], y[4], borrow)
	z5, borrow := bits.Sub64(x[5], y[5], borrow)
	// The modulus, if the difference is negative.
	m0, m1, m2 := -borrow&0xb9feffffffffaaab, -borrow&0x1eabfffeb153ffff, -borrow&0x6730d2a0f6b0f624
	m3, m4, m5 := -borrow&0x64774b84f38512bf, -borrow&0x4b1ba7b6434bacd7, -borrow&0x1a0111ea397fe69a
	var carry uint64
	z[0], carry = bits.Add64(z0, m0, 0)
	z[1], carry = bits.Add64(z1, m1, carry)
	z[2], carry = bits.Add64(z2, m2, carry)
	z[3], carry = bits.Add64(z3, m3, carry)
	z[4], carry = bits.Add64(z4, m4, carry)
	z[5], _ = bits.Add64(z5, m5, carry)
	return z
}
