package transition

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/ssz"
)

const unsetStartIndex = math.MaxUint64

// depositCount is the first check of process_operations.
func (p *processor) depositCount(block *ssz.Block) error {
	outstanding := less(min(uint64(p.Eth1Data.DepositCount), p.DepositRequestsStartIndex), p.Eth1DepositIndex)
	if due := min(outstanding, uint64(p.spec.MAX_DEPOSITS)); uint64(len(block.Body.Deposits)) != due {
		return fmt.Errorf("%d deposits are due, and the block has %d", due, len(block.Body.Deposits))
	}
	return nil
}

// deposit is process_deposit.
func (p *processor) deposit(d *ssz.Deposit) error {
	node := ssz.HashTreeRoot(&d.Data)
	for level, sibling := range d.Proof {
		if p.Eth1DepositIndex>>level&1 == 1 {
			node, sibling = sibling, node
		}
		node = sha256.Sum256(append(node[:], sibling[:]...))
	}
	if node != p.Eth1Data.DepositRoot {
		return errors.New("the proof does not lead to the deposit root")
	}
	p.Eth1DepositIndex++
	pending := ssz.PendingDeposit{
		Pubkey: d.Data.Pubkey, WithdrawalCredentials: d.Data.WithdrawalCredentials, Amount: d.Data.Amount, Signature: d.Data.Signature,
	}
	if _, known := p.IndexOf(pending.Pubkey); !known && !p.register(&pending, 0) {
		return nil
	}
	return p.PendingDeposits.Append(pending)
}

// depositRequest is process_deposit_request.
func (p *processor) depositRequest(r *ssz.DepositRequest) error {
	if p.DepositRequestsStartIndex == unsetStartIndex {
		p.DepositRequestsStartIndex = uint64(r.Index)
	}
	return p.PendingDeposits.Append(ssz.PendingDeposit{
		Pubkey: r.Pubkey, WithdrawalCredentials: r.WithdrawalCredentials, Amount: r.Amount, Signature: r.Signature, Slot: p.Slot,
	})
}

// register adds a deposit's validator, if the deposit proves possession of its key.
func (p *processor) register(d *ssz.PendingDeposit, balance ssz.Gwei) bool {
	message := common.DepositMessage{Pubkey: d.Pubkey, WithdrawalCredentials: d.WithdrawalCredentials, Amount: d.Amount}
	if !bls.Verify(d.Pubkey, ssz.SigningRoot(ssz.HashTreeRoot(&message), common.DOMAIN_DEPOSIT, p.spec.GENESIS_FORK_VERSION, ssz.Root{}), d.Signature) {
		return false
	}
	v := ssz.Validator{
		Pubkey: d.Pubkey, WithdrawalCredentials: d.WithdrawalCredentials,
		ActivationEligibilityEpoch: farFuture, ActivationEpoch: farFuture, ExitEpoch: farFuture, WithdrawableEpoch: farFuture,
	}
	v.EffectiveBalance = p.effectiveBalanceFor(&v, balance)
	p.note(p.AddValidator(v, balance))
	return true
}

// pendingDeposits is process_pending_deposits.
func (p *processor) pendingDeposits() {
	available := add(p, p.DepositBalanceToConsume, p.activationExitChurn())
	finalized := p.spec.FirstSlot(p.FinalizedCheckpoint.Epoch)
	if p.Version == ssz.Majorum {
		finalized = p.Finalized.BlockSlot
	}
	var postponed []ssz.PendingDeposit
	var done uint64
	p.DepositBalanceToConsume = 0
	for _, d := range p.PendingDeposits.All() {
		behindBridge := d.Slot > 0 && p.Eth1DepositIndex < p.DepositRequestsStartIndex
		if behindBridge || d.Slot > finalized || done >= uint64(p.spec.MAX_PENDING_DEPOSITS_PER_EPOCH) {
			break
		}
		index, known := p.IndexOf(d.Pubkey)
		if known && p.Validator(index).WithdrawableEpoch <= p.Epoch() {
			p.increaseBalance(index, d.Amount) // never active again, so it takes no churn
		} else if known && p.Validator(index).ExitEpoch != farFuture {
			postponed = append(postponed, d)
		} else if d.Amount > available {
			p.DepositBalanceToConsume = available
			break
		} else if available -= d.Amount; known {
			p.increaseBalance(index, d.Amount)
		} else {
			p.register(&d, d.Amount)
		}
		done++
	}
	if done > 0 {
		p.PendingDeposits.Replace(slices.Concat(p.PendingDeposits.Items()[done:], postponed))
	}
}

// queueBalanceAbove moves a validator's balance above keep to the deposit queue.
func (p *processor) queueBalanceAbove(i ssz.ValidatorIndex, keep ssz.Gwei) {
	v := p.Validator(i)
	p.note(p.PendingDeposits.Append(ssz.PendingDeposit{
		Pubkey: v.Pubkey, WithdrawalCredentials: v.WithdrawalCredentials, Amount: p.balance(i) - keep, Signature: infinity,
	}))
	p.Balances.Set(uint64(i), keep)
}

// queueExcessBalance is queue_excess_active_balance.
func (p *processor) queueExcessBalance(i ssz.ValidatorIndex) {
	if p.balance(i) > p.spec.MIN_ACTIVATION_BALANCE {
		p.queueBalanceAbove(i, p.spec.MIN_ACTIVATION_BALANCE)
	}
}
