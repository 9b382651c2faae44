package transition

import (
	"errors"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// A full epoch of votes earns what Fulu's three flags do, and none costs what
// missing its source and target does. The sync committee's share is not paid.
const (
	voteRewardWeight  = 54
	votePenaltyWeight = 40
)

// judgesPreviousEpoch is false until a whole epoch has run under Majorum.
func (p *processor) judgesPreviousEpoch() bool { return p.previousEpoch() > p.Fork.Epoch }

// creditedSlots is the number of the previous epoch's slots that count for a validator.
func (p *processor) creditedSlots(i ssz.ValidatorIndex, v *ssz.Validator, previous ssz.Epoch) ssz.Gwei {
	if v.Slashed || !state.IsActive(v, previous) {
		return 0
	}
	return min(ssz.Gwei(p.PreviousEpochParticipation.At(uint64(i))), ssz.Gwei(p.spec.SLOTS_PER_EPOCH))
}

// voteInactivityUpdates is Majorum's process_inactivity_updates.
func (p *processor) voteInactivityUpdates() {
	if !p.judgesPreviousEpoch() {
		return
	}
	previous, slots, bias := p.previousEpoch(), uint64(p.spec.SLOTS_PER_EPOCH), uint64(p.spec.INACTIVITY_SCORE_BIAS)
	p.updateScores(func(i ssz.ValidatorIndex, v *ssz.Validator) (uint64, bool) {
		missed := slots - uint64(p.creditedSlots(i, v, previous))
		return bias * missed / slots, missed == 0
	})
}

// voteRewardsAndPenalties is Majorum's process_rewards_and_penalties.
func (p *processor) voteRewardsAndPenalties() {
	if !p.judgesPreviousEpoch() {
		return
	}
	rates := p.voteRates()
	for i, v := range p.Validators() {
		if isEligible(v, rates.epoch) {
			e := p.voteEarnings(rates, i, v)
			p.Balances.Set(uint64(i), less(add(p, p.balance(i), e.Reward), e.Penalty+e.Inactivity))
		}
	}
}

// voteRates is what one increment gains by voting, and loses by not, over the whole previous epoch.
type voteRates struct {
	epoch           ssz.Epoch
	reward, penalty ssz.Gwei
}

func (p *processor) voteRates() voteRates {
	previous, slots, increment := p.previousEpoch(), ssz.Gwei(p.spec.SLOTS_PER_EPOCH), p.spec.EFFECTIVE_BALANCE_INCREMENT
	var credited ssz.Gwei // effective balance, times slots
	for i, v := range p.Validators() {
		credited += v.EffectiveBalance * p.creditedSlots(i, v, previous)
	}
	active, base := p.TotalActiveBalance()/increment, p.baseRewardPerIncrement()
	reward := base * voteRewardWeight * min(credited/increment/slots, active) / (active * weightDenominator)
	if p.inLeak() {
		reward = 0
	}
	return voteRates{previous, reward, base * votePenaltyWeight / weightDenominator}
}

func (p *processor) voteEarnings(rates voteRates, i ssz.ValidatorIndex, v *ssz.Validator) VoteEarnings {
	slots, voted, increments := ssz.Gwei(p.spec.SLOTS_PER_EPOCH), p.creditedSlots(i, v, rates.epoch), v.EffectiveBalance/p.spec.EFFECTIVE_BALANCE_INCREMENT
	e := VoteEarnings{Slots: uint64(voted), Reward: increments * rates.reward * voted / slots, Ideal: increments * rates.reward}
	if voted < slots { // the sum is rounded once
		e.Penalty = increments * rates.penalty * (slots - voted) / slots
		e.Inactivity = (increments*rates.penalty+p.inactivityPenalty(i, v))*(slots-voted)/slots - e.Penalty
	}
	return e
}

// weightUpdates is Majorum's process_weight_updates. The previous weights outlast
// epochs without a block, since no certificate of theirs could yet be included.
func (p *processor) weightUpdates() {
	if p.spec.EpochOf(p.LatestBlockHeader.Slot) == p.Epoch() {
		p.PreviousWeights, p.PreviousTotalWeight = p.CurrentWeights.Copy(), p.CurrentTotalWeight
	}
	weights, total := Weights(p.State, p.Epoch()+1)
	if total == 0 {
		p.note(errors.New("no stake is active"))
	}
	p.CurrentWeights.Replace(weights)
	p.CurrentTotalWeight = total
}

// Weights returns each validator's weight in an epoch, in effective-balance
// increments, and the total. Slashed validators weigh nothing and stay in the total.
func Weights(st *state.State, epoch ssz.Epoch) (weights []uint16, total uint64) {
	weights = make([]uint16, st.ValidatorCount())
	for i, v := range st.Validators() {
		if state.IsActive(v, epoch) {
			weight := uint16(v.EffectiveBalance / st.Spec.EFFECTIVE_BALANCE_INCREMENT)
			if total += uint64(weight); !v.Slashed {
				weights[i] = weight
			}
		}
	}
	return weights, total
}
