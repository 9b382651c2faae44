package bls

import (
	"slices"

	blst "github.com/supranational/blst/bindings/go"
)

// Check is one claim to verify: Signature is Key's signature of Message.
type Check struct {
	Key       PublicKey
	Message   [32]byte
	Signature [96]byte
}

// VerifyBatch reports whether every check holds. It needs one pairing for each distinct message.
// Each check is scaled by a fresh random coefficient, so wrong signatures cancel with a
// probability of at most 2^-66.
func VerifyBatch(checks []Check) bool {
	b, malformed := newBatch(checks)
	if len(malformed) > 0 {
		return false
	}
	return len(checks) == 0 || b.whole().isOne()
}

// FindInvalid returns the ascending indices of the checks that fail. With none it costs as much as
// [VerifyBatch]. One failure among n adds log2(n) equations, and n failures add n.
func FindInvalid(checks []Check) (invalid []int) {
	Sift(checks, func(int) bool { return true }, func(i int, valid bool) {
		if !valid {
			invalid = append(invalid, i)
		}
	})
	slices.Sort(invalid)
	return invalid
}

// Sift is [FindInvalid] for a caller that loses interest in some checks as others fail, such as in
// the rest of a liar's. It gives at most one verdict on each check, in no fixed order, and spends
// nothing more on those that are no longer wanted. Every check that stays wanted gets its verdict.
func Sift(checks []Check, wanted func(i int) bool, verdict func(i int, valid bool)) {
	SiftSignatures(checks, wanted, func(i int, valid *Signature) { verdict(i, valid != nil) })
}

// SiftSignatures is [Sift] for a caller that adds up the valid signatures. A wrong one's verdict is nil.
func SiftSignatures(checks []Check, wanted func(i int) bool, verdict func(i int, valid *Signature)) {
	b, malformed := newBatch(checks)
	for _, i := range malformed {
		verdict(i, nil)
	}
	if count := len(b.indices); count > 0 {
		b.bisect(0, count, b.whole(), wanted, verdict)
	}
}

// checkTogetherFrom is the size of batch from which one check of the subgroup beats one for each signature.
const checkTogetherFrom = 40

// batch holds the well-formed checks in columns, with equal messages side by side.
type batch struct {
	indices      []int // in the caller's slice
	keys         blst.P1Affines
	signatures   blst.P2Affines
	messages     []*blst.P2Affine // equal messages share one pointer
	coefficients coefficients
	// sum is that of all the signatures, times their coefficients.
	sum *blst.P2
}

var negatedGenerator = *new(blst.P1).Sub(blst.P1Generator()).ToAffine()

func newBatch(checks []Check) (b *batch, malformed []int) {
	signatures, wellFormed := make(blst.P2Affines, len(checks)), make([]bool, len(checks))
	inParallel(len(checks), func(i int) {
		wellFormed[i] = !checks[i].Key.isInfinity() &&
			signatures[i].Uncompress(checks[i].Signature[:]) != nil && signatures[i] != blst.P2Affine{}
	})
	if len(checks) >= checkTogetherFrom {
		b, malformed = arrange(checks, signatures, wellFormed)
		var inSubgroup bool
		if b.sum, inSubgroup = b.coefficients.checkedSum(b.signatures); inSubgroup {
			return b, malformed
		}
	}
	inParallel(len(checks), func(i int) { wellFormed[i] = wellFormed[i] && signatures[i].InG2() })
	if b, malformed = arrange(checks, signatures, wellFormed); len(b.indices) > 0 {
		b.sum = b.signatures.Mult(b.coefficients.scalars, coefficientBits)
	}
	return b, malformed
}

func arrange(checks []Check, signatures blst.P2Affines, wellFormed []bool) (b *batch, malformed []int) {
	var groups [][]int
	groupOf := map[[32]byte]int{}
	for i := range checks {
		if !wellFormed[i] {
			malformed = append(malformed, i)
			continue
		}
		group, seen := groupOf[checks[i].Message]
		if !seen {
			group = len(groups)
			groupOf[checks[i].Message] = group
			groups = append(groups, nil)
		}
		groups[group] = append(groups[group], i)
	}
	hashes := make([]*blst.P2Affine, len(groups))
	inParallel(len(groups), func(group int) {
		hashes[group] = blst.HashToG2(checks[groups[group][0]].Message[:], []byte(ciphersuite)).ToAffine()
	})

	count := len(checks) - len(malformed)
	b = &batch{
		keys:         make(blst.P1Affines, 0, count),
		signatures:   make(blst.P2Affines, 0, count),
		coefficients: randomCoefficients(count),
	}
	for group, members := range groups {
		for _, i := range members {
			b.indices = append(b.indices, i)
			b.keys = append(b.keys, checks[i].Key.point)
			b.signatures = append(b.signatures, signatures[i])
			b.messages = append(b.messages, hashes[group])
		}
	}
	return b, malformed
}

// residue is what is left of the verification equation: one if it holds. It is a fraction because
// blst offers no division in the target group.
type residue struct{ numerator, denominator blst.Fp12 }

func (r residue) isOne() bool { return r.numerator.Equals(&r.denominator) }

func (b *batch) whole() residue { return b.residueWith(b.sum, 0, len(b.indices)) }

// residue computes e(-G, Σ rᵢ·signatureᵢ) · Π e(Σ rᵢ·keyᵢ, H(message)) over the checks from..to-1.
func (b *batch) residue(from, to int) residue {
	return b.residueWith(b.signatures[from:to].Mult(b.coefficients.from(from), coefficientBits), from, to)
}

func (b *batch) residueWith(signatures *blst.P2, from, to int) residue {
	keys, messages := []blst.P1Affine{negatedGenerator}, []blst.P2Affine{*signatures.ToAffine()}
	for start, end := from, from; start < to; start = end {
		for end < to && b.messages[end] == b.messages[start] {
			end++
		}
		keys = append(keys, *b.keys[start:end].Mult(b.coefficients.from(start), coefficientBits).ToAffine())
		messages = append(messages, *b.messages[start])
	}
	product := blst.Fp12MillerLoopN(messages, keys)
	product.FinalExp()
	return residue{*product, blst.Fp12One()}
}

// bisect judges the checks from..to-1, whose residue is whole. Residues multiply, so only the left
// half needs pairings.
func (b *batch) bisect(from, to int, whole residue, wanted func(int) bool, verdict func(int, *Signature)) {
	if whole.isOne() {
		for at := from; at < to; at++ {
			verdict(b.indices[at], signatureOf(&b.signatures[at]))
		}
		return
	} else if to-from == 1 {
		verdict(b.indices[from], nil)
		return
	}
	if !slices.ContainsFunc(b.indices[from:to], wanted) {
		return
	}
	middle := (from + to) / 2
	left, right := b.residue(from, middle), whole
	right.denominator.MulAssign(&left.numerator)
	b.bisect(from, middle, left, wanted, verdict)
	b.bisect(middle, to, right, wanted, verdict)
}
