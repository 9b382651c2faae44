package transition

import (
	"iter"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// record is what the end of an epoch knows of a validator in the epoch before.
type record struct {
	index     ssz.ValidatorIndex
	effective ssz.Gwei
	// participation is zero for one that is slashed or was not active.
	participation byte
}

// isEligible tells who is in get_eligible_validator_indices.
func isEligible(v *ssz.Validator, previous ssz.Epoch) bool {
	return state.IsActive(v, previous) || v.Slashed && previous+1 < v.WithdrawableEpoch
}

// recordOf is one of eligible's records, if the validator has one.
func (p *processor) recordOf(i ssz.ValidatorIndex) (r record, eligible bool) {
	v, previous := p.Validator(i), p.previousEpoch()
	if r = (record{index: i, effective: v.EffectiveBalance}); !v.Slashed && state.IsActive(&v, previous) {
		r.participation = p.participationIn(previous).At(uint64(i))
	}
	return r, isEligible(&v, previous)
}

// eligible yields the records of get_eligible_validator_indices, a cohort at a time and never none.
func (p *processor) eligible() iter.Seq[[]record] {
	return func(yield func([]record) bool) {
		previous, records := p.previousEpoch(), make([]record, 0, 64)
		for c := range p.Cohorts(previous) {
			records = records[:0]
			participation := p.participationIn(previous).Run(uint64(c.First))
			for i := range (c.Active | c.Slashed).All() {
				if index := c.First + ssz.ValidatorIndex(i); c.Slashed>>i&1 == 0 {
					records = append(records, record{index, c.Effective[i], participation[i]})
				} else if r, eligible := p.recordOf(index); eligible {
					records = append(records, r)
				}
			}
			if len(records) > 0 && !yield(records) {
				return
			}
		}
	}
}

func (p *processor) participationIn(epoch ssz.Epoch) *state.List[byte] {
	if epoch == p.Epoch() {
		return &p.CurrentEpochParticipation
	}
	return &p.PreviousEpochParticipation
}

// balanceByParticipation sums the effective balances of an epoch's active, unslashed validators.
func (p *processor) balanceByParticipation(epoch ssz.Epoch) (sums [256]ssz.Gwei) {
	for c := range p.Cohorts(epoch) {
		participation := p.participationIn(epoch).Run(uint64(c.First))
		for i := range (c.Active &^ c.Slashed).All() {
			sums[participation[i]] += c.Effective[i]
		}
	}
	return sums
}

// updateBalances replaces the balance of each eligible validator.
func (p *processor) updateBalances(update func(record, ssz.Gwei) ssz.Gwei) {
	for records := range p.eligible() {
		balances := p.Balances.WritableRun(uint64(records[0].index))
		for _, r := range records {
			balance := &balances[r.index-records[0].index]
			*balance = update(r, *balance)
		}
	}
}

// updateScores lowers the inactivity score of each validator that was present,
// and raises that of the others. It judges them by their participation.
func (p *processor) updateScores(judge func(participation byte) (rise uint64, present bool)) {
	recovery := uint64(p.spec.INACTIVITY_SCORE_RECOVERY_RATE)
	if p.inLeak() {
		recovery = 0
	}
	var rises, falls [256]uint64
	for participation := range rises {
		if rise, present := judge(byte(participation)); present {
			falls[participation] = 1
		} else {
			rises[participation] = rise
		}
	}
	for records := range p.eligible() {
		scores := p.InactivityScores.Run(uint64(records[0].index))
		for _, r := range records {
			old := scores[r.index-records[0].index]
			if score := less(less(add(p, old, rises[r.participation]), falls[r.participation]), recovery); score != old {
				p.InactivityScores.Set(uint64(r.index), score)
			}
		}
	}
}

func (p *processor) inactivityPenalty(r record) ssz.Gwei {
	score := p.InactivityScores.At(uint64(r.index))
	if score == 0 {
		return 0
	}
	return multiply(p, r.effective, ssz.Gwei(score)) / ssz.Gwei(p.spec.INACTIVITY_SCORE_BIAS*p.spec.INACTIVITY_PENALTY_QUOTIENT_BELLATRIX)
}
