package forkchoice

import (
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/ssz"
)

// Checkpoint converts a checkpoint for the protocol.
func Checkpoint(c ssz.Checkpoint) majorum.Checkpoint {
	return majorum.Checkpoint{Root: majorum.Root(c.Root), Slot: majorum.Slot(c.Slot)}
}

// WireCheckpoint converts a checkpoint of the protocol.
func WireCheckpoint(c majorum.Checkpoint) ssz.Checkpoint {
	return ssz.Checkpoint{Slot: ssz.Slot(c.Slot), Root: ssz.Root(c.Root)}
}

// WireVote converts a vote of the protocol.
func WireVote(v majorum.Vote) ssz.VoteData {
	return ssz.VoteData{Slot: ssz.Slot(v.Slot), Head: ssz.Root(v.Head), Source: WireCheckpoint(v.Source), Target: WireCheckpoint(v.Target)}
}

func aggregate(a *ssz.Aggregate) majorum.Aggregate {
	words, data := a.Words(), &a.Data
	return majorum.Aggregate{
		Vote:       majorum.Vote{Slot: majorum.Slot(data.Slot), Head: majorum.Root(data.Head), Source: Checkpoint(data.Source), Target: Checkpoint(data.Target)},
		Validators: majorum.ValidatorsFromWords(a.Window*uint64(len(words)), words[:]),
	}
}
