package transition

import (
	"errors"

	"github.com/majorum-consensus/majorum/ssz"
)

// consolidationRequest is process_consolidation_request. A request that cannot be met is ignored.
func (p *processor) consolidationRequest(r *ssz.ConsolidationRequest) error {
	from, sourceKnown := p.IndexOf(r.SourcePubkey)
	to, targetKnown := p.IndexOf(r.TargetPubkey)
	if !sourceKnown || !targetKnown {
		return nil
	}
	source, target := p.Validator(from), p.Validator(to)
	if !hasAddress(&source) || addressOf(&source) != r.SourceAddress || !p.staying(&target) {
		return nil
	}
	if from == to {
		if !isCompounding(&source) {
			source.WithdrawalCredentials[0] = compoundingPrefix
			p.SetValidator(from, source)
			p.queueExcessBalance(from)
		}
		return nil
	}
	churn := p.consolidationChurn()
	queueFull := p.PendingConsolidations.Len() == int(p.spec.PENDING_CONSOLIDATIONS_LIMIT)
	if queueFull || churn <= p.spec.MIN_ACTIVATION_BALANCE || !isCompounding(&target) || !p.mayLeave(&source) || p.pendingToWithdraw(from) > 0 {
		return nil
	}
	p.setExit(from, p.enqueue(source.EffectiveBalance, churn, &p.EarliestConsolidationEpoch, &p.ConsolidationBalanceToConsume))
	return p.PendingConsolidations.Append(ssz.PendingConsolidation{SourceIndex: from, TargetIndex: to})
}

// pendingConsolidations is process_pending_consolidations.
func (p *processor) pendingConsolidations() {
	done := 0
	for _, c := range p.PendingConsolidations.All() {
		source, sourceErr := p.validator(c.SourceIndex)
		_, targetErr := p.validator(c.TargetIndex)
		if p.note(errors.Join(sourceErr, targetErr)); p.err != nil {
			return
		}
		if !source.Slashed {
			if source.WithdrawableEpoch > p.Epoch()+1 {
				break
			}
			amount := min(p.balance(c.SourceIndex), source.EffectiveBalance)
			p.decreaseBalance(c.SourceIndex, amount)
			p.increaseBalance(c.TargetIndex, amount)
		}
		done++
	}
	if done > 0 {
		p.PendingConsolidations.Replace(p.PendingConsolidations.Items()[done:])
	}
}
