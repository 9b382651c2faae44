package runner

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// expectList names the first index at which two lists differ.
func expectList[T comparable](what string, want, got []T) error {
	for i := range min(len(want), len(got)) {
		if want[i] != got[i] {
			return expect(fmt.Sprintf("%s[%d]", what, i), want[i], got[i])
		}
	}
	return expect(what+": length", len(want), len(got))
}

func runRewards(c *forkCase) error {
	pre, err := c.state("pre", c.fork)
	if err != nil {
		return err
	}
	got, err := transition.RewardDeltas(pre)
	if err != nil {
		return err
	}
	for i, name := range []string{"source_deltas", "target_deltas", "head_deltas", "inactivity_penalty_deltas"} {
		var want common.Deltas
		if err := c.decode(name, &want); err != nil {
			return err
		}
		if err := cmp.Or(
			expectList(name+".rewards", want.Rewards, got[i].Rewards),
			expectList(name+".penalties", want.Penalties, got[i].Penalties),
		); err != nil {
			return err
		}
	}
	return nil
}

// runShuffling checks both ways in which the node shuffles: the whole list for committees, and one index for proposers.
func runShuffling(c *forkCase) error {
	var want struct {
		Seed    *ssz.Root
		Count   *int
		Mapping []ssz.ValidatorIndex
	}
	if err := c.YAML("mapping", &want); err != nil {
		return err
	}
	if want.Seed == nil || want.Count == nil || *want.Count != len(want.Mapping) {
		return errors.New("mapping.yaml: it needs a seed, a count and a mapping of that length")
	}
	validators := make([]ssz.Validator, len(want.Mapping))
	single := make([]ssz.ValidatorIndex, len(validators))
	for i := range validators {
		validators[i].ExitEpoch = config.Never
		single[i] = common.PermuteIndex(uint8(c.spec.SHUFFLE_ROUND_COUNT), ssz.ValidatorIndex(i), uint64(len(validators)), *want.Seed)
	}
	whole := state.New(c.spec, ssz.Fulu, validators).Shuffled(0, *want.Seed)
	return cmp.Or(expectList("mapping", want.Mapping, whole), expectList("mapping, index by index", want.Mapping, single))
}
