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

func (p *processor) flagDeltas() (deltas [4]Deltas) {
	for i := range deltas {
		deltas[i] = Deltas{make([]ssz.Gwei, p.ValidatorCount()), make([]ssz.Gwei, p.ValidatorCount())}
	}
	previous, perIncrement, rewardsOf := p.previousEpoch(), p.baseRewardPerIncrement(), p.flagRewards()
	for i, v := range p.Validators() {
		if !isEligible(v, previous) {
			continue
		}
		base, rewards := v.EffectiveBalance/p.spec.EFFECTIVE_BALANCE_INCREMENT*perIncrement, rewardsOf(v.EffectiveBalance)
		for flag, weight := range flagWeights {
			if p.hasFlag(i, v, flag, previous) {
				deltas[flag].Rewards[i] = rewards[flag]
			} else if flag != timelyHead {
				deltas[flag].Penalties[i] = base * weight / weightDenominator
			}
		}
		if !p.hasFlag(i, v, timelyTarget, previous) {
			deltas[len(flagWeights)].Penalties[i] = p.inactivityPenalty(i, v)
		}
	}
	return deltas
}

// flagRewards returns what each flag of the previous epoch earns, by effective balance.
func (p *processor) flagRewards() func(ssz.Gwei) [len(flagWeights)]ssz.Gwei {
	increment := p.spec.EFFECTIVE_BALANCE_INCREMENT
	active, perIncrement := p.TotalActiveBalance()/increment, p.baseRewardPerIncrement()
	var flagged [len(flagWeights)]ssz.Gwei
	for flag := range flagged {
		if !p.inLeak() {
			flagged[flag] = p.flaggedBalance(flag, p.previousEpoch()) / increment
		}
	}
	return func(effective ssz.Gwei) (rewards [len(flagWeights)]ssz.Gwei) {
		for flag, weight := range flagWeights {
			rewards[flag] = multiply(p, effective/increment*perIncrement*weight, flagged[flag]) / (active * weightDenominator)
		}
		return rewards
	}
}

func (p *processor) inactivityPenalty(i ssz.ValidatorIndex, v *ssz.Validator) ssz.Gwei {
	quotient := ssz.Gwei(p.spec.INACTIVITY_SCORE_BIAS * p.spec.INACTIVITY_PENALTY_QUOTIENT_BELLATRIX)
	return multiply(p, v.EffectiveBalance, ssz.Gwei(p.InactivityScores.At(uint64(i)))) / quotient
}

// flagRewardsAndPenalties is Fulu's process_rewards_and_penalties.
func (p *processor) flagRewardsAndPenalties() {
	if p.Epoch() == 0 {
		return
	}
	for _, deltas := range p.flagDeltas() {
		for i, reward := range deltas.Rewards {
			p.increaseBalance(ssz.ValidatorIndex(i), reward)
			p.decreaseBalance(ssz.ValidatorIndex(i), deltas.Penalties[i])
		}
	}
}

// flagInactivityUpdates is Fulu's process_inactivity_updates.
func (p *processor) flagInactivityUpdates() {
	if p.Epoch() == 0 {
		return
	}
	p.updateScores(func(i ssz.ValidatorIndex, v *ssz.Validator) (uint64, bool) {
		return uint64(p.spec.INACTIVITY_SCORE_BIAS), p.hasFlag(i, v, timelyTarget, p.previousEpoch())
	})
}

// updateScores lowers the inactivity score of each validator that was present,
// and raises that of the others.
func (p *processor) updateScores(judge func(ssz.ValidatorIndex, *ssz.Validator) (rise uint64, present bool)) {
	previous, recovery := p.previousEpoch(), uint64(p.spec.INACTIVITY_SCORE_RECOVERY_RATE)
	if p.inLeak() {
		recovery = 0
	}
	for i, v := range p.Validators() {
		if !isEligible(v, previous) {
			continue
		}
		old := p.InactivityScores.At(uint64(i))
		score := less(old, 1)
		if rise, present := judge(i, v); !present {
			score = add(p, old, rise)
		}
		if score = less(score, recovery); score != old {
			p.InactivityScores.Set(uint64(i), score)
		}
	}
}
