package chain

import (
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

// maxInvalid bounds the memory of blocks that the execution client refused.
const maxInvalid = 4096

// rootSet remembers the last maxInvalid roots.
type rootSet struct{ order []ssz.Root }

func (s *rootSet) add(root ssz.Root) {
	s.order = append(s.order[max(0, len(s.order)-maxInvalid+1):], root)
}

func (s *rootSet) has(root ssz.Root) bool { return slices.Contains(s.order, root) }

// Forkchoice returns the head, and the blocks that the execution client should
// call its head, safe and finalized.
func (c *Chain) Forkchoice() (Summary, engine.Forkchoice) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.head.Summary, c.forkchoiceOn(c.head)
}

// ForkchoiceOn is Forkchoice with another head, on which to build.
func (c *Chain) ForkchoiceOn(root ssz.Root) (engine.Forkchoice, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	head := c.blocks[root]
	if head == nil {
		return engine.Forkchoice{}, fmt.Errorf("block %s: %w", root, ErrBelowFinality)
	}
	return c.forkchoiceOn(head), nil
}

func (c *Chain) forkchoiceOn(head *entry) engine.Forkchoice {
	safe := c.available
	if !c.extends(head, safe) {
		safe = c.finalized
	}
	return engine.Forkchoice{Head: head.PayloadHash, Safe: safe.PayloadHash, Finalized: c.finalized.PayloadHash}
}

// Unverified returns the optimistic blocks that the node would most like to
// have executed: the head, and the newest block.
func (c *Chain) Unverified() []ssz.Root {
	c.mu.Lock()
	defer c.mu.Unlock()
	var roots []ssz.Root
	for _, e := range slices.Compact([]*entry{c.head, c.highest}) {
		if e.Optimistic {
			roots = append(roots, e.Root)
		}
	}
	return roots
}

// SetVerdict takes in what the execution client has said of a block.
func (c *Chain) SetVerdict(root ssz.Root, status engine.Status) {
	final := status.Verdict == engine.Invalid && c.IsFinal(root)
	c.mu.Lock()
	e := c.blocks[root]
	var removed []store.Ref
	switch {
	case status.Verdict == engine.Valid:
		markValid(e)
	case status.Verdict == engine.Invalid && (e == c.finalized || e == nil && final):
		c.halt(fmt.Errorf("the execution client calls the finalized block %s invalid: %s", root, status.Reason))
	case status.Verdict == engine.Invalid && e != nil:
		first := firstInvalid(e, status.LatestValid)
		if first == nil {
			first = e
		}
		removed = c.removeInvalid(first, status.Reason)
	}
	c.mu.Unlock()
	c.deleteBlocks(removed)
}

// refuse takes in the verdict INVALID on a block that is not yet in the chain.
func (c *Chain) refuse(root, parent ssz.Root, status engine.Status) {
	c.mu.Lock()
	c.invalid.add(root)
	var removed []store.Ref
	if first := firstInvalid(c.blocks[parent], status.LatestValid); first != nil {
		removed = c.removeInvalid(first, status.Reason)
	}
	c.mu.Unlock()
	c.deleteBlocks(removed)
}

func markValid(e *entry) {
	for ; e != nil && e.Optimistic; e = e.parent {
		e.Optimistic = false
	}
}

// firstInvalid returns the oldest of e and its ancestors that a latestValidHash
// condemns, or nil. A zero hash condemns all above finality that are optimistic; none,
// or an unknown one, says nothing of ancestors.
func firstInvalid(e *entry, latestValid *ssz.Root) *entry {
	if latestValid == nil {
		return nil
	}
	var first *entry
	for ; e != nil && e.parent != nil && e.Optimistic && e.PayloadHash != *latestValid; e = e.parent {
		first = e
	}
	if e != nil && e.PayloadHash == *latestValid {
		markValid(e)
	} else if *latestValid != (ssz.Root{}) {
		return nil
	}
	return first
}

// removeInvalid drops a block and its descendants, and returns them.
func (c *Chain) removeInvalid(first *entry, reason string) []store.Ref {
	c.cfg.Log.Warn("the execution client calls a block invalid", "slot", first.Slot, "block", first.Root, "reason", reason)
	var doomed []store.Ref
	for _, e := range c.blocks {
		if c.extends(e, first) {
			doomed = append(doomed, e.ref())
		}
	}
	if err := c.view.RemoveBlock(majorum.Root(first.Root)); err != nil {
		c.halt(fmt.Errorf("the execution client calls a block invalid (%s), but %w", reason, err))
		return nil
	}
	for _, ref := range doomed {
		c.invalid.add(ref.Root)
	}
	c.forget(doomed)
	head := c.head
	if c.blocks[head.Root] == nil {
		head = first.parent
	}
	c.moveChains(head)
	return doomed
}

func (c *Chain) deleteBlocks(refs []store.Ref) {
	if len(refs) == 0 {
		return
	}
	c.states.forgetSnapshots(refs)
	batch := c.cfg.Store.NewBatch()
	for _, ref := range refs {
		batch.DeleteBlock(ref)
	}
	_ = c.commit(batch, false) // commit reports its own failure
}
