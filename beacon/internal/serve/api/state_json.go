package api

import (
	"strconv"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

func (s *Server) wholeState(x *exchange, st *state.State, meta metadata) error {
	fork := st.Version
	if fork == ssz.Majorum && x.needsFuluState() {
		if err := x.choose(jsonType); err != nil {
			return err
		}
		fork = ssz.Fulu
	}
	release, err := s.downloads.take(x.Context())
	if err != nil {
		return err
	}
	defer release()
	if meta = x.versioned(meta, fork); x.media == sszType {
		x.w.Header().Set("Content-Length", strconv.Itoa(st.Size()))
		return st.Stream(x)
	}
	return sendStream(x, meta, object(stateMembers(st, fork)...))
}

func items[T any](list *state.List[T]) func(*stream) {
	return array(list.All(), func(_ uint64, item T) T { return item })
}

func numbers[T uint8 | uint16 | uint64](list *state.List[T]) func(*stream) {
	return array(list.All(), func(_ uint64, item T) number { return number(item) })
}

func committee(c *state.SyncCommittee) func(*stream) {
	return object(member{"pubkeys", items(&c.Pubkeys)}, member{"aggregate_pubkey", value(c.AggregatePubkey)})
}

// summaryJSON has the key names that zrnt's type lacks.
type summaryJSON struct {
	Blocks ssz.Root `json:"block_summary_root"`
	States ssz.Root `json:"state_summary_root"`
}

func describeSummary(_ uint64, s ssz.HistoricalSummary) summaryJSON {
	return summaryJSON{s.BlockSummaryRoot, s.StateSummaryRoot}
}

// stateMembers lists the fields that a state has in a fork.
func stateMembers(st *state.State, fork ssz.ForkName) []member {
	members := []member{
		{"genesis_time", value(number(st.GenesisTime))},
		{"genesis_validators_root", value(st.GenesisValidatorsRoot)},
		{"slot", value(st.Slot)},
		{"fork", value(st.Fork)},
		{"latest_block_header", value(st.LatestBlockHeader)},
		{"block_roots", items(&st.BlockRoots)},
		{"state_roots", items(&st.StateRoots)},
		{"historical_roots", items(&st.HistoricalRoots)},
		{"eth1_data", value(st.Eth1Data)},
		{"eth1_data_votes", items(&st.Eth1DataVotes)},
		{"eth1_deposit_index", value(number(st.Eth1DepositIndex))},
		{"validators", array(st.Validators(), func(_ ssz.ValidatorIndex, v *ssz.Validator) *ssz.Validator { return v })},
		{"balances", items(&st.Balances)},
		{"randao_mixes", items(&st.RandaoMixes)},
		{"slashings", items(&st.Slashings)},
		{"previous_epoch_participation", numbers(&st.PreviousEpochParticipation)},
		{"current_epoch_participation", numbers(&st.CurrentEpochParticipation)},
		{"justification_bits", value(st.JustificationBits)},
		{"previous_justified_checkpoint", value(st.PreviousJustifiedCheckpoint)},
		{"current_justified_checkpoint", value(st.CurrentJustifiedCheckpoint)},
		{"finalized_checkpoint", value(st.FinalizedCheckpoint)},
		{"inactivity_scores", numbers(&st.InactivityScores)},
		{"current_sync_committee", committee(&st.CurrentSyncCommittee)},
		{"next_sync_committee", committee(&st.NextSyncCommittee)},
		{"latest_execution_payload_header", value(st.LatestExecutionPayloadHeader)},
		{"next_withdrawal_index", value(number(st.NextWithdrawalIndex))},
		{"next_withdrawal_validator_index", value(st.NextWithdrawalValidatorIndex)},
		{"historical_summaries", array(st.HistoricalSummaries.All(), describeSummary)},
		{"deposit_requests_start_index", value(number(st.DepositRequestsStartIndex))},
		{"deposit_balance_to_consume", value(st.DepositBalanceToConsume)},
		{"exit_balance_to_consume", value(st.ExitBalanceToConsume)},
		{"earliest_exit_epoch", value(st.EarliestExitEpoch)},
		{"consolidation_balance_to_consume", value(st.ConsolidationBalanceToConsume)},
		{"earliest_consolidation_epoch", value(st.EarliestConsolidationEpoch)},
		{"pending_deposits", items(&st.PendingDeposits)},
		{"pending_partial_withdrawals", items(&st.PendingPartialWithdrawals)},
		{"pending_consolidations", items(&st.PendingConsolidations)},
		{"proposer_lookahead", items(&st.ProposerLookahead)},
	}
	if fork < ssz.Majorum {
		return members
	}
	return append(members, []member{
		{"justified_checkpoints", items(&st.JustifiedCheckpoints)},
		{"finalized", value(st.Finalized)},
		{"current_weights", numbers(&st.CurrentWeights)},
		{"previous_weights", numbers(&st.PreviousWeights)},
		{"current_total_weight", value(number(st.CurrentTotalWeight))},
		{"previous_total_weight", value(number(st.PreviousTotalWeight))},
	}...)
}
