package transition

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// registryUpdates is process_registry_updates.
func (p *processor) registryUpdates() {
	for c := range p.Cohorts(p.Epoch()) {
		concerned := c.Waiting
		for i := range c.Active.All() {
			if c.Effective[i] <= p.spec.EJECTION_BALANCE {
				concerned |= 1 << i
			}
		}
		for i := range concerned.All() {
			p.registryUpdate(c.First + ssz.ValidatorIndex(i))
		}
	}
}

func (p *processor) registryUpdate(i ssz.ValidatorIndex) {
	switch v := p.Validator(i); {
	case v.ActivationEligibilityEpoch == farFuture && v.EffectiveBalance >= p.spec.MIN_ACTIVATION_BALANCE:
		v.ActivationEligibilityEpoch = p.Epoch() + 1
		p.SetValidator(i, v)
	case v.EffectiveBalance <= p.spec.EJECTION_BALANCE && state.IsActive(&v, p.Epoch()):
		p.initiateExit(i)
	case v.ActivationEpoch == farFuture && v.ActivationEligibilityEpoch <= p.FinalizedCheckpoint.Epoch:
		v.ActivationEpoch = p.activationExitEpoch()
		p.SetValidator(i, v)
	}
}

func (p *processor) effectiveBalanceFor(v *ssz.Validator, balance ssz.Gwei) ssz.Gwei {
	return min(balance-balance%p.spec.EFFECTIVE_BALANCE_INCREMENT, p.maxEffectiveBalance(v))
}

// effectiveBalanceUpdates is process_effective_balance_updates.
func (p *processor) effectiveBalanceUpdates() {
	step := p.spec.EFFECTIVE_BALANCE_INCREMENT / ssz.Gwei(p.spec.HYSTERESIS_QUOTIENT)
	down, up := step*ssz.Gwei(p.spec.HYSTERESIS_DOWNWARD_MULTIPLIER), step*ssz.Gwei(p.spec.HYSTERESIS_UPWARD_MULTIPLIER)
	for c := range p.Cohorts(p.Epoch()) {
		balances := p.Balances.Run(uint64(c.First))
		for i, old := range c.Effective {
			if balances[i]+down >= old && old+up >= balances[i] {
				continue
			}
			v := p.Validator(c.First + ssz.ValidatorIndex(i))
			if v.EffectiveBalance = p.effectiveBalanceFor(&v, balances[i]); v.EffectiveBalance != old {
				p.SetValidator(c.First+ssz.ValidatorIndex(i), v)
			}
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
