package bls

import (
	cryptorand "crypto/rand"
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
	"slices"

	blst "github.com/supranational/blst/bindings/go"
)

// A coefficient is a random number of 18 digits in base 13, the smallest prime in G2's cofactor.
// So a sum of points, each times one digit, hides a point outside the subgroup with a probability
// of at most 1/13, and the sums of all 18 digits with one below 2^-66.
const (
	base             = 13
	digitCount       = 18
	halfRange        = 10_604_499_373 // 13^9
	coefficientBits  = 67
	coefficientBytes = 9
)

type coefficients struct {
	digits  [][digitCount]uint8 // the lowest first
	scalars []byte              // the same numbers, little-endian
}

func randomCoefficients(count int) coefficients {
	var seed [32]byte
	_, _ = cryptorand.Read(seed[:]) // documented never to fail
	random := rand.New(rand.NewChaCha8(seed))
	c := coefficients{make([][digitCount]uint8, count), make([]byte, 0, count*coefficientBytes)}
	for i := range c.digits {
		upper, lower := random.Uint64N(halfRange), random.Uint64N(halfRange)
		high, low := bits.Mul64(upper, halfRange)
		low, carry := bits.Add64(low, lower, 0)
		c.scalars = append(binary.LittleEndian.AppendUint64(c.scalars, low), byte(high+carry))
		for place := range digitCount / 2 {
			c.digits[i][place], c.digits[i][digitCount/2+place] = uint8(lower%base), uint8(upper%base)
			lower, upper = lower/base, upper/base
		}
	}
	return c
}

func (c coefficients) from(i int) []byte { return c.scalars[i*coefficientBytes:] }

// checkedSum returns the sum of the points, each times its coefficient, and whether they are all
// in the subgroup. Both cost less than a third of checking each point.
func (c coefficients) checkedSum(points blst.P2Affines) (sum *blst.P2, inSubgroup bool) {
	var sums [digitCount]blst.P2
	var outside [digitCount / 2]bool
	inParallel(digitCount/2, func(pair int) {
		low, high := &sums[2*pair], &sums[2*pair+1]
		*low, *high = c.sumsAt(2*pair, points)
		outside[pair] = !low.ToAffine().InG2() || !high.ToAffine().InG2()
	})
	sum = new(blst.P2)
	for place := digitCount - 1; place >= 0; place-- {
		sum.MultAssign([]byte{base}).AddAssign(&sums[place])
	}
	return sum, !slices.Contains(outside[:], true)
}

// sumsAt adds the points, each times its coefficient's digit, for one place and for the next.
// Points that agree in both digits are added only once.
func (c coefficients) sumsAt(place int, points blst.P2Affines) (low, high blst.P2) {
	var members [base * base][]*g2
	for i, digits := range c.digits {
		both := digits[place] + base*digits[place+1]
		members[both] = append(members[both], asG2(&points[i]))
	}
	byBoth := sumSignatures(len(members), func(both int, terms []*g2) []*g2 { return append(terms, members[both]...) })
	byDigit := sumSignatures(2*base, func(list int, terms []*g2) []*g2 {
		for other := range base {
			if list < base {
				terms = append(terms, &byBoth[list+base*other])
			} else {
				terms = append(terms, &byBoth[other+base*(list-base)])
			}
		}
		return terms
	})
	return timesIndex(byDigit[:base]), timesIndex(byDigit[base:])
}

// timesIndex adds the points, each times its index.
func timesIndex(points []g2) (sum blst.P2) {
	var atLeast blst.P2 // of the points from this index on
	for i := len(points) - 1; i > 0; i-- {
		sum.AddAssign(atLeast.AddAssign(fromG2(&points[i])))
	}
	return sum
}
