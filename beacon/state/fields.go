package state

import (
	"fmt"

	"github.com/majorum-consensus/majorum/ssz"
)

// part is a field of the state, as encoding and hashing see it.
type part interface {
	// fixed reports whether size is the same for every value.
	fixed() bool
	size() int
	encode(into []byte)
	decode(encoded []byte) error
	hash() chunk
	// unshare makes a field that was copied by assignment safe to write.
	unshare()
	// diff says how the same field of another state differs.
	diff(got part) []string
}

type field struct {
	name string
	part
}

// fields lists the fields of a fork's state in the specification's order.
func (s *State) fields(fork ssz.ForkName) []field {
	fields := []field{
		{"genesis_time", number(&s.GenesisTime)},
		{"genesis_validators_root", object{&s.GenesisValidatorsRoot}},
		{"slot", number(&s.Slot)},
		{"fork", object{&s.Fork}},
		{"latest_block_header", object{&s.LatestBlockHeader}},
		{"block_roots", &s.BlockRoots},
		{"state_roots", &s.StateRoots},
		{"historical_roots", &s.HistoricalRoots},
		{"eth1_data", object{&s.Eth1Data}},
		{"eth1_data_votes", &s.Eth1DataVotes},
		{"eth1_deposit_index", number(&s.Eth1DepositIndex)},
		{"validators", &s.validators},
		{"balances", &s.Balances},
		{"randao_mixes", &s.RandaoMixes},
		{"slashings", &s.Slashings},
		{"previous_epoch_participation", &s.PreviousEpochParticipation},
		{"current_epoch_participation", &s.CurrentEpochParticipation},
		{"justification_bits", object{&s.JustificationBits}},
		{"previous_justified_checkpoint", object{&s.PreviousJustifiedCheckpoint}},
		{"current_justified_checkpoint", object{&s.CurrentJustifiedCheckpoint}},
		{"finalized_checkpoint", object{&s.FinalizedCheckpoint}},
		{"inactivity_scores", &s.InactivityScores},
		{"current_sync_committee", &s.CurrentSyncCommittee},
		{"next_sync_committee", &s.NextSyncCommittee},
		{"latest_execution_payload_header", object{&s.LatestExecutionPayloadHeader}},
		{"next_withdrawal_index", number(&s.NextWithdrawalIndex)},
		{"next_withdrawal_validator_index", number(&s.NextWithdrawalValidatorIndex)},
		{"historical_summaries", &s.HistoricalSummaries},
	}
	if fork >= ssz.Electra {
		fields = append(fields, []field{
			{"deposit_requests_start_index", number(&s.DepositRequestsStartIndex)},
			{"deposit_balance_to_consume", number(&s.DepositBalanceToConsume)},
			{"exit_balance_to_consume", number(&s.ExitBalanceToConsume)},
			{"earliest_exit_epoch", number(&s.EarliestExitEpoch)},
			{"consolidation_balance_to_consume", number(&s.ConsolidationBalanceToConsume)},
			{"earliest_consolidation_epoch", number(&s.EarliestConsolidationEpoch)},
			{"pending_deposits", &s.PendingDeposits},
			{"pending_partial_withdrawals", &s.PendingPartialWithdrawals},
			{"pending_consolidations", &s.PendingConsolidations},
		}...)
	}
	if fork >= ssz.Fulu {
		fields = append(fields, field{"proposer_lookahead", &s.ProposerLookahead})
	}
	if fork >= ssz.Majorum {
		fields = append(fields, []field{
			{"justified_checkpoints", &s.JustifiedCheckpoints},
			{"finalized", single[ssz.JustifiedCheckpoint]{&s.Finalized, s.JustifiedCheckpoints.kind}},
			{"current_weights", &s.CurrentWeights},
			{"previous_weights", &s.PreviousWeights},
			{"current_total_weight", number(&s.CurrentTotalWeight)},
			{"previous_total_weight", number(&s.PreviousTotalWeight)},
		}...)
	}
	return fields
}

func (l *List[T]) fixed() bool { return l.vector }
func (l *List[T]) size() int   { return l.length * l.kind.size }
func (l *List[T]) unshare()    { *l = l.Copy() }

func (l *List[T]) encode(into []byte) {
	for i, p := range l.pages {
		l.kind.encode(into[i<<l.kind.pageShift*l.kind.size:], p.items)
	}
}

func (l *List[T]) decode(encoded []byte) (err error) {
	size := l.kind.size
	if len(encoded)%size != 0 || uint64(len(encoded)/size) > l.limit {
		return fmt.Errorf("%d bytes are not up to %d items of %d bytes", len(encoded), l.limit, size)
	}
	l.rebuild(len(encoded)/size, func(first int, into []T) {
		if err == nil {
			err = l.kind.decode(into, encoded[first*size:])
		}
	})
	return err
}

func (c *SyncCommittee) fixed() bool { return true }
func (c *SyncCommittee) size() int   { return c.Pubkeys.size() + len(c.AggregatePubkey) }
func (c *SyncCommittee) unshare()    { c.Pubkeys.unshare() }

func (c *SyncCommittee) encode(into []byte) {
	c.Pubkeys.encode(into)
	copy(into[c.Pubkeys.size():], c.AggregatePubkey[:])
}

func (c *SyncCommittee) decode(encoded []byte) error {
	c.AggregatePubkey = ssz.BLSPubkey(encoded[c.Pubkeys.size():])
	return c.Pubkeys.decode(encoded[:c.Pubkeys.size()])
}

func (c *SyncCommittee) hash() chunk {
	return hashPairs([]chunk{c.Pubkeys.hash(), ssz.HashTreeRoot(&c.AggregatePubkey)})[0]
}

// object is a field that zrnt has a codec for.
type object struct{ value ssz.Object }

func (o object) fixed() bool                 { return o.value.FixedLength() != 0 }
func (o object) size() int                   { return int(o.value.ByteLength()) }
func (o object) encode(into []byte)          { copy(into, ssz.Encode(o.value)) }
func (o object) decode(encoded []byte) error { return ssz.Decode(encoded, o.value) }
func (o object) hash() chunk                 { return ssz.HashTreeRoot(o.value) }
func (o object) unshare()                    {}

// integer is a uint64 field.
type integer[T ~uint64] struct{ value *T }

func number[T ~uint64](value *T) part { return integer[T]{value} }

func (n integer[T]) fixed() bool                 { return true }
func (n integer[T]) size() int                   { return 8 }
func (n integer[T]) encode(into []byte)          { le.PutUint64(into, uint64(*n.value)) }
func (n integer[T]) decode(encoded []byte) error { *n.value = T(le.Uint64(encoded)); return nil }
func (n integer[T]) hash() (root chunk)          { n.encode(root[:]); return root }
func (n integer[T]) unshare()                    {}

// single is a field of one container of a kind.
type single[T any] struct {
	value *T
	kind  *kind[T]
}

func (s single[T]) fixed() bool        { return true }
func (s single[T]) size() int          { return s.kind.size }
func (s single[T]) encode(into []byte) { s.kind.encode(into, []T{*s.value}) }
func (s single[T]) unshare()           {}

func (s single[T]) decode(encoded []byte) error {
	var one [1]T
	err := s.kind.decode(one[:], encoded)
	*s.value = one[0]
	return err
}

func (s single[T]) hash() chunk {
	var root [1]chunk
	s.kind.roots(root[:], []T{*s.value}, nil)
	return root[0]
}
