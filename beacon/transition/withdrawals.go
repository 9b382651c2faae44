package transition

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

func isCompounding(v *ssz.Validator) bool { return v.WithdrawalCredentials[0] == compoundingPrefix }

func hasAddress(v *ssz.Validator) bool {
	return v.WithdrawalCredentials[0] == eth1Prefix || isCompounding(v)
}

func addressOf(v *ssz.Validator) ssz.Address { return ssz.Address(v.WithdrawalCredentials[12:]) }

func (p *processor) maxEffectiveBalance(v *ssz.Validator) ssz.Gwei {
	if isCompounding(v) {
		return p.spec.MAX_EFFECTIVE_BALANCE_ELECTRA
	}
	return p.spec.MIN_ACTIVATION_BALANCE
}

// pendingToWithdraw is get_pending_balance_to_withdraw.
func (p *processor) pendingToWithdraw(i ssz.ValidatorIndex) (sum ssz.Gwei) {
	for _, pending := range p.PendingPartialWithdrawals.All() {
		if pending.ValidatorIndex == i {
			sum = add(p, sum, pending.Amount)
		}
	}
	return sum
}

// ExpectedWithdrawals returns the withdrawals of a payload in the state's slot.
func ExpectedWithdrawals(st *state.State) ([]ssz.Withdrawal, error) {
	withdrawals, _, err := newProcessor(st, Options{}).expectedWithdrawals()
	return withdrawals, err
}

// expectedWithdrawals is get_expected_withdrawals.
func (p *processor) expectedWithdrawals() (withdrawals []ssz.Withdrawal, partialsDone int, err error) {
	remaining := func(i ssz.ValidatorIndex) ssz.Gwei {
		balance := p.balance(i)
		for _, w := range withdrawals {
			if w.ValidatorIndex == i {
				balance -= w.Amount
			}
		}
		return balance
	}
	withdraw := func(i ssz.ValidatorIndex, v *ssz.Validator, amount ssz.Gwei) {
		index := common.WithdrawalIndex(p.NextWithdrawalIndex + uint64(len(withdrawals)))
		withdrawals = append(withdrawals, ssz.Withdrawal{Index: index, ValidatorIndex: i, Address: addressOf(v), Amount: amount})
	}

	floor := p.spec.MIN_ACTIVATION_BALANCE
	for _, pending := range p.PendingPartialWithdrawals.All() {
		if pending.WithdrawableEpoch > p.Epoch() || len(withdrawals) == int(p.spec.MAX_PENDING_PARTIALS_PER_WITHDRAWALS_SWEEP) {
			break
		}
		i := pending.ValidatorIndex
		v, err := p.validator(i)
		if err != nil {
			return nil, 0, err
		}
		if balance := remaining(i); v.ExitEpoch == farFuture && v.EffectiveBalance >= floor && balance > floor {
			withdraw(i, &v, min(balance-floor, pending.Amount))
		}
		partialsDone++
	}

	count := ssz.ValidatorIndex(p.ValidatorCount())
	for step := range min(count, ssz.ValidatorIndex(p.spec.MAX_VALIDATORS_PER_WITHDRAWALS_SWEEP)) {
		i := (p.NextWithdrawalValidatorIndex + step) % count
		v := p.Validator(i)
		switch balance, ceiling := remaining(i), p.maxEffectiveBalance(&v); {
		case !hasAddress(&v):
		case v.WithdrawableEpoch <= p.Epoch() && balance > 0:
			withdraw(i, &v, balance)
		case v.EffectiveBalance == ceiling && balance > ceiling:
			withdraw(i, &v, balance-ceiling)
		}
		if len(withdrawals) == int(p.spec.MAX_WITHDRAWALS_PER_PAYLOAD) {
			break
		}
	}
	return withdrawals, partialsDone, nil
}

// withdrawals is process_withdrawals.
func (p *processor) withdrawals(block *ssz.Block) error {
	expected, partialsDone, err := p.expectedWithdrawals()
	if err != nil {
		return err
	}
	if given := block.Body.ExecutionPayload.Withdrawals; !slices.Equal(given, expected) {
		return fmt.Errorf("the payload's %d withdrawals are not the %d that are due", len(given), len(expected))
	}
	for _, w := range expected {
		p.decreaseBalance(w.ValidatorIndex, w.Amount)
	}
	if partialsDone > 0 {
		p.PendingPartialWithdrawals.Replace(p.PendingPartialWithdrawals.Items()[partialsDone:])
	}
	p.NextWithdrawalIndex += uint64(len(expected))
	next := p.NextWithdrawalValidatorIndex + ssz.ValidatorIndex(p.spec.MAX_VALIDATORS_PER_WITHDRAWALS_SWEEP)
	if len(expected) == int(p.spec.MAX_WITHDRAWALS_PER_PAYLOAD) {
		next = expected[len(expected)-1].ValidatorIndex + 1
	}
	p.NextWithdrawalValidatorIndex = next % ssz.ValidatorIndex(p.ValidatorCount())
	return nil
}

// withdrawalRequest is process_withdrawal_request. A request that cannot be met is ignored.
func (p *processor) withdrawalRequest(r *ssz.WithdrawalRequest) error {
	i, known := p.IndexOf(r.ValidatorPubkey)
	if !known {
		return nil
	}
	v, pending := p.Validator(i), p.pendingToWithdraw(i)
	if !hasAddress(&v) || addressOf(&v) != r.SourceAddress || !p.mayLeave(&v) {
		return nil
	}
	if r.Amount == 0 {
		if pending == 0 {
			p.initiateExit(i)
		}
		return nil
	}
	excess := less(p.balance(i), p.spec.MIN_ACTIVATION_BALANCE+pending)
	queueFull := p.PendingPartialWithdrawals.Len() == int(p.spec.PENDING_PARTIAL_WITHDRAWALS_LIMIT)
	if queueFull || !isCompounding(&v) || v.EffectiveBalance < p.spec.MIN_ACTIVATION_BALANCE || excess == 0 {
		return nil
	}
	amount := min(excess, r.Amount)
	return p.PendingPartialWithdrawals.Append(ssz.PendingPartialWithdrawal{
		ValidatorIndex: i, Amount: amount, WithdrawableEpoch: add(p, p.enqueueExit(amount), p.spec.MIN_VALIDATOR_WITHDRAWABILITY_DELAY),
	})
}

// credentialChange is process_bls_to_execution_change.
func (p *processor) credentialChange(signed *ssz.SignedBLSToExecutionChange) error {
	change := &signed.BLSToExecutionChange
	v, err := p.validator(change.ValidatorIndex)
	if err != nil {
		return err
	}
	credentials := ssz.Root(sha256.Sum256(change.FromBLSPubKey[:]))
	if credentials[0] = blsPrefix; v.WithdrawalCredentials != credentials {
		return fmt.Errorf("the withdrawal credentials of validator %d are not those of this BLS key", change.ValidatorIndex)
	}
	v.WithdrawalCredentials = ssz.Root{eth1Prefix}
	copy(v.WithdrawalCredentials[12:], change.ToExecutionAddress[:])
	p.SetValidator(change.ValidatorIndex, v)
	if p.options.SkipSignatures {
		return nil
	}
	key, err := bls.ParsePublicKey(change.FromBLSPubKey)
	message := ssz.SigningRoot(ssz.HashTreeRoot(change), common.DOMAIN_BLS_TO_EXECUTION_CHANGE, p.spec.GENESIS_FORK_VERSION, p.GenesisValidatorsRoot)
	p.expect(bls.Check{Key: key, Message: message, Signature: signed.Signature}, "a credential change")
	return err
}
