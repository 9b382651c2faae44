package chain

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/majorum-consensus/majorum/beacon/forkchoice/fulu"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/gasper"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

// Why a block is not imported. Only ErrInvalid is its sender's fault.
var (
	ErrInvalid        = errors.New("invalid block")
	ErrInvalidPayload = errors.New("the execution client calls the block or an ancestor invalid")
	ErrUnknownParent  = errors.New("the block's parent is unknown")
	ErrBelowFinality  = errors.New("the block does not extend the finalized chain")
	ErrFuture         = errors.New("the block's slot has not begun")
)

// clockDisparity is how early a message may come.
func (c *Chain) clockDisparity() time.Duration { return min(500*time.Millisecond, c.cfg.Time.Delta()) }

// NewestSlot is the highest slot for which a message is not too early.
func (c *Chain) NewestSlot() ssz.Slot {
	return c.cfg.Time.SlotAt(c.cfg.Time.Now().Add(c.clockDisparity()))
}

// OldestSlot is the lowest slot that may be the present one by a peer's clock.
func (c *Chain) OldestSlot() ssz.Slot {
	return c.cfg.Time.SlotAt(c.cfg.Time.Now().Add(-c.clockDisparity()))
}

// Admit says why a block cannot be imported now, as far as that costs nothing.
// If its parent is being imported, it waits for that.
func (c *Chain) Admit(ctx context.Context, block *ssz.Block) error {
	c.awaitImport(ctx, block.ParentRoot)
	c.mu.Lock()
	defer c.mu.Unlock()
	switch parent := c.blocks[block.ParentRoot]; {
	case block.Slot > c.NewestSlot():
		return ErrFuture
	case block.Slot <= c.finalized.Slot:
		return ErrBelowFinality
	case parent == nil && c.invalid.has(block.ParentRoot):
		return ErrInvalidPayload
	case parent == nil:
		return ErrUnknownParent
	case block.Slot <= parent.Slot:
		return fmt.Errorf("%w: slot %d is not after its parent's %d", ErrInvalid, block.Slot, parent.Slot)
	}
	return nil
}

func (c *Chain) awaitImport(ctx context.Context, root ssz.Root) {
	c.mu.Lock()
	done := c.importing[root]
	c.mu.Unlock()
	if done != nil {
		select {
		case <-done:
		case <-ctx.Done():
		}
	}
}

// claim makes the caller the one who imports a block, unless it is held already.
func (c *Chain) claim(ctx context.Context, root ssz.Root) (release func(), err error) {
	for ; ctx.Err() == nil; c.awaitImport(ctx, root) {
		c.mu.Lock()
		held, invalid, free := c.blocks[root] != nil, c.invalid.has(root), c.importing[root] == nil
		done := make(chan struct{})
		if !held && !invalid && free {
			c.importing[root] = done
		}
		c.mu.Unlock()
		switch {
		case held:
			return nil, nil
		case invalid:
			return nil, ErrInvalidPayload
		case free:
			return func() {
				c.mu.Lock()
				defer c.mu.Unlock()
				delete(c.importing, root)
				close(done)
			}, nil
		}
	}
	return nil, ctx.Err()
}

// Import verifies a block, has it executed, stores it and shows it to the fork
// choice. A block that is held already is no error. After any error but
// ErrInvalid and ErrInvalidPayload the same block may import later.
func (c *Chain) Import(ctx context.Context, root ssz.Root, signed *ssz.SignedBlock) error {
	return c.importWith(ctx, root, signed, transition.Options{Verified: c.votes.Has})
}

// Complete verifies a validator's block as a peer would, but for its signature and its state root, and
// returns the state after it. pre is the parent's state, brought to the block's slot.
func (c *Chain) Complete(pre *state.State, block *ssz.Block, skipSignatures bool) (*state.State, error) {
	post := pre.Copy()
	if err := transition.ProcessBlock(post, block, transition.Options{Verified: c.votes.Has, SkipSignatures: skipSignatures}); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return post, nil
}

// ImportOwn is Import for a block that Complete has verified.
func (c *Chain) ImportOwn(ctx context.Context, root ssz.Root, signed *ssz.SignedBlock) error {
	return c.importWith(ctx, root, signed, transition.Options{SkipSignatures: true})
}

