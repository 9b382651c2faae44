package chain

import (
	"github.com/majorum-consensus/majorum/beacon/internal/pool"
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// Wants reports whether an aggregate is worth verifying and relaying.
func (c *Chain) Wants(a *ssz.Aggregate) bool { return c.votes.Wants(a) }

// AddAggregate counts a verified aggregate, and reports whether it added a vote.
// The caller must relay it: a node counts only what all others will receive.
func (c *Chain) AddAggregate(a *ssz.Aggregate) bool {
	// The pool comes first, so that it can always prove what the view claims.
	if !c.votes.Add(a) {
		return false
	}
	c.mu.Lock()
	c.view.OnAggregate(a)
	c.mu.Unlock()
	c.Watch(a)
	return true
}

// Watch shows verified votes to the slasher without counting them.
func (c *Chain) Watch(a *ssz.Aggregate) {
	for _, evidence := range c.slasher.Add(*a) {
		c.cfg.OnEvidence(evidence)
	}
}

// Votes returns the aggregates held for a recent slot.
func (c *Chain) Votes(slot ssz.Slot) []*ssz.Aggregate { return c.votes.OfSlot(slot) }

// Certificates returns the aggregates of the supermajority links whose target
// is above a slot, as far as the finalized blocks do not yet hold them.
func (c *Chain) Certificates(above ssz.Slot) []*ssz.Aggregate {
	c.certify()
	return c.votes.Certificates(above)
}

// PackVotes chooses the aggregates of a block. pre is the parent's state,
// brought to the block's slot.
func (c *Chain) PackVotes(parent Summary, pre *state.State) []ssz.Aggregate {
	var justified []ssz.Checkpoint
	for _, recorded := range pre.JustifiedCheckpoints.All() {
		justified = append(justified, recorded.Checkpoint())
	}
	c.certify()
	return c.votes.Pack(pool.Packing{
		Slot:       pre.Slot,
		ParentSlot: parent.Slot,
		Justified:  justified,
		ForkSlot:   pre.Spec.FirstSlot(pre.Fork.Epoch),
		Validators: pre.ValidatorCount(),
		OffChain: func(target ssz.Root) bool {
			c.mu.Lock()
			defer c.mu.Unlock()
			_, held := c.view.Block(majorum.Root(target))
			return held && !c.view.Extends(majorum.Root(parent.Root), majorum.Root(target))
		},
	})
}
