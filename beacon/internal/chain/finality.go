package chain

import (
	"errors"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/forkchoice"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/ssz"
)

// saved is what a restart would find. Writing it takes both of the chain's locks.
type saved struct {
	justified, finalized ssz.Checkpoint
	certificatesFrom     ssz.Slot
}

// SaveSource makes sure that a restart finds a vote's source justified. If it
// did not, the node could only vote from an older source, which is slashable,
// and a network that restarted as a whole would never finalize again.
func (c *Chain) SaveSource(source ssz.Checkpoint) error {
	c.saving.Lock()
	defer c.saving.Unlock()
	if source == c.saved.justified {
		return nil
	}
	return c.save(c.cfg.Store.NewBatch())
}

// save commits a batch durably, with the certificates that are new.
func (c *Chain) save(batch *store.Batch) error {
	justified := c.certify()
	for _, a := range c.votes.TakeUnsaved() {
		batch.PutCertificate(a.Data.Target.Slot, ssz.MustMarshal(a))
	}
	if err := c.commit(batch, true); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.saved.justified = justified
	return nil
}

// certify has the pool keep the votes of every link that justifies or
// finalizes, and returns the greatest checkpoint that those cover.
func (c *Chain) certify() ssz.Checkpoint {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.retryProofs()
	view := c.view.Status()
	final := forkchoice.WireCheckpoint(view.GreatestFinalized)
	c.votes.Certify(c.scales, func(l pool.Link) bool {
		return c.cfg.Spec.FinalizeBySource && l.Source == final && l.Target.Slot == final.Slot+1
	})
	return forkchoice.WireCheckpoint(view.GreatestJustified)
}

// saveFinality writes a finalized checkpoint, and only then reports it and
// prunes what it rules out.
func (c *Chain) saveFinality(checkpoint ssz.Checkpoint) error {
	c.saving.Lock()
	defer c.saving.Unlock()

	c.mu.Lock()
	final := c.blocks[checkpoint.Root]
	unchanged := checkpoint == c.saved.finalized
	if unchanged && forkchoice.WireCheckpoint(c.view.Status().GreatestJustified) == c.saved.justified {
		c.mu.Unlock()
		return nil
	}
	var ancestors, losers []store.Ref
	if final != c.finalized {
		for _, e := range c.blocks {
			if c.extends(final, e) && e.Root != c.genesis.Root {
				ancestors = append(ancestors, e.ref())
			} else if !c.extends(final, e) && !c.extends(e, final) {
				losers = append(losers, e.ref())
			}
		}
	}
	certificatesFrom := max(c.saved.certificatesFrom, final.recordedFinal)
	c.mu.Unlock()

	batch := c.cfg.Store.NewBatch()
	batch.SetFinalized(checkpoint)
	for _, ref := range ancestors {
		batch.Finalize(ref)
	}
	for _, ref := range losers {
		batch.DeleteBlock(ref)
	}
	// Older certificates are in the finalized blocks.
	batch.DeleteCertificates(c.saved.certificatesFrom, certificatesFrom)
	c.states.pruneSnapshots(batch, final.Slot, losers)
	if err := c.save(batch); err != nil {
		return err
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	c.saved.finalized, c.saved.certificatesFrom = checkpoint, certificatesFrom
	if final != c.finalized {
		previous := c.finalized
		c.finalized = final
		// Looked up again, as a block may have come in during the write.
		var gone []store.Ref
		for _, e := range c.blocks {
			if !c.extends(e, final) {
				gone = append(gone, e.ref())
			}
		}
		c.forget(gone)
		final.parent = nil
		c.events.send(Event{Kind: Finalized, Block: final.Summary, Previous: previous.Summary})
	}
	c.states.pin(checkpoint.Root, c.saved.justified.Root)
	return nil
}

// forget drops blocks from memory.
func (c *Chain) forget(refs []store.Ref) {
	for _, ref := range refs {
		delete(c.blocks, ref.Root)
	}
	c.forgetInGasper(refs)
	if c.blocks[c.highest.Root] == nil {
		c.highest = c.finalized
		for _, e := range c.blocks {
			if e.Slot > c.highest.Slot {
				c.highest = e
			}
		}
	}
}

// ReportConflict stops all signing, on proof that a quorum has finalized a
// checkpoint off this node's finalized chain.
func (c *Chain) ReportConflict(other ssz.Checkpoint) {
	c.haltOnConflict(c.Status().FinalizedCheckpoint, other)
}

// haltOnConflict outlasts a restart, or a supervisor would undo it unasked.
func (c *Chain) haltOnConflict(own, other ssz.Checkpoint) {
	cause := fmt.Sprintf("this node finalized block %s at slot %d, and a quorum finalized block %s at slot %d; "+
		"`majorum accuse` names the guilty", own.Root, own.Slot, other.Root, other.Slot)
	c.mu.Lock()
	known := errors.Is(c.halted, ErrConflict)
	c.halt(fmt.Errorf("%w: %s", ErrConflict, cause))
	c.mu.Unlock()
	if !known {
		if err := c.cfg.Store.Halt(cause); err != nil {
			c.cfg.OnFatal(err)
		}
	}
}
