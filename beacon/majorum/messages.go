package majorum

import (
	"bytes"
	"cmp"
	"fmt"
)

// Slot numbers the slots from genesis, which has slot 0.
type Slot uint64

// Root identifies a block, and so the chain that ends in it.
type Root [32]byte

// String gives the root in hexadecimal.
func (r Root) String() string { return fmt.Sprintf("%#x", r[:]) }

// Block is what the protocol needs to know of a block.
type Block struct {
	Root   Root
	Parent Root
	Slot   Slot
}

// Checkpoint is a block and the slot in which it is put up for justification.
type Checkpoint struct {
	Root Root
	Slot Slot
}

// compare orders checkpoints by slot. Two of one slot are both justified only
// when a third of the weight is slashable; the root breaks that tie.
func (c Checkpoint) compare(d Checkpoint) int {
	return cmp.Or(cmp.Compare(c.Slot, d.Slot), bytes.Compare(c.Root[:], d.Root[:]))
}

// Vote is the paper's VOTE message without its sender: a head for the fork
// choice, and a link from Source to Target for finality.
type Vote struct {
	Slot   Slot
	Head   Root
	Source Checkpoint
	Target Checkpoint
}

// Aggregate is one vote, cast by each of a set of validators.
type Aggregate struct {
	Vote
	Validators Validators
}

// Proposal is the paper's PROPOSE message.
type Proposal struct {
	Slot  Slot
	Block Root
	// Confirmed is the proposer's fast-confirmed block of the slot before.
	Confirmed Root
	// Certificate proves Confirmed with its votes of the slot before. It may
	// hold votes of other slots too; all of them enter the view.
	Certificate []Aggregate
	// Justified is the proposer's greatest justified checkpoint.
	Justified Checkpoint
}
