package transition

import (
	"errors"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// forks says which of Fulu and Majorum have a step.
type forks struct{ fulu, majorum bool }

var (
	bothForks   = forks{true, true}
	fuluOnly    = forks{fulu: true}
	majorumOnly = forks{majorum: true}
)

func (f forks) has(fork ssz.ForkName) bool {
	return fork == ssz.Fulu && f.fulu || fork == ssz.Majorum && f.majorum
}

// blockSteps is process_block, under the names of the official vectors' handlers.
var blockSteps = []struct {
	name  string
	forks forks
	run   func(*processor, *ssz.Block) error
}{
	{"block_header", bothForks, (*processor).blockHeader},
	{"withdrawals", bothForks, (*processor).withdrawals},
	{"execution_payload", bothForks, (*processor).executionPayload},
	{"randao", bothForks, (*processor).randao},
	{"eth1_data", bothForks, (*processor).eth1Data},
	{"deposit_count", bothForks, (*processor).depositCount},
	{"aggregates", majorumOnly, (*processor).aggregates},
	{"proposer_slashing", bothForks, each(func(b *ssz.Body) []ssz.ProposerSlashing { return b.ProposerSlashings }, (*processor).proposerSlashing)},
	{"vote_slashing", majorumOnly, each(func(b *ssz.Body) []ssz.VoteSlashing { return b.VoteSlashings }, (*processor).voteSlashing)},
	{"attester_slashing", fuluOnly, each(func(b *ssz.Body) []ssz.AttesterSlashing { return b.AttesterSlashings }, (*processor).attesterSlashing)},
	{"attester_slashing", majorumOnly, (*processor).slashingsAcrossFork},
	{"attestation", fuluOnly, each(func(b *ssz.Body) []ssz.Attestation { return b.Attestations }, (*processor).attestation)},
	{"deposit", bothForks, each(func(b *ssz.Body) []ssz.Deposit { return b.Deposits }, (*processor).deposit)},
	{"voluntary_exit", bothForks, each(func(b *ssz.Body) []ssz.SignedVoluntaryExit { return b.VoluntaryExits }, (*processor).voluntaryExit)},
	{"bls_to_execution_change", bothForks, each(func(b *ssz.Body) []ssz.SignedBLSToExecutionChange { return b.BLSToExecutionChanges }, (*processor).credentialChange)},
	{"deposit_request", bothForks, each(func(b *ssz.Body) []ssz.DepositRequest { return b.ExecutionRequests.Deposits }, (*processor).depositRequest)},
	{"withdrawal_request", bothForks, each(func(b *ssz.Body) []ssz.WithdrawalRequest { return b.ExecutionRequests.Withdrawals }, (*processor).withdrawalRequest)},
	{"consolidation_request", bothForks, each(func(b *ssz.Body) []ssz.ConsolidationRequest { return b.ExecutionRequests.Consolidations }, (*processor).consolidationRequest)},
	{"sync_aggregate", fuluOnly, (*processor).syncAggregate},
}

// epochSteps is process_epoch, likewise.
var epochSteps = []struct {
	name  string
	forks forks
	run   func(*processor)
}{
	{"justification_and_finalization", fuluOnly, (*processor).justificationAndFinalization},
	{"inactivity_updates", fuluOnly, (*processor).flagInactivityUpdates},
	{"inactivity_updates", majorumOnly, (*processor).voteInactivityUpdates},
	{"rewards_and_penalties", fuluOnly, (*processor).flagRewardsAndPenalties},
	{"rewards_and_penalties", majorumOnly, (*processor).voteRewardsAndPenalties},
	{"registry_updates", bothForks, (*processor).registryUpdates},
	{"slashings", bothForks, (*processor).slashingPenalties},
	{"eth1_data_reset", bothForks, (*processor).eth1DataReset},
	{"pending_deposits", bothForks, (*processor).pendingDeposits},
	{"pending_consolidations", bothForks, (*processor).pendingConsolidations},
	{"effective_balance_updates", bothForks, (*processor).effectiveBalanceUpdates},
	{"slashings_reset", bothForks, (*processor).slashingsReset},
	{"randao_mixes_reset", bothForks, (*processor).randaoMixesReset},
	{"historical_summaries_update", bothForks, (*processor).historicalSummariesUpdate},
	{"participation_flag_updates", bothForks, (*processor).participationUpdates},
	{"sync_committee_updates", fuluOnly, (*processor).syncCommitteeUpdates},
	{"proposer_lookahead", bothForks, (*processor).proposerLookahead},
	{"weight_updates", majorumOnly, (*processor).weightUpdates},
}

func each[T any](list func(*ssz.Body) []T, process func(*processor, *T) error) func(*processor, *ssz.Block) error {
	return func(p *processor, block *ssz.Block) error {
		operations := list(&block.Body)
		for i := range operations {
			if err := process(p, &operations[i]); err != nil {
				return fmt.Errorf("number %d: %w", i, err)
			}
		}
		return nil
	}
}

func (p *processor) block(block *ssz.Block) error {
	if block.Body.Fork != p.Version || p.Version < ssz.Fulu {
		return fmt.Errorf("a %s block cannot be applied to a %s state", block.Body.Fork, p.Version)
	}
	if p.Version == ssz.Majorum && block.Body.KeepsAttesterSlashings != p.spec.SlashAcrossFork {
		return fmt.Errorf("the body does not have the fields of SLASH_ACROSS_FORK: %t", p.spec.SlashAcrossFork)
	}
	for _, step := range blockSteps {
		if step.forks.has(p.Version) {
			if err := errors.Join(step.run(p, block), p.err); err != nil {
				return fmt.Errorf("%s: %w", step.name, err)
			}
		}
	}
	return nil
}

func (p *processor) epoch() error {
	for _, step := range epochSteps {
		if step.forks.has(p.Version) {
			if step.run(p); p.err != nil {
				return fmt.Errorf("%s: %w", step.name, p.err)
			}
		}
	}
	return nil
}

// BlockStep runs one step of process_block, such as "voluntary_exit", on the
// parts of the block that it reads. Steps have the names of the handlers of the
// operations vectors.
func BlockStep(name string, st *state.State, block *ssz.Block, options Options) error {
	for _, step := range blockSteps {
		if step.name == name && step.forks.has(st.Version) {
			p := newProcessor(st, options)
			return p.finish(step.run(p, block))
		}
	}
	return fmt.Errorf("%w in a %s block: %s", ErrUnknownStep, st.Version, name)
}

// EpochStep runs one step of process_epoch, such as "registry_updates". Steps
// have the names of the handlers of the epoch_processing vectors.
func EpochStep(name string, st *state.State) error {
	for _, step := range epochSteps {
		if step.name == name && step.forks.has(st.Version) {
			p := newProcessor(st, Options{})
			step.run(p)
			return p.err
		}
	}
	return fmt.Errorf("%w in a %s epoch: %s", ErrUnknownStep, st.Version, name)
}
