package chain

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/forkchoice"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/ssz"
)

// Gasper justifies on one branch at a time, and at the end of an epoch. Unless all nodes
// learn of its greatest checkpoint, they vote from two sources and neither gets a quorum.

// InHandover reports whether Majorum has begun and has not yet justified anything itself.
func (c *Chain) InHandover() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.inHandover(c.cfg.Time.Slot())
}

func (c *Chain) inHandover(slot ssz.Slot) bool {
	return !c.beforeFork(slot) && c.beforeFork(ssz.Slot(c.view.Status().GreatestJustified.Slot))
}

// justifier is the oldest block by which Gasper justifies its greatest checkpoint.
func (c *Chain) justifier() *entry {
	best := c.finalized
	for _, e := range c.blocks {
		if e.justifies.Epoch > best.justifies.Epoch || e.justifies.Epoch == best.justifies.Epoch && e.Slot < best.Slot {
			best = e
		}
	}
	return best
}

// inheritJustified gives the view that checkpoint for the votes of a slot. The caller holds the lock.
func (c *Chain) inheritJustified(slot ssz.Slot) {
	if c.inHandover(slot) {
		greatest := c.justifier().justifies
		c.view.AddJustified(forkchoice.Checkpoint(ssz.Checkpoint{Slot: c.cfg.Spec.FirstSlot(greatest.Epoch), Root: greatest.Root}))
	}
}

// JustifyingBranch lists, oldest first, the blocks above a slot that lead from the
// head's chain to Gasper's greatest checkpoint being justified.
func (c *Chain) JustifyingBranch(above ssz.Slot) (branch []store.Ref) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for e := c.justifier(); e != c.finalized && e.Slot > above && !c.extends(c.head, e); e = e.parent {
		branch = append(branch, e.ref())
	}
	slices.Reverse(branch)
	return branch
}
