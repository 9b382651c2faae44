package bls

import (
	"math/big"
	"slices"
	"testing"

	blst "github.com/supranational/blst/bindings/go"
)

// pointOfOrder13 takes the curve's order from its parameter.
func pointOfOrder13(t *testing.T) *blst.P2 {
	x := new(big.Int).Neg(new(big.Int).SetUint64(0xd201000000010000))
	polynomial := func(factors ...int64) *big.Int {
		value := new(big.Int)
		for _, factor := range factors {
			value.Mul(value, x).Add(value, big.NewInt(factor))
		}
		return value
	}
	cofactor := new(big.Int).Div(polynomial(1, -4, 5, 0, -4, 6, -4, -4, 13), big.NewInt(9))
	for divisor := int64(2); divisor <= base; divisor++ {
		if divides := new(big.Int).Mod(cofactor, big.NewInt(divisor)).Sign() == 0; divides != (divisor == base) {
			t.Fatalf("%d divides the cofactor: %v", divisor, divides)
		}
	}
	scalar := cofactor.Mul(cofactor, polynomial(1, 0, -1, 0, 1)).Div(cofactor, big.NewInt(base*base)).Bytes()
	slices.Reverse(scalar)
	encoded, point := signatureOutsideSubgroup(), new(blst.P2)
	point.FromAffine(new(blst.P2Affine).Uncompress(encoded[:]))
	if point.MultAssign(scalar); point.Equals(new(blst.P2)) || !point.Mult([]byte{base}).Equals(new(blst.P2)) {
		t.Fatal("the point's order is not 13")
	}
	return point
}

// One random sum would miss each of these once in 13 times.
func TestALargeBatchFindsEverySignatureThatIsBarelyOutsideTheSubgroup(t *testing.T) {
	honest, small := signedChecks(t, checkTogetherFrom+10, 2), pointOfOrder13(t)
	for round := range 80 {
		checks, want := slices.Clone(honest), []int{round % 7, 7 + round%40}[:1+round%2]
		for n, i := range want { // of two, the second cancels the first
			offset := small.Mult([]byte{byte(1 + n*(base-2))})
			checks[i].Signature = [96]byte(offset.AddAssign(new(blst.P2Affine).Uncompress(checks[i].Signature[:])).Compress())
		}
		if _, malformed := newBatch(checks); !slices.Equal(malformed, want) {
			t.Fatalf("round %d: malformed %v, want %v", round, malformed, want)
		}
	}
}

func TestTheCheckedSumIsTheSumOfEachProduct(t *testing.T) {
	var points blst.P2Affines
	for i := range 300 { // with repeats, which need doublings
		points = append(points, *blst.HashToG2([]byte{byte(i % 50)}, nil).ToAffine())
	}
	for _, count := range []int{0, 1, 20, len(points)} {
		c, want := randomCoefficients(count), new(blst.P2)
		for i := range count {
			var point blst.P2
			point.FromAffine(&points[i])
			want.AddAssign(point.MultAssign(c.from(i)[:coefficientBytes]))
		}
		if got, inSubgroup := c.checkedSum(points[:count]); !inSubgroup || !got.Equals(want) {
			t.Errorf("%d points: in the subgroup %v, the same sum %v", count, inSubgroup, got.Equals(want))
		}
	}
}
