package bls

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/consensys/gnark-crypto/ecc/bls12-381/fp"
	blst "github.com/supranational/blst/bindings/go"
)

// checkSums draws lists of multiples of one point. So few are on offer that
// equal points, opposite ones and infinity meet in every round.
func checkSums[E comparable](t *testing.T, sumEach func(int, lister[E]) []affine[E], multiple func(int) affine[E]) {
	random := rand.New(rand.NewPCG(4, 4))
	for _, reach := range []int{1, 3, 200} {
		points := map[int]*affine[E]{}
		for factor := -reach; factor <= reach; factor++ {
			points[factor] = new(multiple(factor))
		}
		for _, count := range []int{0, 1, 2, 100} {
			totals := make([]int, count)
			sums := sumEach(count, func(list int, terms []*affine[E]) []*affine[E] {
				for range random.IntN(1 << (list % 9)) {
					factor := random.IntN(2*reach+1) - reach
					terms, totals[list] = append(terms, points[factor]), totals[list]+factor
				}
				return terms
			})
			for list, total := range totals {
				if sums[list] != multiple(total) {
					t.Fatalf("factors up to %d, list %d of %d: the sum is not %d times the point", reach, list, count, total)
				}
			}
		}
	}
}

func magnitude(factor int) []byte {
	size := max(factor, -factor)
	return []byte{byte(size), byte(size >> 8)}
}

func TestSumsOfKeysAreThoseOfBlst(t *testing.T) {
	checkSums(t, sumKeys, func(factor int) g1 {
		point := blst.P1Generator().Mult(magnitude(factor))
		if factor < 0 {
			point = new(blst.P1).Sub(point)
		}
		return *asG1(point.ToAffine())
	})
}

func TestSumsOfSignaturesAreThoseOfBlst(t *testing.T) {
	checkSums(t, sumSignatures, func(factor int) g2 {
		point := blst.P2Generator().Mult(magnitude(factor))
		if factor < 0 {
			point = new(blst.P2).Sub(point)
		}
		return *asG2(point.ToAffine())
	})
}

func TestSubtractIsThatOfTheField(t *testing.T) {
	// The words of an element, not its value, decide where borrows fall.
	var last fp.Element
	for i, word := range new(big.Int).Sub(fp.Modulus(), big.NewInt(1)).Bits() {
		last[i] = uint64(word)
	}
	elements := []fp.Element{{}, last}
	for i := range last {
		var power fp.Element
		power[i] = 1
		elements = append(elements, power, *new(fp.Element).Sub(&power, &fp.Element{1}), *new(fp.Element).Neg(&power))
	}
	for _, x := range elements {
		for _, y := range elements {
			if got, want := x, new(fp.Element).Sub(&x, &y); *subtract(&got, &got, &y) != *want {
				t.Fatalf("%x - %x is %x, want %x", x[:], y[:], got[:], want[:])
			}
		}
	}
}
