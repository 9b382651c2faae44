// Package state is the beacon state of Deneb, Electra, Fulu and Majorum.
//
// A state is cheap to copy and to hash again after a change. Once Root has been
// called, and for as long as nobody writes to it, any number of goroutines may
// read, copy and hash it.
package state

import (
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

// MaxJustifiedCheckpoints is the limit of State.JustifiedCheckpoints.
const MaxJustifiedCheckpoints = 256

// State is the specification's BeaconState, under the same field names.
type State struct {
	// Spec and Version are not encoded. Version says which of the fields exist.
	Spec    *config.Spec
	Version ssz.ForkName

	GenesisTime           uint64
	GenesisValidatorsRoot ssz.Root
	Slot                  ssz.Slot
	Fork                  ssz.Fork
	LatestBlockHeader     ssz.BeaconBlockHeader
	BlockRoots            List[ssz.Root]
	StateRoots            List[ssz.Root]
	HistoricalRoots       List[ssz.Root]
	Eth1Data              ssz.Eth1Data
	Eth1DataVotes         List[ssz.Eth1Data]
	Eth1DepositIndex      uint64
	// validators is behind methods, which keep the caches below in step.
	validators  List[ssz.Validator]
	Balances    List[ssz.Gwei]
	RandaoMixes List[ssz.Root]
	Slashings   List[ssz.Gwei]
	// Participation holds flags in Fulu, and in Majorum a count of credited slots.
	PreviousEpochParticipation   List[byte]
	CurrentEpochParticipation    List[byte]
	JustificationBits            ssz.JustificationBits
	PreviousJustifiedCheckpoint  ssz.EpochCheckpoint
	CurrentJustifiedCheckpoint   ssz.EpochCheckpoint
	FinalizedCheckpoint          ssz.EpochCheckpoint
	InactivityScores             List[uint64]
	CurrentSyncCommittee         SyncCommittee
	NextSyncCommittee            SyncCommittee
	LatestExecutionPayloadHeader ssz.ExecutionPayloadHeader
	NextWithdrawalIndex          uint64
	NextWithdrawalValidatorIndex ssz.ValidatorIndex
	HistoricalSummaries          List[ssz.HistoricalSummary]

	// Since Electra.
	DepositRequestsStartIndex     uint64
	DepositBalanceToConsume       ssz.Gwei
	ExitBalanceToConsume          ssz.Gwei
	EarliestExitEpoch             ssz.Epoch
	ConsolidationBalanceToConsume ssz.Gwei
	EarliestConsolidationEpoch    ssz.Epoch
	PendingDeposits               List[ssz.PendingDeposit]
	PendingPartialWithdrawals     List[ssz.PendingPartialWithdrawal]
	PendingConsolidations         List[ssz.PendingConsolidation]

	// Since Fulu.
	ProposerLookahead List[ssz.ValidatorIndex]

	// Since Majorum. JustifiedCheckpoints ascends, so its last is the greatest.
	JustifiedCheckpoints List[ssz.JustifiedCheckpoint]
	Finalized            ssz.JustifiedCheckpoint
	// Weights are in effective-balance increments and fixed for an epoch. The
	// previous ones are those of the last epoch that had a block.
	CurrentWeights      List[uint16]
	PreviousWeights     List[uint16]
	CurrentTotalWeight  uint64
	PreviousTotalWeight uint64

	keys   *bls.Registry
	index  *pubkeyIndex
	active *activeCache
}

// SyncCommittee is the specification's container. Majorum no longer changes it.
type SyncCommittee struct {
	Pubkeys         List[ssz.BLSPubkey]
	AggregatePubkey ssz.BLSPubkey
}

func (c *SyncCommittee) copy() SyncCommittee {
	return SyncCommittee{c.Pubkeys.Copy(), c.AggregatePubkey}
}

// New returns a state of a fork with these validators and every other field zero.
func New(spec *config.Spec, version ssz.ForkName, validators []ssz.Validator) *State {
	registry, roots, gwei := spec.VALIDATOR_REGISTRY_LIMIT, rootKind(), uint64Kind[ssz.Gwei]()
	committee := SyncCommittee{Pubkeys: newVector(containerKind[ssz.BLSPubkey](), spec.SYNC_COMMITTEE_SIZE)}
	s := &State{
		Spec: spec, Version: version,
		BlockRoots:                 newVector(roots, spec.SLOTS_PER_HISTORICAL_ROOT),
		StateRoots:                 newVector(roots, spec.SLOTS_PER_HISTORICAL_ROOT),
		HistoricalRoots:            newList(roots, spec.HISTORICAL_ROOTS_LIMIT),
		Eth1DataVotes:              newList(containerKind[ssz.Eth1Data](), spec.FirstSlot(spec.EPOCHS_PER_ETH1_VOTING_PERIOD)),
		validators:                 newList(validatorKind(), registry),
		Balances:                   newList(gwei, registry),
		RandaoMixes:                newVector(roots, spec.EPOCHS_PER_HISTORICAL_VECTOR),
		Slashings:                  newVector(gwei, spec.EPOCHS_PER_SLASHINGS_VECTOR),
		PreviousEpochParticipation: newList(byteKind(), registry),
		CurrentEpochParticipation:  newList(byteKind(), registry),
		InactivityScores:           newList(uint64Kind[uint64](), registry),
		CurrentSyncCommittee:       committee.copy(),
		NextSyncCommittee:          committee,
		HistoricalSummaries:        newList(containerKind[ssz.HistoricalSummary](), spec.HISTORICAL_ROOTS_LIMIT),
		PendingDeposits:            newList(containerKind[ssz.PendingDeposit](), spec.PENDING_DEPOSITS_LIMIT),
		PendingPartialWithdrawals:  newList(containerKind[ssz.PendingPartialWithdrawal](), spec.PENDING_PARTIAL_WITHDRAWALS_LIMIT),
		PendingConsolidations:      newList(containerKind[ssz.PendingConsolidation](), spec.PENDING_CONSOLIDATIONS_LIMIT),
		ProposerLookahead:          newVector(uint64Kind[ssz.ValidatorIndex](), spec.FirstSlot(spec.MIN_SEED_LOOKAHEAD+1)),
		JustifiedCheckpoints:       newList(justifiedKind(), uint64(MaxJustifiedCheckpoints)),
		CurrentWeights:             newList(uint16Kind(), registry),
		PreviousWeights:            newList(uint16Kind(), registry),
	}
	s.ReplaceValidators(validators)
	s.Balances.Fill(len(validators), 0)
	s.PreviousEpochParticipation.Fill(len(validators), 0)
	s.CurrentEpochParticipation.Fill(len(validators), 0)
	s.InactivityScores.Fill(len(validators), 0)
	return s
}

// Copy returns a state that may be written without changing this one.
func (s *State) Copy() *State {
	twin := *s
	for _, f := range twin.fields(ssz.Majorum) {
		f.unshare()
	}
	if s.validators.dirty {
		twin.active = s.active.clone()
	}
	return &twin
}

// Epoch returns the current epoch.
func (s *State) Epoch() ssz.Epoch { return s.Spec.EpochOf(s.Slot) }

// LatestBlock returns the header of the newest block in the state, with its
// state root filled in. Its hash tree root is that block's root.
func (s *State) LatestBlock() ssz.BeaconBlockHeader {
	header := s.LatestBlockHeader
	if header.StateRoot == (ssz.Root{}) {
		header.StateRoot = s.Root()
	}
	return header
}

// LatestBlockRoot returns the root of the newest block in the state.
func (s *State) LatestBlockRoot() ssz.Root {
	header := s.LatestBlock()
	return ssz.HashTreeRoot(&header)
}

// Check reports a state whose lists do not fit together, which SSZ alone allows.
func (s *State) Check() error {
	n := s.validators.Len()
	for _, length := range []int{s.Balances.Len(), s.PreviousEpochParticipation.Len(), s.CurrentEpochParticipation.Len(), s.InactivityScores.Len()} {
		if length != n || n == 0 {
			return fmt.Errorf("the state has %d validators, and a list of %d items for them", n, length)
		}
	}
	highest := s.NextWithdrawalValidatorIndex
	for _, proposer := range s.ProposerLookahead.All() {
		highest = max(highest, proposer)
	}
	if uint64(highest) >= uint64(n) {
		return fmt.Errorf("the state names validator %d, but has only %d", highest, n)
	}
	if s.Version == ssz.Majorum && s.JustifiedCheckpoints.Len() == 0 {
		return fmt.Errorf("the state of slot %d has no justified checkpoint", s.Slot)
	}
	return nil
}
