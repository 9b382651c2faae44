package pool

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/ssz"
)

func TestScalesAddEachVoterButTheSlashedInThePresent(t *testing.T) {
	const count = 2*ssz.ValidatorsPerWindow + 50
	random := rand.New(rand.NewPCG(6, 6))
	then, now := make([]uint16, count), make([]uint16, count)
	for i := range count {
		then[i], now[i] = uint16(random.IntN(2049)), uint16(random.IntN(2049))
	}
	some := func(first, end int) []ssz.ValidatorIndex {
		return slices.DeleteFunc(span(first, end), func(ssz.ValidatorIndex) bool { return random.IntN(2) == 0 })
	}
	for _, now := range [][]uint16{then, now} {
		for _, slashed := range [][]ssz.ValidatorIndex{nil, some(100, 5000)} {
			scales := scalesOf(t, then...)
			if !slices.Equal(now, then) {
				scales.Now = scalesOf(t, now...).Now
			}
			if slashed != nil {
				scales.Slashed = scales.Slashed.With(slices.Values(slashed))
			}
			for first := 0; first < count; first += ssz.ValidatorsPerWindow {
				a := vote(steady(1), some(first, min(count, first+ssz.ValidatorsPerWindow))...)
				var want weight
				for voter := range a.Validators() {
					if want.then += uint64(then[voter]); !slices.Contains(slashed, voter) {
						want.now += uint64(now[voter])
					}
				}
				if got := scales.weigh(a.Window, new(window(a.Words()))); got != want {
					t.Errorf("window %d, %d slashed: the weight is %v, want %v", a.Window, len(slashed), got, want)
				}
			}
		}
	}
}
