package chain

import (
	"context"
	"errors"

	"github.com/majorum-consensus/majorum/beacon/forkchoice"
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/ssz"
)

// The reasons for which a node does not sign in a slot.
var (
	ErrJoining    = errors.New("the node has not yet joined")
	ErrSyncing    = errors.New("the node is syncing")
	ErrOptimistic = errors.New("the execution client has not yet verified the head")
	ErrConflict   = errors.New("conflicting finality")
)

// Plan is what a block of some slot should build on and claim.
type Plan struct {
	Parent    Summary
	Confirmed ssz.Root
	Justified ssz.Checkpoint
}

// Propose runs the propose phase, which changes nothing. An error says why the
// node must not propose; the plan is the best guess all the same.
func (c *Chain) Propose(slot ssz.Slot) (Plan, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.retryProofs()
	plan, active := c.view.Propose(majorum.Slot(slot))
	parent := c.blocks[ssz.Root(plan.Parent)]
	if c.beforeFork(slot) {
		parent = c.gasperParent(slot)
	}
	return Plan{parent.Summary, ssz.Root(plan.Confirmed), forkchoice.WireCheckpoint(plan.Justified)}, c.maySign(parent, active)
}

// Vote runs the vote phase. An error says why the node must not vote. Before the
// fork the vote has Gasper's head, and a link that justifies nothing.
func (c *Chain) Vote(slot ssz.Slot) (ssz.VoteData, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.beforeFork(slot) {
		head := c.gasperHead(slot)
		c.moveChains(head)
		return ssz.VoteData{Slot: slot, Head: head.Root, Target: ssz.Checkpoint{Slot: slot, Root: head.Root}}, c.maySign(head, true)
	}
	c.retryProofs()
	vote, active := c.view.Vote(majorum.Slot(slot))
	head := c.blocks[ssz.Root(vote.Head)]
	if !active || c.syncing {
		head = c.tip(slot)
	}
	c.moveChains(head)
	return forkchoice.WireVote(vote), c.maySign(head, active)
}

// FastConfirm runs the fast-confirm phase, and makes its finality durable.
func (c *Chain) FastConfirm(slot ssz.Slot) error {
	c.mu.Lock()
	before := c.available
	c.retryProofs()
	c.view.FastConfirm(majorum.Slot(slot))
	c.confirmedFor = slot + 1
	c.moveChains(c.head)
	if c.available != before && !c.beforeFork(slot) {
		c.events.send(Event{Kind: FastConfirmed, Block: c.available.Summary})
	}
	view := c.view.Status()
	c.mu.Unlock()
	if conflict := view.Conflict; conflict != nil {
		c.haltOnConflict(forkchoice.WireCheckpoint(conflict.Own), forkchoice.WireCheckpoint(conflict.Other))
	}
	return c.saveFinality(forkchoice.WireCheckpoint(view.GreatestFinalized))
}

// HasConfirmed reports whether the last fast-confirm phase was that of a slot.
func (c *Chain) HasConfirmed(slot ssz.Slot) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.confirmedFor == slot+1
}

// Merge runs the merge phase, if the slot's fast confirmation has run. Otherwise
// the view would prune by a finality that is not on disk.
func (c *Chain) Merge(slot ssz.Slot) {
	// Before anything expires: without a certificate that the view has counted,
	// no state could ever record what follows from it.
	c.certify()
	c.mu.Lock()
	c.inheritJustified(slot + 1)
	if c.confirmedFor == slot+1 {
		c.view.Merge(majorum.Slot(slot))
	}
	if c.cfg.Spec.EpochOf(c.finalized.Slot) > c.slashedIn {
		c.slashed = nil
	}
	floor := c.finalized.recordedFinal
	if !c.beforeFork(slot) {
		c.gasper = nil
	}
	c.mu.Unlock()
	c.votes.Prune(slot, floor)
}

// Prepare does the work of a slot ahead of it: it brings the head's state to
// that slot, through any epoch transition, and takes the weights from it.
func (c *Chain) Prepare(ctx context.Context, slot ssz.Slot) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	c.mu.Lock()
	tip, syncing := c.tip(slot).Summary, c.syncing
	c.cancelPrepare = cancel
	c.mu.Unlock()
	if syncing || tip.Slot >= slot {
		return nil
	}
	advanced, err := c.StateAt(ctx, tip.Root, slot)
	if err == nil {
		err = c.reweighGasper(ctx)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if ctx.Err() != nil {
		return nil //nolint:nilerr // the slots were not empty after all
	} else if err != nil {
		return err
	}
	c.headState = advanced
	c.view.OnState(advanced) // Gasper justifies at the end of an epoch, not in a block
	return c.view.OnHeadState(advanced)
}

// Participation returns the weight that has voted in the present or the last
// slot, and the total.
func (c *Chain) Participation(slot ssz.Slot) (voted, total uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.view.Participation(majorum.Slot(slot))
}

func (c *Chain) maySign(head *entry, active bool) error {
	switch {
	case c.halted != nil:
		return c.halted
	case c.syncing:
		return ErrSyncing
	case !active:
		return ErrJoining
	case head.Optimistic:
		return ErrOptimistic
	}
	return nil
}

// tip is the best guess at the head of a slot. Without votes the fork choice
// stays at the justified block, so a node that has heard none takes the newest
// block above that.
func (c *Chain) tip(slot ssz.Slot) *entry {
	if c.beforeFork(slot - 1) {
		return c.gasperHead(slot)
	}
	plan, _ := c.view.Propose(majorum.Slot(slot))
	parent := c.blocks[ssz.Root(plan.Parent)]
	if voted, _ := c.view.Participation(majorum.Slot(slot - 1)); voted == 0 && c.extends(c.highest, parent) {
		return c.highest
	}
	return parent
}

func (c *Chain) extends(block, prefix *entry) bool {
	return c.view.Extends(majorum.Root(block.Root), majorum.Root(prefix.Root))
}

// moveChains takes over the view's available chain, and sets the head to the
// given block or, if that does not extend the available chain, to that chain.
func (c *Chain) moveChains(head *entry) {
	available := c.blocks[ssz.Root(c.view.Status().Available.Root)]
	if !c.extends(head, available) {
		head = available
	}
	if previous := c.head; head != previous {
		ancestor := previous
		for ancestor.parent != nil && !c.extends(head, ancestor) {
			ancestor = ancestor.parent
		}
		c.head = head
		c.events.send(Event{NewHead, head.Summary, previous.Summary, uint64(previous.Slot - ancestor.Slot)})
	}
	if available != c.available {
		c.available = available
		c.events.send(Event{Kind: Confirmed, Block: available.Summary})
	}
}
