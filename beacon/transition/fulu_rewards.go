package transition

import (
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// Deltas is what each validator gains and loses for one reason.
type Deltas struct{ Rewards, Penalties []ssz.Gwei }

// RewardDeltas returns a Fulu state's get_flag_index_deltas for source, target
// and head, and then get_inactivity_penalty_deltas.
func RewardDeltas(st *state.State) ([4]Deltas, error) {
	p := newProcessor(st, Options{})
	deltas := p.flagDeltas()
	return deltas, p.err
}

// delta is what one validator gains and loses for one reason.
type delta struct{ reward, penalty ssz.Gwei }

// flagRates is what the previous epoch's flags are paid by.
type flagRates struct {
	perIncrement, activeIncrements ssz.Gwei
	flaggedIncrements              [len(flagWeights)]ssz.Gwei // zero in a leak
}

func (p *processor) flagRates() *flagRates {
	increment := p.spec.EFFECTIVE_BALANCE_INCREMENT
	rates := &flagRates{perIncrement: p.baseRewardPerIncrement(), activeIncrements: p.TotalActiveBalance() / increment}
	if !p.inLeak() {
		for flag, balance := range p.flaggedBalances(p.previousEpoch()) {
			rates.flaggedIncrements[flag] = balance / increment
		}
	}
	return rates
}

// flagDelta is one validator's part of get_flag_index_deltas.
func (p *processor) flagDelta(rates *flagRates, increments ssz.Gwei, flags byte, flag int) delta {
	weighted := increments * rates.perIncrement * flagWeights[flag]
	switch {
	case flags>>flag&1 == 1:
		return delta{reward: multiply(p, weighted, rates.flaggedIncrements[flag]) / (rates.activeIncrements * weightDenominator)}
	case flag == timelyHead:
		return delta{}
	}
	return delta{penalty: weighted / weightDenominator}
}

// flagInactivityPenalty is one validator's part of get_inactivity_penalty_deltas.
func (p *processor) flagInactivityPenalty(r record) ssz.Gwei {
	if r.participation>>timelyTarget&1 == 1 {
		return 0
	}
	return p.inactivityPenalty(r)
}

func (p *processor) flagDeltas() (deltas [4]Deltas) {
	for i := range deltas {
		deltas[i] = Deltas{make([]ssz.Gwei, p.ValidatorCount()), make([]ssz.Gwei, p.ValidatorCount())}
	}
	rates := p.flagRates()
	for records := range p.eligible() {
		for _, r := range records {
			for flag := range flagWeights {
				d := p.flagDelta(rates, r.effective/p.spec.EFFECTIVE_BALANCE_INCREMENT, r.participation, flag)
				deltas[flag].Rewards[r.index], deltas[flag].Penalties[r.index] = d.reward, d.penalty
			}
			deltas[len(flagWeights)].Penalties[r.index] = p.flagInactivityPenalty(r)
		}
	}
	return deltas
}

// flagRewards returns what each flag of the previous epoch earns, by effective balance.
func (p *processor) flagRewards() func(ssz.Gwei) [len(flagWeights)]ssz.Gwei {
	rates := p.flagRates()
	return func(effective ssz.Gwei) (rewards [len(flagWeights)]ssz.Gwei) {
		for flag := range rewards {
			rewards[flag] = p.flagDelta(rates, effective/p.spec.EFFECTIVE_BALANCE_INCREMENT, 1<<flag, flag).reward
		}
		return rewards
	}
}

// flagRewardsAndPenalties is Fulu's process_rewards_and_penalties.
func (p *processor) flagRewardsAndPenalties() {
	if p.Epoch() == 0 {
		return
	}
	rates := p.flagRates()
	p.updateBalances(func(r record, balance ssz.Gwei) ssz.Gwei {
		increments := r.effective / p.spec.EFFECTIVE_BALANCE_INCREMENT
		for flag := range len(flagWeights) {
			d := p.flagDelta(rates, increments, r.participation, flag)
			balance = less(add(p, balance, d.reward), d.penalty)
		}
		return less(balance, p.flagInactivityPenalty(r))
	})
}

// flagInactivityUpdates is Fulu's process_inactivity_updates.
func (p *processor) flagInactivityUpdates() {
	if p.Epoch() == 0 {
		return
	}
	p.updateScores(func(flags byte) (uint64, bool) {
		return uint64(p.spec.INACTIVITY_SCORE_BIAS), flags>>timelyTarget&1 == 1
	})
}
