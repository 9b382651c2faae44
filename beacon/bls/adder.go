package bls

import (
	"slices"
	"sync"

	bls12381 "github.com/consensys/gnark-crypto/ecc/bls12-381"
)

// These return the sums of count lists, and are safe for concurrent use.
var (
	sumKeys       = pooled(subtract)
	sumSignatures = pooled((*bls12381.E2).Sub)
)

// lister appends the points of one list.
type lister[E comparable] func(list int, terms []*affine[E]) []*affine[E]

func pooled[E comparable, F field[E]](sub func(z, x, y *E) *E) func(count int, appendList lister[E]) []affine[E] {
	var idle sync.Pool
	return func(count int, appendList lister[E]) []affine[E] {
		a, reused := idle.Get().(*adder[E, F])
		if !reused {
			a = &adder[E, F]{sub: sub}
		}
		defer idle.Put(a)
		return a.sumEach(count, appendList)
	}
}

// adder sums several lists of public points, not in constant time. An addition takes three
// products and a division. Each round halves every list, and all its divisions share one
// inversion, so short lists cost as little for each point as long ones.
type adder[E comparable, F field[E]] struct {
	sub    func(z, x, y *E) *E
	terms  []*affine[E]
	points []affine[E]
	lists  []span
	// round begins with an entry that only holds the empty product.
	round []addition[E]
	// Here, as a local whose address is passed to F would be allocated.
	inverse, slope, scratch E
}

type span struct{ start, count int }

// addition is a chord or tangent whose slope, rise over run, waits for the inversion.
type addition[E comparable] struct {
	to, from  int
	rise, run E
	// runs is the product of the round's runs up to this one.
	runs E
}

func (a *adder[E, F]) sumEach(count int, appendList lister[E]) []affine[E] {
	a.terms, a.lists = a.terms[:0], a.lists[:0]
	longest := 0
	for i := range count {
		start := len(a.terms)
		a.terms = appendList(i, a.terms)
		a.lists, longest = append(a.lists, span{start, len(a.terms) - start}), max(longest, len(a.terms)-start)
	}
	// In a loop of its own, so that the processor fetches many points at once.
	a.points = slices.Grow(a.points[:0], len(a.terms))[:len(a.terms)]
	for i, term := range a.terms {
		a.points[i] = *term
	}
	clear(a.terms)
	for ; longest > 1; longest = (longest + 1) / 2 {
		a.halve()
	}
	sums := make([]affine[E], count)
	for i, list := range a.lists {
		if list.count > 0 {
			sums[i] = a.points[list.start]
		}
	}
	return sums
}

// halve adds the second half of each list to the first.
func (a *adder[E, F]) halve() {
	a.round = slices.Grow(a.round[:0], 1+len(a.points)/2)[:1]
	F(&a.round[0].runs).SetOne()
	for i, list := range a.lists {
		kept := (list.count + 1) / 2
		for from := list.start + kept; from < list.start+list.count; from++ {
			a.begin(from-kept, from)
		}
		a.lists[i].count = kept
	}
	F(&a.inverse).Inverse(&a.round[len(a.round)-1].runs)
	for i := len(a.round) - 1; i > 0; i-- {
		a.finish(&a.round[i], &a.round[i-1].runs)
	}
}

// begin puts an addition in the round, or does it at once if it needs no slope.
func (a *adder[E, F]) begin(to, from int) {
	p, q := &a.points[to], &a.points[from]
	// Neither curve has a point of order 2, so only infinity has y = 0.
	if F(&q.y).IsZero() {
		return
	} else if F(&p.y).IsZero() {
		*p = *q
		return
	}
	round := a.round[:len(a.round)+1]
	last, next := &round[len(round)-2], &round[len(round)-1]
	a.sub(&next.rise, &q.y, &p.y)
	if F(a.sub(&next.run, &q.x, &p.x)).IsZero() {
		if p.y != q.y {
			*p = affine[E]{}
			return
		}
		square := F(&a.scratch).Square(&p.x)
		F(&next.rise).Add(F(&next.rise).Add(square, square), square)
		F(&next.run).Add(&p.y, &p.y)
	}
	a.round, next.to, next.from = round, to, from
	F(&next.runs).Mul(&last.runs, &next.run)
}

// finish needs the inverse of the addition's runs, and leaves that of the earlier ones.
func (a *adder[E, F]) finish(next *addition[E], earlierRuns *E) {
	p, q, slope, t := &a.points[next.to], &a.points[next.from], F(&a.slope), F(&a.scratch)
	slope.Mul(&a.inverse, earlierRuns)
	F(&a.inverse).Mul(&a.inverse, &next.run)
	slope.Mul(slope, &next.rise)
	a.sub(&p.x, a.sub(t, t.Square(slope), &p.x), &q.x)
	a.sub(&p.y, t.Mul(slope, a.sub(t, &q.x, &p.x)), &q.y)
}
