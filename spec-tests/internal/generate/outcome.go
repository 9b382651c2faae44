package generate

import (
	"math/big"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// outcome is the state that a scenario expects. It starts as a copy of the pre
// state, and the scenario writes down each change: all else must stay as it is.
type outcome struct {
	*state.State
	c *chain
}

// gives writes the chain's state as pre, and as post what the scenario makes of it.
func (c *chain) gives(changes func(outcome)) {
	want := outcome{c.st.Copy(), c}
	changes(want)
	c.ssz("pre", c.st.Encode())
	c.ssz("post", want.Encode())
}

func noChange(outcome) {}

// refused writes a pre state and no post state. The words are from our error for the rule that is broken.
func (c *chain) refused(words string) {
	c.ssz("pre", c.st.Encode())
	c.meta.Refusal = words
}

// input writes an operation's file.
func (c *chain) input(name string, encoded []byte) *chain {
	c.meta.BLSSetting = 1
	c.ssz(name, encoded)
	return c
}

func (o outcome) earns(i ssz.ValidatorIndex, amount ssz.Gwei) {
	o.Balances.Set(uint64(i), o.Balances.At(uint64(i))+amount)
}

func (o outcome) loses(i ssz.ValidatorIndex, amount ssz.Gwei) {
	o.Balances.Set(uint64(i), o.Balances.At(uint64(i))-amount)
}

// baseReward is get_base_reward_per_increment.
func (o outcome) baseReward() ssz.Gwei {
	total := new(big.Int).SetUint64(uint64(o.TotalActiveBalance()))
	return 64 * ether / ssz.Gwei(total.Sqrt(total).Uint64())
}

// credits counts a slot for a range of validators, and pays the proposer for their weight.
func (o outcome) credits(slot ssz.Slot, first, end int) {
	counts := &o.CurrentEpochParticipation
	if slot/8 < o.Slot/8 {
		counts = &o.PreviousEpochParticipation
	}
	var weight ssz.Gwei
	for i := uint64(first); i < uint64(end); i++ {
		counts.Set(i, counts.At(i)+1)
		weight += ssz.Gwei(o.CurrentWeights.At(i))
	}
	o.earns(o.c.proposer(), weight*o.baseReward()*54/(448*8))
}

func inEpochs(c ssz.JustifiedCheckpoint) ssz.EpochCheckpoint {
	return ssz.EpochCheckpoint{Epoch: ssz.Epoch(c.BlockSlot / 8), Root: c.Root}
}

// justifies gives the whole list after a link, which ends with a new greatest checkpoint.
func (o outcome) justifies(list ...ssz.JustifiedCheckpoint) {
	o.JustifiedCheckpoints.Replace(list)
	o.PreviousJustifiedCheckpoint, o.CurrentJustifiedCheckpoint = o.CurrentJustifiedCheckpoint, inEpochs(list[len(list)-1])
}

func (o outcome) finalizes(c ssz.JustifiedCheckpoint) {
	o.Finalized, o.FinalizedCheckpoint = c, inEpochs(c)
}

// exits holds for the first two exits of a chain, which fit the churn of 64 ETH.
func (o outcome) exits(i ssz.ValidatorIndex) {
	epoch := o.Epoch() + 5
	if o.EarliestExitEpoch != epoch {
		o.EarliestExitEpoch, o.ExitBalanceToConsume = epoch, 64*ether
	}
	o.ExitBalanceToConsume -= 32 * ether
	editValidator(o.State, i, func(v *ssz.Validator) { v.ExitEpoch, v.WithdrawableEpoch = epoch, epoch+256 })
}

// slashes is the outcome in which these validators are slashed. Their weights stay until the epoch ends.
func slashes(offenders ...ssz.ValidatorIndex) func(outcome) {
	return func(o outcome) {
		for _, i := range offenders {
			o.exits(i)
			editValidator(o.State, i, markSlashed)
			o.Slashings.Set(uint64(o.Epoch()), o.Slashings.At(uint64(o.Epoch()))+32*ether)
			o.loses(i, 32*ether/4096)
			o.earns(o.c.proposer(), 32*ether/4096)
		}
	}
}

func markSlashed(v *ssz.Validator) { v.Slashed = true }
