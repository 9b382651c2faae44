package generate

import (
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

// endOf is the last slot of an epoch of a chain without blocks, which leaks from epoch 6 on.
func (b *builder) endOf(epoch ssz.Slot) *chain { return b.genesis().at(8*epoch + 7) }

// mixedVoting credits validator 0 with six slots of the previous epoch, 1 with four, 2 with none and the rest with all eight.
// Validator 3 is slashed, and 4 is not yet active. Everyone has the same inactivity score.
func (c *chain) mixedVoting(score uint64) *chain {
	c.st.PreviousEpochParticipation.Fill(everyone, 8)
	for i, slots := range []byte{6, 4, 0} {
		c.st.PreviousEpochParticipation.Set(uint64(i), slots)
	}
	c.st.InactivityScores.Fill(everyone, score)
	return c.editValidator(3, markSlashed).editValidator(4, func(v *ssz.Validator) { v.ActivationEpoch = config.Never })
}

// scores gives those of the first validators, and one for the rest.
func scores(rest uint64, first ...uint64) func(outcome) {
	return func(o outcome) {
		o.InactivityScores.Fill(everyone, rest)
		for i, score := range first {
			o.InactivityScores.Set(uint64(i), score)
		}
	}
}

// A score rises by 4 for a whole epoch missed, or falls by 1 for none. Outside a leak it also falls by 16.
var inactivityCases = cases{
	"fork_epoch_is_not_judged": func(b *builder) { b.endOf(1).mixedVoting(20).gives(noChange) },
	"share_of_slots":           func(b *builder) { b.endOf(2).mixedVoting(20).gives(scores(3, 5, 6, 8, 8, 20)) },
	"last_epoch_before_a_leak": func(b *builder) { b.endOf(5).mixedVoting(20).gives(scores(3, 5, 6, 8, 8, 20)) },
	"leak":                     func(b *builder) { b.endOf(6).mixedVoting(20).gives(scores(19, 21, 22, 24, 24, 20)) },
	"rejustified_block_ends_the_leak": func(b *builder) {
		// The leak goes by the finalized checkpoint's slot, not by that of its block.
		c := b.endOf(6).mixedVoting(20)
		c.st.Finalized = c.recorded(0, 8)
		c.st.JustifiedCheckpoints.Replace([]ssz.JustifiedCheckpoint{c.recorded(0, 8), c.recorded(0, 9)})
		c.gives(scores(3, 5, 6, 8, 8, 20))
	},
}

// mixedPay is the outcome of mixedVoting: 47 validators are active, and 43 + 6/8 + 4/8 of them voted.
func mixedPay(leak bool, score ssz.Gwei) func(outcome) {
	return func(o outcome) {
		reward := 32 * (o.baseReward() * 54 * (43*32 + 24 + 16) / (47 * 32 * 64))
		if leak {
			reward = 0
		}
		penalty := 32*(o.baseReward()*40/64) + 32*ether*score/(4<<24)
		for i, slots := range []ssz.Gwei{6, 4, 0, 0} {
			o.earns(ssz.ValidatorIndex(i), reward*slots/8)
			o.loses(ssz.ValidatorIndex(i), penalty*(8-slots)/8)
		}
		for i := ssz.ValidatorIndex(5); i < everyone; i++ {
			o.earns(i, reward)
		}
	}
}

var rewardCases = cases{
	"fork_epoch_is_not_judged": func(b *builder) { b.endOf(1).mixedVoting(0).gives(noChange) },
	"share_of_slots":           func(b *builder) { b.endOf(2).mixedVoting(0).gives(mixedPay(false, 0)) },
	"leak":                     func(b *builder) { b.endOf(6).mixedVoting(1000).gives(mixedPay(true, 1000)) },
	"scores_cost_after_a_leak": func(b *builder) { b.endOf(2).mixedVoting(1000).gives(mixedPay(false, 1000)) },
	"everyone": func(b *builder) {
		c := b.endOf(2)
		c.st.PreviousEpochParticipation.Fill(everyone, 8)
		c.gives(func(o outcome) {
			for i := range ssz.ValidatorIndex(everyone) {
				o.earns(i, 32*(o.baseReward()*54/64))
			}
		})
	},
	"invalid_score_overflows": func(b *builder) { b.endOf(6).mixedVoting(1 << 62).refused("overflows") },
}

// mixedStake has a validator of 2048 ETH, a slashed one, one that leaves with the epoch, one that
// joins after it, and one that joins later still.
func (c *chain) mixedStake() *chain {
	next := c.st.Epoch() + 1
	return c.editValidator(0, func(v *ssz.Validator) { v.WithdrawalCredentials[0], v.EffectiveBalance = 2, 2048*ether }).
		editValidator(1, markSlashed).
		editValidator(2, func(v *ssz.Validator) { v.ExitEpoch = next }).
		editValidator(3, func(v *ssz.Validator) { v.ActivationEpoch = next }).
		editValidator(4, func(v *ssz.Validator) { v.ActivationEpoch = next + 1 })
}

func mixedWeights(o outcome) {
	o.CurrentWeights.Fill(everyone, 32)
	for i, weight := range []uint16{2048, 0, 0, 32, 0} {
		o.CurrentWeights.Set(uint64(i), weight)
	}
	o.CurrentTotalWeight = 2048 + 45*32
}

// lighter makes the current weights differ from the previous ones.
func (c *chain) lighter() *chain {
	c.st.CurrentWeights.Fill(everyone, 31)
	c.st.CurrentTotalWeight = everyone * 31
	return c
}

func (c *chain) allExited(epoch ssz.Epoch) *chain {
	for i := range ssz.ValidatorIndex(everyone) {
		c.editValidator(i, func(v *ssz.Validator) { v.ExitEpoch = epoch })
	}
	return c
}

var weightCases = cases{
	"epoch_with_a_block": func(b *builder) {
		b.genesis().propose(8).at(15).lighter().mixedStake().gives(func(o outcome) {
			o.PreviousWeights.Fill(everyone, 31)
			o.PreviousTotalWeight = everyone * 31
			mixedWeights(o)
		})
	},
	"epoch_without_a_block": func(b *builder) { b.genesis().propose(7).at(15).lighter().mixedStake().gives(mixedWeights) },
	"invalid_no_stake":      func(b *builder) { b.endOf(1).allExited(2).refused("no stake") },
}

var rotationCases = cases{
	"counts_move_on": func(b *builder) {
		b.genesis().steady(7, everyone).gives(func(o outcome) {
			o.PreviousEpochParticipation.Fill(everyone, 6)
			o.CurrentEpochParticipation.Fill(everyone, 0)
		})
	},
}

var pendingDepositCases = cases{
	"up_to_the_finalized_block": func(b *builder) {
		c := b.genesis().steady(7, everyone) // (b4, 5) is finalized
		deposit := func(slot ssz.Slot) ssz.PendingDeposit {
			return ssz.PendingDeposit{Pubkey: c.st.Validator(7).Pubkey, Amount: ether, Slot: slot}
		}
		c.st.PendingDeposits.Replace([]ssz.PendingDeposit{deposit(4), deposit(5)})
		c.gives(func(o outcome) {
			o.earns(7, ether)
			o.PendingDeposits.Replace([]ssz.PendingDeposit{deposit(5)})
		})
	},
}

var registryCases = cases{
	"activation_follows_finality": func(b *builder) {
		c := b.genesis().steady(15, everyone) // b12, of epoch 1, is finalized
		for i, eligible := range []ssz.Epoch{1, 2} {
			c.editValidator(ssz.ValidatorIndex(i), func(v *ssz.Validator) { v.ActivationEligibilityEpoch, v.ActivationEpoch = eligible, config.Never })
		}
		c.gives(func(o outcome) { editValidator(o.State, 0, func(v *ssz.Validator) { v.ActivationEpoch = 6 }) })
	},
}