func (c *Chain) importWith(ctx context.Context, root ssz.Root, signed *ssz.SignedBlock, options transition.Options) error {
	block := &signed.Message
	release, err := c.claim(ctx, root)
	if release == nil {
		return err
	}
	defer release()
	if err := c.Admit(ctx, block); err != nil {
		return err
	}
	post, err := c.execute(ctx, signed, options)
	if err != nil {
		return err
	}
	if c.NeedsData(block) {
		if err := c.cfg.AwaitData(ctx, signed); err != nil {
			return err
		}
	}
	status, err := c.NewPayload(ctx, block)
	if err != nil {
		return err
	}
	ref := store.Ref{Slot: block.Slot, Root: root}
	if status.Verdict == engine.Invalid {
		c.deleteBlocks([]store.Ref{ref}) // its columns
		c.refuse(root, block.ParentRoot, status)
		return fmt.Errorf("%w: %s", ErrInvalidPayload, status.Reason)
	}

	batch := c.cfg.Store.NewBatch()
	batch.PutBlock(ref, ssz.Encode(c.cfg.Spec.Wrap(signed)))
	if err := c.commit(batch, false); err != nil {
		return err
	}
	snapshotDue, err := c.insert(root, signed, post, status.Verdict != engine.Valid)
	if err != nil {
		c.deleteBlocks([]store.Ref{ref})
	} else if snapshotDue {
		c.cfg.Tasks.Go(func(context.Context) { c.snapshot(ref, post) })
	}
	return err
}

// NewPayload has the execution client execute a block.
func (c *Chain) NewPayload(ctx context.Context, block *ssz.Block) (engine.Status, error) {
	body := &block.Body
	return c.cfg.Engine.NewPayload(ctx, &body.ExecutionPayload, &body.ExecutionRequests, body.BlobKZGCommitments, block.ParentRoot)
}

// execute returns the state after a block.
func (c *Chain) execute(ctx context.Context, signed *ssz.SignedBlock, options transition.Options) (*state.State, error) {
	pre, err := c.StateAt(ctx, signed.Message.ParentRoot, signed.Message.Slot)
	if err != nil {
		return nil, err
	}
	post := pre.Copy()
	if err := transition.ApplyBlock(post, signed, options); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return post, nil
}

// insert adds a stored block to the tree.
func (c *Chain) insert(root ssz.Root, signed *ssz.SignedBlock, post *state.State, optimistic bool) (snapshotDue bool, err error) {
	block, body := &signed.Message, &signed.Message.Body
	c.states.add(root, post)
	c.noteSlashed(body, post)
	for i := range body.Aggregates {
		if a := &body.Aggregates[i]; c.votes.Keep(a, c.scalesOf(a.Data.Slot)) {
			c.watch(a)
		}
	}
	var attested []*ssz.IndexedAttestation
	for i := range body.Attestations {
		if indexed, err := transition.IndexedAttestation(post, &body.Attestations[i]); err == nil {
			attested = append(attested, indexed)
			c.watchAttestation(indexed)
		}
	}
	e := &entry{Summary: summarize(post), recordedFinal: post.Finalized.Slot}
	var described gasper.Block
	if post.Version < ssz.Majorum {
		if described, err = fulu.BlockOf(post); err != nil {
			return false, err
		}
		e.justifies = ssz.EpochCheckpoint{Epoch: ssz.Epoch(described.Unrealized.Justified.Epoch), Root: described.Unrealized.Justified.Root}
	} else if c.beforeFork(post.Finalized.Slot) && post.JustifiedCheckpoints.Len() == 1 {
		e.justifies = post.CurrentJustifiedCheckpoint // still Gasper's
	}
	e.Optimistic, e.Graffiti = true, body.Graffiti
	e.Transactions, e.Blobs = len(body.ExecutionPayload.Transactions), len(body.BlobKZGCommitments)

	c.mu.Lock()
	defer c.mu.Unlock()
	if e.parent = c.blocks[block.ParentRoot]; e.parent == nil {
		return false, ErrBelowFinality // it lost while it was being verified
	}
	if c.syncing && block.Slot > c.highest.Slot {
		// Old votes are weighed as they were in their time.
		if err := c.view.OnHeadState(post); err != nil {
			return false, err
		}
		c.headState = post
	} else if e.parent == c.head && block.Slot >= c.headState.Slot {
		c.headState = post
	}
	if err := c.view.OnBlock(root, block, post); err != nil {
		return false, fmt.Errorf("%w: %w", ErrBelowFinality, err)
	}
	if post.Version < ssz.Majorum {
		c.addToGasper(described, body, attested)
	}
	if c.blocks[root] = e; block.Slot > c.highest.Slot {
		c.highest = e
	}
	if !optimistic {
		markValid(e)
	}
	if e.sinceSnapshot = e.parent.sinceSnapshot + 1; e.sinceSnapshot >= c.states.snapshotInterval {
		e.sinceSnapshot, snapshotDue = 0, true
	}
	c.events.send(Event{Kind: Imported, Block: e.Summary})
	return snapshotDue, nil
}
