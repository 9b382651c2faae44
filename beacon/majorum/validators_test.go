package majorum

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSetsAndWeightsAgreeWithMaps(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	byValidator := make([]uint64, 13000)
	for i := range byValidator { // each page has other digits, and one has none
		byValidator[i] = r.Uint64N(2049) * []uint64{1e9, 0, 1, 32}[i/4096]
	}
	w := weigh(t, byValidator...)
	draw := func() (Validators, map[uint64]bool) {
		first, words, members := r.Uint64N(200), make([]uint64, r.IntN(140)), map[uint64]bool{}
		for range r.IntN(1 + 8*len(words)) {
			bit := r.Uint64N(64 * uint64(len(words)))
			words[bit/64] |= 1 << (bit % 64)
			members[64*first+bit] = true
		}
		return ValidatorsFromWords(first, words), members
	}
	for range 100 {
		a, inA := draw()
		b, inB := draw()
		var both tally
		both.add(w.tally(a), w)
		both.add(w.tally(b), w)
		either := maps.Clone(inA)
		maps.Copy(either, inB)
		check := func(name string, got tally, member func(uint64) bool) {
			want := slices.DeleteFunc(slices.Sorted(maps.Keys(either)), func(v uint64) bool { return !member(v) })
			var weight uint64
			for _, v := range want {
				if v < uint64(len(byValidator)) {
					weight += byValidator[v]
				}
			}
			expect(t, name+" has the right members", slices.Equal(slices.Collect(got.set.All()), want), true)
			expect(t, "the weight of "+name, got.weight, weight)
		}
		check("a ∪ b", both, func(uint64) bool { return true })
		check("a ∩ b", w.tally(a.intersect(b)), func(v uint64) bool { return inA[v] && inB[v] })
		check("a ∖ b", w.tally(a.without(b)), func(v uint64) bool { return !inB[v] })
		check("a", w.tally(a), func(v uint64) bool { return inA[v] })
		check("b by index", w.tally(ValidatorsOf(slices.Collect(maps.Keys(inB))...)), func(v uint64) bool { return inB[v] })
	}
}

func TestNewWeightsRefusals(t *testing.T) {
	for name, c := range map[string]struct {
		weights []uint64
		total   uint64
	}{
		"no total":        {nil, 0},
		"huge total":      {nil, math.MaxUint64/3 + 1},
		"above the total": {[]uint64{2, 2}, 3},
		"sum overflows":   {[]uint64{2, math.MaxUint64}, 3},
	} {
		_, err := NewWeights(c.weights, c.total)
		expect(t, name+" refused", errors.Is(err, ErrWeights), true)
	}
}

func TestStakeThatCannotVoteRaisesTheQuorum(t *testing.T) {
	w, err := NewWeights([]uint16{1, 1, 0}, 4)
	expect(t, "the error", err, nil)
	expect(t, "the total", w.Total(), 4)
	expect(t, "a quorum", w.isQuorum(w.Of(ValidatorsOf(0, 1, 2))), false)
}
