package chain

import (
	"context"
	"errors"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/forkchoice"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/slasher"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// Open resumes the chain in the store, or starts one.
func Open(ctx context.Context, cfg Config) (*Chain, error) {
	c := &Chain{
		cfg: cfg, genesis: summarize(cfg.Genesis), votes: pool.NewVotes(), slasher: slasher.New(),
		importing: map[ssz.Root]chan struct{}{},
	}
	var err error
	if c.states, err = newStates(cfg, c.genesis.Root); err != nil {
		return nil, err
	}
	checkpoint, err := cfg.Store.Finalized()
	if errors.Is(err, store.ErrNotFound) {
		checkpoint, err = c.begin(ctx)
	}
	if err != nil {
		return nil, err
	}
	final, err := c.states.after(ctx, checkpoint.Root)
	if err != nil {
		return nil, fmt.Errorf("rebuild the finalized state: %w", err)
	}
	if c.view, err = forkchoice.New(final, checkpoint.Slot); err != nil {
		return nil, err
	}
	anchor := &entry{Summary: summarize(final), recordedFinal: final.Finalized.Slot, sinceSnapshot: c.states.blocksSinceSnapshot(final.Slot)}
	// The execution client may have lost blocks, so it is asked about all of them again.
	anchor.Optimistic = anchor.Root != c.genesis.Root
	c.blocks = map[ssz.Root]*entry{anchor.Root: anchor}
	c.head, c.available, c.finalized, c.highest, c.headState = anchor, anchor, anchor, anchor, final
	c.saved = saved{justified: checkpoint, finalized: checkpoint}
	c.states.pin(anchor.Root, anchor.Root)
	c.startGasper(final)
	c.view.RequireProof(c.provable)
	if cause, err := cfg.Store.Halted(); err != nil {
		return nil, err
	} else if cause != "" {
		c.halt(fmt.Errorf("%w: %s", ErrConflict, cause))
	}
	cfg.Log.Info("opening the chain", "finalized_slot", anchor.Slot, "finalized_root", anchor.Root.String())
	if err := c.restore(ctx); err != nil {
		return nil, fmt.Errorf("restore the chain above finality: %w", err)
	}
	if err := c.checkAge(final); err != nil {
		cfg.Log.Warn("peers could lead this node to a false chain; compare its finalized block with a node that you trust, "+
			"or start a new data directory from a recent checkpoint", "cause", err)
	}
	return c, nil
}

func summarize(st *state.State) Summary {
	header, payload := st.LatestBlock(), &st.LatestExecutionPayloadHeader
	return Summary{
		Root: ssz.HashTreeRoot(&header), Parent: header.ParentRoot, StateRoot: header.StateRoot, Slot: header.Slot,
		Proposer: header.ProposerIndex, PayloadHash: payload.BlockHash, PayloadNumber: uint64(payload.BlockNumber),
	}
}

// begin fills a new store, and returns its first finalized checkpoint.
func (c *Chain) begin(ctx context.Context) (ssz.Checkpoint, error) {
	first := ssz.Checkpoint{Slot: c.cfg.Genesis.Slot, Root: c.genesis.Root}
	var st *state.State
	var block *ssz.SignedBlock
	if c.cfg.Checkpoint != nil {
		var err error
		if st, block, err = c.cfg.Checkpoint(ctx); err == nil && st != nil {
			err = c.checkCheckpoint(st, block)
		}
		if err != nil {
			return first, fmt.Errorf("checkpoint sync: %w", err)
		}
	}
	batch := c.cfg.Store.NewBatch()
	if st != nil && st.LatestBlockRoot() != c.genesis.Root {
		first = ssz.Checkpoint{Slot: st.Slot, Root: st.LatestBlockRoot()}
		ref := store.Ref{Slot: block.Message.Slot, Root: first.Root}
		batch.PutBlock(ref, ssz.Encode(c.cfg.Spec.Wrap(block)))
		batch.Finalize(ref)
		batch.PutState(ref, st.Encode())
		c.states.recordSnapshot(ref)
		c.states.add(first.Root, st)
	}
	batch.SetFinalized(first)
	return first, batch.Commit(true)
}

func (c *Chain) checkCheckpoint(st *state.State, block *ssz.SignedBlock) error {
	genesis := c.cfg.Genesis
	if st.GenesisValidatorsRoot != genesis.GenesisValidatorsRoot || st.GenesisTime != genesis.GenesisTime {
		return fmt.Errorf("the state belongs to another network: its genesis has the time %d and the validators root %s, not %d and %s",
			st.GenesisTime, st.GenesisValidatorsRoot, genesis.GenesisTime, genesis.GenesisValidatorsRoot)
	}
	if st.LatestBlockRoot() == c.genesis.Root {
		return nil
	}
	if block == nil || ssz.HashTreeRoot(c.cfg.Spec.Wrap(&block.Message)) != st.LatestBlockRoot() {
		return fmt.Errorf("the block is not the state's own, which is %s of slot %d", st.LatestBlockRoot(), st.LatestBlockHeader.Slot)
	}
	// Other clients bring a finalized state to its epoch's first slot. The header then has the block's state root.
	atEpochStart := st.Slot > block.Message.Slot && st.Slot%c.cfg.Spec.SLOTS_PER_EPOCH == 0 && st.Version < ssz.Majorum
	if block.Message.StateRoot != st.Root() && !atEpochStart {
		return fmt.Errorf("the state of slot %d is not the one right after its block of slot %d", st.Slot, block.Message.Slot)
	}
	if st.Slot > c.NewestSlot() {
		return fmt.Errorf("the state is of slot %d, and by this machine's clock it is slot %d", st.Slot, c.NewestSlot())
	}
	if err := c.checkAge(st); err != nil && !c.cfg.AllowOldCheckpoint {
		return fmt.Errorf("%w; take a recent one, or give --allow-old-checkpoint if the network has finalized nothing since", err)
	}
	// The root does not cover it, and peers would hold it against this node.
	return checkSignature(st, st.LatestBlockRoot(), block)
}

// restore replays the stored blocks and certificates above finality.
func (c *Chain) restore(ctx context.Context) error {
	hot, err := c.cfg.Store.HotBlocks()
	if err != nil {
		return err
	}
	c.syncing = true
	defer c.SetSyncing(false)
	var orphans []store.Ref
	for _, ref := range hot {
		block, err := c.Block(ref.Root)
		if err != nil {
			return err
		}
		if c.blocks[block.Message.ParentRoot] == nil {
			orphans = append(orphans, ref)
			continue
		}
		post, err := c.execute(ctx, block, transition.Options{SkipSignatures: true})
		if err != nil {
			return fmt.Errorf("block %s: %w", ref.Root, err)
		}
		snapshotDue, err := c.insert(ref.Root, block, post, true)
		if err != nil {
			return err
		} else if snapshotDue { // or a node that restarts often would never write one
			c.snapshot(ref, post)
		}
	}
	c.deleteBlocks(orphans)

	certificates, err := c.cfg.Store.Certificates()
	if err != nil {
		return err
	}
	for _, encoded := range certificates {
		a := new(ssz.Aggregate)
		if err := a.UnmarshalSSZ(encoded); err != nil {
			return fmt.Errorf("a stored certificate is damaged: %w", err)
		}
		c.votes.Keep(a, c.scalesOf(a.Data.Slot))
		c.count(a)
	}
	c.retryProofs()
	c.moveChains(c.highest)
	return nil
}
