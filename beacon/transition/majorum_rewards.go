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
func (p *processor) creditedSlots(participation byte) ssz.Gwei {
	return min(ssz.Gwei(participation), ssz.Gwei(p.spec.SLOTS_PER_EPOCH))
}

// voteInactivityUpdates is Majorum's process_inactivity_updates.
func (p *processor) voteInactivityUpdates() {
	if !p.judgesPreviousEpoch() {
		return
	}
	slots, bias := uint64(p.spec.SLOTS_PER_EPOCH), uint64(p.spec.INACTIVITY_SCORE_BIAS)
	p.updateScores(func(participation byte) (uint64, bool) {
		missed := slots - uint64(p.creditedSlots(participation))
		return bias * missed / slots, missed == 0
	})
}

// voteRewardsAndPenalties is Majorum's process_rewards_and_penalties.
func (p *processor) voteRewardsAndPenalties() {
	if !p.judgesPreviousEpoch() {
		return
	}
	rates := p.voteRates()
	p.updateBalances(func(r record, balance ssz.Gwei) ssz.Gwei {
		e := p.voteEarnings(rates, r)
		return less(add(p, balance, e.Reward), e.Penalty+e.Inactivity)
	})
}

// voteRates is what one increment gains by voting, and loses by not, over the whole previous epoch.
type voteRates struct{ reward, penalty ssz.Gwei }

func (p *processor) voteRates() voteRates {
	slots, increment := ssz.Gwei(p.spec.SLOTS_PER_EPOCH), p.spec.EFFECTIVE_BALANCE_INCREMENT
	var credited ssz.Gwei // effective balance, times slots
	for participation, balance := range p.balanceByParticipation(p.previousEpoch()) {
		credited += balance * p.creditedSlots(byte(participation))
	}
	active, base := p.TotalActiveBalance()/increment, p.baseRewardPerIncrement()
	reward := base * voteRewardWeight * min(credited/increment/slots, active) / (active * weightDenominator)
	if p.inLeak() {
		reward = 0
	}
	return voteRates{reward, base * votePenaltyWeight / weightDenominator}
}

func (p *processor) voteEarnings(rates voteRates, r record) VoteEarnings {
	slots, voted, increments := ssz.Gwei(p.spec.SLOTS_PER_EPOCH), p.creditedSlots(r.participation), r.effective/p.spec.EFFECTIVE_BALANCE_INCREMENT
	e := VoteEarnings{Slots: uint64(voted), Reward: increments * rates.reward * voted / slots, Ideal: increments * rates.reward}
	if voted < slots { // the sum is rounded once
		e.Penalty = increments * rates.penalty * (slots - voted) / slots
		e.Inactivity = (increments*rates.penalty+p.inactivityPenalty(r))*(slots-voted)/slots - e.Penalty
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
	for c := range st.Cohorts(epoch) {
		for i := range c.Active.All() {
			weight := uint16(c.Effective[i] / st.Spec.EFFECTIVE_BALANCE_INCREMENT)
			if total += uint64(weight); c.Slashed>>i&1 == 0 {
				weights[int(c.First)+i] = weight
			}
		}
	}
	return weights, total
}
