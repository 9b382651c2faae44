package state

import (
	"slices"
	"testing"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/ssz"
)

func TestShuffleMatchesZrnt(t *testing.T) {
	for _, count := range []int{0, 1, 2, 3, 63, 64, 65, 255, 256, 257, 513, 5000, 600_001} {
		indices := make([]ssz.ValidatorIndex, count)
		for i := range indices {
			indices[i] = ssz.ValidatorIndex(3 * i)
		}
		seed, rounds := ssz.Root{byte(count), 1}, uint8(min(90, 6_000_000/(count+1)))
		want := slices.Clone(indices)
		if common.UnshuffleList(rounds, want, seed); !slices.Equal(shuffle(indices, rounds, seed), want) {
			t.Errorf("%d validators are shuffled differently", count)
		}
	}
}
