package transition

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// registryUpdates is process_registry_updates.
func (p *processor) registryUpdates() {
	epoch := p.Epoch()
	for i, v := range p.Validators() {
		switch {
		case v.ActivationEligibilityEpoch == farFuture && v.EffectiveBalance >= p.spec.MIN_ACTIVATION_BALANCE:
			queued := *v
			queued.ActivationEligibilityEpoch = epoch + 1
			p.SetValidator(i, queued)
		case v.EffectiveBalance <= p.spec.EJECTION_BALANCE && state.IsActive(v, epoch):
			p.initiateExit(i)
		case v.ActivationEpoch == farFuture && v.ActivationEligibilityEpoch <= p.FinalizedCheckpoint.Epoch:
			activated := *v
			activated.ActivationEpoch = p.activationExitEpoch()
			p.SetValidator(i, activated)
		}
	}
}

func (p *processor) effectiveBalanceFor(v *ssz.Validator, balance ssz.Gwei) ssz.Gwei {
	return min(balance-balance%p.spec.EFFECTIVE_BALANCE_INCREMENT, p.maxEffectiveBalance(v))
}

// effectiveBalanceUpdates is process_effective_balance_updates.
func (p *processor) effectiveBalanceUpdates() {
	step := p.spec.EFFECTIVE_BALANCE_INCREMENT / ssz.Gwei(p.spec.HYSTERESIS_QUOTIENT)
	down, up := step*ssz.Gwei(p.spec.HYSTERESIS_DOWNWARD_MULTIPLIER), step*ssz.Gwei(p.spec.HYSTERESIS_UPWARD_MULTIPLIER)
	for i, v := range p.Validators() {
		balance := p.balance(i)
		if balance+down >= v.EffectiveBalance && v.EffectiveBalance+up >= balance {
			continue
		}
		if effective := p.effectiveBalanceFor(v, balance); effective != v.EffectiveBalance {
			updated := *v
			updated.EffectiveBalance = effective
			p.SetValidator(i, updated)
		}
	}
}

// eth1DataReset is process_eth1_data_reset.
func (p *processor) eth1DataReset() {
	if (p.Epoch()+1)%p.spec.EPOCHS_PER_ETH1_VOTING_PERIOD == 0 {
		p.Eth1DataVotes.Replace(nil)
	}
}

// slashingsReset is process_slashings_reset.
func (p *processor) slashingsReset() {
	p.Slashings.Set(uint64((p.Epoch()+1)%p.spec.EPOCHS_PER_SLASHINGS_VECTOR), 0)
}

// randaoMixesReset is process_randao_mixes_reset.
func (p *processor) randaoMixesReset() {
	p.RandaoMixes.Set(uint64((p.Epoch()+1)%p.spec.EPOCHS_PER_HISTORICAL_VECTOR), RandaoMix(p.State, p.Epoch()))
}

// historicalSummariesUpdate is process_historical_summaries_update.
func (p *processor) historicalSummariesUpdate() {
	if (p.Epoch()+1)%p.spec.EpochOf(p.spec.SLOTS_PER_HISTORICAL_ROOT) == 0 {
		p.note(p.HistoricalSummaries.Append(ssz.HistoricalSummary{BlockSummaryRoot: p.BlockRoots.Root(), StateSummaryRoot: p.StateRoots.Root()}))
	}
}

// participationUpdates is process_participation_flag_updates.
func (p *processor) participationUpdates() {
	p.PreviousEpochParticipation = p.CurrentEpochParticipation.Copy()
	p.CurrentEpochParticipation.Fill(int(p.ValidatorCount()), 0)
}

// proposerLookahead is process_proposer_lookahead.
func (p *processor) proposerLookahead() {
	known := p.ProposerLookahead.Items()[p.spec.SLOTS_PER_EPOCH:]
	p.ProposerLookahead.Replace(slices.Concat(known, p.proposersOf(p.Epoch()+p.spec.MIN_SEED_LOOKAHEAD+1)))
}
