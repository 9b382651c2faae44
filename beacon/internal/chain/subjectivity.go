package chain

import (
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// safetyDecay is the specification's SAFETY_DECAY, in percent.
const safetyDecay = 10

// subjectivityPeriod is compute_weak_subjectivity_period, as Electra has it.
func subjectivityPeriod(st *state.State) ssz.Epoch {
	spec, total := st.Spec, st.TotalActiveBalance()
	churn := max(ssz.Gwei(spec.MIN_PER_EPOCH_CHURN_LIMIT_ELECTRA), total/ssz.Gwei(spec.CHURN_LIMIT_QUOTIENT))
	churn = max(1, churn-churn%spec.EFFECTIVE_BALANCE_INCREMENT)
	return spec.MIN_VALIDATOR_WITHDRAWABILITY_DELAY + ssz.Epoch(safetyDecay*total/(2*churn*100))
}

// checkAge fails for a state whose validators may have left and been paid out, so
// that signing a second chain from it would cost them nothing.
func (c *Chain) checkAge(st *state.State) error {
	now, period := c.cfg.Spec.EpochOf(c.cfg.Time.Slot()), subjectivityPeriod(st)
	if now > st.Epoch()+period {
		return fmt.Errorf("the finalized state of slot %d is %d epochs old, and its weak subjectivity period is %d", st.Slot, now-st.Epoch(), period)
	}
	return nil
}
