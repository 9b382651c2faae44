package majorum

import (
	"errors"
	"fmt"
	"math"
)

var (
	// ErrUnknownParent is returned for a block whose parent has not arrived or
	// has been pruned.
	ErrUnknownParent = errors.New("unknown parent")
	// ErrSlotOrder is returned for a block that is no later than its parent.
	ErrSlotOrder = errors.New("block is not later than its parent")
	// ErrJustified is returned on an attempt to remove a justified block.
	ErrJustified = errors.New("block is justified")
)

// Config holds the settings that all nodes of a network share.
type Config struct {
	// Kappa is the depth, in slots, at which a block is confirmed without a quorum.
	Kappa Slot
	// FinalizeBySource also finalizes a justified checkpoint when a quorum votes
	// from it to different targets of the next slot.
	FinalizeBySource bool
}

// Protocol is one node's run of Majorum. It is not safe for concurrent use.
type Protocol struct {
	kappa     Slot
	view      view
	proposals map[Slot][]Proposal // in order of arrival

	// The paper's output.
	available, finalized *chain

	// The paper's state, taken at the last merge.
	frozenVotes     map[Root]*tally
	frozenChain     *chain
	frozenJustified Checkpoint

	// The slots that the last FastConfirm and the last Merge made ready.
	confirmedFor, mergedFor Slot
}

// New starts the protocol at a finalized block: genesis, or the anchor of a
// node that restarts or syncs from a checkpoint. The anchor is justified and
// finalized at checkpointSlot, which is raised to the block's own slot.
func New(cfg Config, anchor Block, checkpointSlot Slot, weights *Weights) *Protocol {
	block := &chain{root: anchor.Root, slot: anchor.Slot}
	checkpoint := Checkpoint{anchor.Root, max(checkpointSlot, anchor.Slot)}
	p := &Protocol{
		kappa: cfg.Kappa,
		view: view{
			blocks:  tree{anchor.Root: block},
			votes:   map[Slot]*slotVotes{},
			weights: []weightsFrom{{0, weights}},
			finality: finality{
				bySource:  cfg.FinalizeBySource,
				links:     map[link]*linkVotes{},
				justified: map[Checkpoint]bool{checkpoint: true},
				gj:        checkpoint,
				gf:        checkpoint,
				conflicts: conflicts{pruned: map[Root]Slot{}, chainKnownFrom: math.MaxUint64},
			},
		},
		proposals:       map[Slot][]Proposal{},
		available:       block,
		finalized:       block,
		frozenChain:     block,
		frozenJustified: checkpoint,
	}
	if checkpoint.Slot == 0 {
		// Nothing can have happened before slot 1, so it needs no joining.
		p.confirmedFor, p.mergedFor = 1, 1
	}
	return p
}

// AddBlock takes in a valid block, after its parent. A repeat does nothing.
func (p *Protocol) AddBlock(b Block) error {
	v := &p.view
	if v.blocks[b.Root] != nil {
		return nil
	}
	parent := v.blocks[b.Parent]
	if parent == nil {
		return fmt.Errorf("%w %s of block %s", ErrUnknownParent, b.Parent, b.Root)
	}
	if b.Slot <= parent.slot {
		return fmt.Errorf("%w: block %s has slot %d, its parent slot %d", ErrSlotOrder, b.Root, b.Slot, parent.slot)
	}
	v.blocks[b.Root] = parent.child(b)
	v.settle()
	return nil
}

// AddVotes takes in an aggregate. The blocks that it names may arrive later or
// never, and it may overlap or repeat earlier aggregates.
func (p *Protocol) AddVotes(a Aggregate) { p.view.addVotes(a) }

// AddProposal takes in a proposal, after its block. Its certificate enters the
// view at once; the rest waits for the vote phase of its slot.
func (p *Protocol) AddProposal(proposal Proposal) {
	for _, a := range proposal.Certificate {
		p.view.addVotes(a)
	}
	if proposal.Slot >= p.mergedFor {
		p.proposals[proposal.Slot] = append(p.proposals[proposal.Slot], proposal)
	}
}

// AddJustified takes in a checkpoint that is proven justified by other means,
// such as the state of a valid block. It does nothing if the block is unknown.
func (p *Protocol) AddJustified(c Checkpoint) {
	if v := &p.view; v.blocks[c.Root] != nil && !v.justified[c] {
		v.justify(c)
		v.settle()
	}
}

// AddFinalized is AddJustified for a checkpoint that is proven finalized.
func (p *Protocol) AddFinalized(c Checkpoint) {
	if v := &p.view; v.blocks[c.Root] != nil {
		v.justify(c)
		v.finalize(c)
		v.settle()
	}
}

// RequireProof lets a supermajority link take effect only once provable says so.
// The paper's views can show any vote to anyone; a node needs signatures that fit
// in a block. Call it again when the answer for a link may have changed.
func (p *Protocol) RequireProof(provable func(source, target Checkpoint) bool) {
	p.view.provable = provable
	p.view.settle()
}

// SetWeights weighs the votes of slot from and later anew, those already taken
// in too. What is justified stays justified.
func (p *Protocol) SetWeights(from Slot, w *Weights) {
	p.view.setWeights(from, w)
	reweigh(p.frozenVotes, p.view.weightsAt(p.mergedFor-1))
}

// RemoveBlock drops a block that has turned out invalid, with its descendants.
// Votes for them go on counting as votes for unknown blocks.
func (p *Protocol) RemoveBlock(root Root) error {
	v := &p.view
	invalid := v.blocks[root]
	if invalid == nil {
		return nil
	}
	for _, c := range []Checkpoint{v.gj, p.frozenJustified} {
		if v.blocks[c.Root].extends(invalid) {
			return fmt.Errorf("%w: %s is on the chain of the checkpoint (%s, %d)", ErrJustified, root, c.Root, c.Slot)
		}
	}
	for _, held := range []**chain{&p.available, &p.frozenChain} {
		if (*held).extends(invalid) {
			*held = invalid.parent
		}
	}
	v.blocks.remove(func(c *chain) bool { return c.extends(invalid) })
	v.pruneLinks(v.headsFrom)
	return nil
}
