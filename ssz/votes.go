package ssz

import "github.com/OffchainLabs/go-bitfield"

//go:generate go tool sszgen --path votes.go --include sszgen_types.go --objs Checkpoint,JustifiedCheckpoint,VoteData,Vote,Aggregate,VoteSlashing --output votes_encoding.go

// ValidatorsPerWindow is the width of an aggregate: window w holds the
// validators from w*ValidatorsPerWindow on.
const ValidatorsPerWindow = 4096

// Checkpoint is a block and the slot in which it is put up for justification.
type Checkpoint struct {
	Slot Slot `json:"slot"`
	Root Root `json:"root"`
}

// JustifiedCheckpoint is a checkpoint as the state records it.
type JustifiedCheckpoint struct {
	Slot Slot `json:"slot"`
	Root Root `json:"root"`
	// BlockSlot is the slot of the block, as far as the state could tell.
	BlockSlot Slot `json:"block_slot"`
}

// VoteData is what a validator signs in every slot. It names no committee, so
// equal votes aggregate across the whole validator set.
type VoteData struct {
	Slot   Slot       `json:"slot"`
	Head   Root       `json:"head"`
	Source Checkpoint `json:"source"`
	Target Checkpoint `json:"target"`
}

// Vote is one validator's vote, on its way to an aggregator.
type Vote struct {
	ValidatorIndex ValidatorIndex `json:"validator_index"`
	Data           VoteData       `json:"data"`
	Signature      BLSSignature   `json:"signature"`
}

// Aggregate is one vote of some validators of one window.
type Aggregate struct {
	Data      VoteData
	Window    uint64
	Bits      bitfield.Bitlist `ssz:"bitlist" ssz-max:"4096"`
	Signature BLSSignature
}

// VoteSlashing is the evidence against the validators who are in both aggregates.
type VoteSlashing struct {
	Aggregate1 Aggregate `json:"aggregate_1"`
	Aggregate2 Aggregate `json:"aggregate_2"`
}
