package state

import (
	"iter"
	"math/bits"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

// Cohort is up to 64 consecutive validators in one epoch. A pass over cohorts
// reads a fifteenth of the memory that one over the registry does.
type Cohort struct {
	First ssz.ValidatorIndex
	// Effective has each one's effective balance, for reading only.
	Effective []ssz.Gwei
	// Waiting is those who lack an activation epoch, or one of eligibility for it.
	Active, Slashed, Waiting Members
}

// Members is some of a cohort: bit i stands for validator First+i.
type Members uint64

// All yields their places in the cohort, ascending.
func (m Members) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := uint64(m); rest != 0 && yield(bits.TrailingZeros64(rest)); rest &= rest - 1 {
		}
	}
}

// summary is a page of validators in brief.
type summary struct {
	effective        [1 << containerPageShift]ssz.Gwei
	slashed, waiting Members
	// From the epoch settled on none of them activates or exits, and these are active.
	settled ssz.Epoch
	active  Members
}

func summarize(validators []ssz.Validator) *summary {
	s := new(summary)
	for i := range validators {
		v := &validators[i]
		if s.effective[i] = v.EffectiveBalance; v.Slashed {
			s.slashed |= 1 << i
		}
		if v.ActivationEpoch == config.Never || v.ActivationEligibilityEpoch == config.Never {
			s.waiting |= 1 << i
		}
		for _, change := range [...]ssz.Epoch{v.ActivationEpoch, v.ExitEpoch} {
			if change != config.Never {
				s.settled = max(s.settled, change)
			}
		}
	}
	s.active = activeAmong(validators, s.settled)
	return s
}

func activeAmong(validators []ssz.Validator, epoch ssz.Epoch) (active Members) {
	for i := range validators {
		if IsActive(&validators[i], epoch) {
			active |= 1 << i
		}
	}
	return active
}

// Cohorts yields the registry. SetValidator may be called for the cohort just yielded.
func (s *State) Cohorts(epoch ssz.Epoch) iter.Seq[Cohort] {
	return func(yield func(Cohort) bool) {
		for at, p := range s.validators.pages {
			brief := p.summary
			if p.dirty {
				brief = summarize(p.items)
			}
			c := Cohort{ssz.ValidatorIndex(at << containerPageShift), brief.effective[:len(p.items)], brief.active, brief.slashed, brief.waiting}
			if epoch < brief.settled || epoch == config.Never {
				c.Active = activeAmong(p.items, epoch)
			}
			if !yield(c) {
				return
			}
		}
	}
}
