package transition

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

func beginUpgrade(st *state.State, to ssz.ForkName) (*processor, error) {
	if st.Version != to-1 {
		return nil, fmt.Errorf("a %s state cannot be upgraded to %s", st.Version, to)
	}
	version, _ := st.Spec.Schedule(to)
	st.Version, st.Fork = to, ssz.Fork{PreviousVersion: st.Fork.CurrentVersion, CurrentVersion: version, Epoch: st.Epoch()}
	return newProcessor(st, Options{}), nil
}

// UpgradeToElectra is the specification's upgrade_to_electra.
func UpgradeToElectra(st *state.State) error {
	p, err := beginUpgrade(st, ssz.Electra)
	if err != nil {
		return err
	}
	lastExit := p.activationExitEpoch()
	var waiting, compounding []ssz.ValidatorIndex
	for i, v := range p.Validators() {
		if v.ExitEpoch != farFuture {
			lastExit = max(lastExit, v.ExitEpoch)
		}
		if v.ActivationEpoch == farFuture {
			waiting = append(waiting, i)
		}
		if isCompounding(v) {
			compounding = append(compounding, i)
		}
	}
	p.DepositRequestsStartIndex = unsetStartIndex
	p.EarliestExitEpoch, p.ExitBalanceToConsume = lastExit+1, p.activationExitChurn()
	p.EarliestConsolidationEpoch, p.ConsolidationBalanceToConsume = p.activationExitEpoch(), p.consolidationChurn()

	slices.SortStableFunc(waiting, func(a, b ssz.ValidatorIndex) int {
		return cmp.Compare(p.Validator(a).ActivationEligibilityEpoch, p.Validator(b).ActivationEligibilityEpoch)
	})
	for _, i := range waiting {
		v := p.Validator(i)
		v.EffectiveBalance, v.ActivationEligibilityEpoch = 0, farFuture
		p.SetValidator(i, v)
		p.queueBalanceAbove(i, 0)
	}
	for _, i := range compounding {
		p.queueExcessBalance(i)
	}
	return p.err
}

// UpgradeToFulu is the specification's upgrade_to_fulu.
func UpgradeToFulu(st *state.State) error {
	p, err := beginUpgrade(st, ssz.Fulu)
	if err != nil {
		return err
	}
	p.fillLookahead()
	return p.err
}

// fillLookahead is initialize_proposer_lookahead.
func (p *processor) fillLookahead() {
	var proposers []ssz.ValidatorIndex
	for ahead := range p.spec.MIN_SEED_LOOKAHEAD + 1 {
		proposers = append(proposers, p.proposersOf(p.Epoch()+ahead)...)
	}
	p.ProposerLookahead.Replace(proposers)
}

// UpgradeToMajorum is upgrade_to_majorum, at the first slot of the fork epoch of
// a running chain. What Gasper has finalized stays finalized.
func UpgradeToMajorum(st *state.State) error {
	p, err := beginUpgrade(st, ssz.Majorum)
	if err != nil {
		return err
	}
	slot := p.spec.FirstSlot(p.FinalizedCheckpoint.Epoch)
	final := ssz.JustifiedCheckpoint{Slot: slot, Root: p.FinalizedCheckpoint.Root, BlockSlot: slot}
	if blockSlot, found := p.findBlock(final.Root, slot); found {
		final.BlockSlot = blockSlot
	}
	return p.startMajorum(final)
}

// UpgradeAnchor is upgrade_anchor_to_majorum: it makes a Fulu state the first of
// a Majorum network, with its own block justified and finalized.
func UpgradeAnchor(st *state.State) error {
	p, err := beginUpgrade(st, ssz.Majorum)
	if err != nil {
		return err
	}
	anchor := ssz.JustifiedCheckpoint{Slot: p.Slot, BlockSlot: p.LatestBlockHeader.Slot}
	if p.LatestBlockHeader.StateRoot != (ssz.Root{}) {
		anchor.Root = ssz.HashTreeRoot(&p.LatestBlockHeader)
	}
	p.FinalizedCheckpoint, p.CurrentJustifiedCheckpoint = p.inEpochs(anchor), p.inEpochs(anchor)
	return p.startMajorum(anchor)
}

func (p *processor) startMajorum(final ssz.JustifiedCheckpoint) error {
	p.Finalized = final
	p.JustifiedCheckpoints.Replace([]ssz.JustifiedCheckpoint{final})
	p.JustificationBits = ssz.JustificationBits{}
	p.PreviousEpochParticipation.Fill(int(p.ValidatorCount()), 0)
	p.CurrentEpochParticipation.Fill(int(p.ValidatorCount()), 0)
	weights, total := Weights(p.State, p.Epoch())
	if total == 0 {
		return errors.New("no stake is active")
	}
	p.CurrentWeights.Replace(weights)
	p.PreviousWeights.Replace(weights)
	p.CurrentTotalWeight, p.PreviousTotalWeight = total, total
	return nil
}

// Genesis returns a Fulu state of slot 0 and genesis time 0. Each validator's
// balance is its effective balance.
func Genesis(spec *config.Spec, validators []ssz.Validator, execution *ssz.ExecutionPayloadHeader) (*state.State, error) {
	if len(validators) == 0 {
		return nil, errors.New("a network needs a validator")
	}
	p := newProcessor(state.New(spec, ssz.Fulu, validators), Options{})
	p.Fork = ssz.Fork{PreviousVersion: spec.ELECTRA_FORK_VERSION, CurrentVersion: spec.FULU_FORK_VERSION}
	for i, v := range p.Validators() {
		p.Balances.Set(uint64(i), v.EffectiveBalance)
	}
	p.LatestBlockHeader = GenesisBlock(spec).Header(&spec.Preset)
	p.LatestExecutionPayloadHeader, p.Eth1Data.BlockHash = *execution, execution.BlockHash
	p.RandaoMixes.Fill(int(spec.EPOCHS_PER_HISTORICAL_VECTOR), execution.BlockHash)
	p.GenesisValidatorsRoot = p.ValidatorsRoot()
	p.drawSyncCommittee(&p.CurrentSyncCommittee)
	p.drawSyncCommittee(&p.NextSyncCommittee)
	p.fillLookahead()
	return p.State, p.err
}

// GenesisBlock returns the empty Fulu block that a genesis state's header stands for.
func GenesisBlock(spec *config.Spec) *ssz.Block {
	return &ssz.Block{Body: ssz.Body{Fork: ssz.Fulu, SyncAggregate: ssz.SyncAggregate{SyncCommitteeBits: make([]byte, spec.SYNC_COMMITTEE_SIZE/8)}}}
}
