package transition

import (
	"errors"
	"fmt"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// balanceChurn is get_balance_churn_limit.
func (p *processor) balanceChurn() ssz.Gwei {
	churn := max(ssz.Gwei(p.spec.MIN_PER_EPOCH_CHURN_LIMIT_ELECTRA), p.TotalActiveBalance()/ssz.Gwei(p.spec.CHURN_LIMIT_QUOTIENT))
	return churn - churn%p.spec.EFFECTIVE_BALANCE_INCREMENT
}

func (p *processor) activationExitChurn() ssz.Gwei {
	return min(ssz.Gwei(p.spec.MAX_PER_EPOCH_ACTIVATION_EXIT_CHURN_LIMIT), p.balanceChurn())
}

func (p *processor) consolidationChurn() ssz.Gwei { return p.balanceChurn() - p.activationExitChurn() }

// activationExitEpoch is compute_activation_exit_epoch of the current epoch.
func (p *processor) activationExitEpoch() ssz.Epoch { return p.Epoch() + 1 + p.spec.MAX_SEED_LOOKAHEAD }

// enqueue is compute_exit_epoch_and_update_churn, and its twin for consolidations.
func (p *processor) enqueue(amount, churn ssz.Gwei, earliest *ssz.Epoch, room *ssz.Gwei) ssz.Epoch {
	if first := p.activationExitEpoch(); *earliest < first {
		*earliest, *room = first, churn
	}
	if amount > *room && churn == 0 {
		p.note(errors.New("the churn limit is zero"))
		return *earliest
	}
	if amount > *room {
		epochs := (amount-*room-1)/churn + 1
		*earliest, *room = add(p, *earliest, ssz.Epoch(epochs)), *room+epochs*churn
	}
	*room -= amount
	return *earliest
}

func (p *processor) enqueueExit(amount ssz.Gwei) ssz.Epoch {
	return p.enqueue(amount, p.activationExitChurn(), &p.EarliestExitEpoch, &p.ExitBalanceToConsume)
}

func (p *processor) setExit(i ssz.ValidatorIndex, epoch ssz.Epoch) {
	v := p.Validator(i)
	v.ExitEpoch, v.WithdrawableEpoch = epoch, add(p, epoch, p.spec.MIN_VALIDATOR_WITHDRAWABILITY_DELAY)
	p.SetValidator(i, v)
}

// initiateExit is initiate_validator_exit.
func (p *processor) initiateExit(i ssz.ValidatorIndex) {
	if v := p.Validator(i); v.ExitEpoch == farFuture {
		p.setExit(i, p.enqueueExit(v.EffectiveBalance))
	}
}

// staying reports an active validator that has not begun to exit.
func (p *processor) staying(v *ssz.Validator) bool {
	return state.IsActive(v, p.Epoch()) && v.ExitEpoch == farFuture
}

// mayLeave is staying for one that has also served long enough.
func (p *processor) mayLeave(v *ssz.Validator) bool {
	return p.staying(v) && p.Epoch()-v.ActivationEpoch >= p.spec.SHARD_COMMITTEE_PERIOD
}

// voluntaryExit is process_voluntary_exit.
func (p *processor) voluntaryExit(signed *ssz.SignedVoluntaryExit) error {
	exit, i := &signed.Message, signed.Message.ValidatorIndex
	switch v, err := p.validator(i); {
	case err != nil:
		return err
	case !p.staying(&v):
		return fmt.Errorf("validator %d is not active, or is already exiting", i)
	case !p.mayLeave(&v):
		return fmt.Errorf("validator %d has not been active for %d epochs", i, p.spec.SHARD_COMMITTEE_PERIOD)
	case exit.Epoch > p.Epoch():
		return fmt.Errorf("the exit is not valid before epoch %d", exit.Epoch)
	case p.pendingToWithdraw(i) > 0:
		return fmt.Errorf("validator %d has a withdrawal pending", i)
	}
	p.initiateExit(i)
	message := ssz.SigningRoot(ssz.HashTreeRoot(exit), common.DOMAIN_VOLUNTARY_EXIT, p.spec.CAPELLA_FORK_VERSION, p.GenesisValidatorsRoot)
	return p.expectFrom(i, message, signed.Signature, "a voluntary exit")
}
