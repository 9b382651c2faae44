package chain

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

// Genesis returns the network's first block, which has no body.
func (c *Chain) Genesis() Summary { return c.genesis }

// Summary returns the finalized block or one of its descendants.
func (c *Chain) Summary(root ssz.Root) (Summary, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e := c.blocks[root]; e != nil {
		return e.Summary, true
	}
	return Summary{}, false
}

// Tree returns the finalized block and its descendants, by slot.
func (c *Chain) Tree() []Summary {
	c.mu.Lock()
	tree := make([]Summary, 0, len(c.blocks))
	for _, e := range c.blocks {
		tree = append(tree, e.Summary)
	}
	c.mu.Unlock()
	slices.SortFunc(tree, func(a, b Summary) int {
		return cmp.Or(cmp.Compare(a.Slot, b.Slot), slices.Compare(a.Root[:], b.Root[:]))
	})
	return tree
}

// Knows reports a block that need not be fetched: it is stored, on its way in, or invalid.
func (c *Chain) Knows(root ssz.Root) bool {
	c.mu.Lock()
	known := c.blocks[root] != nil || c.importing[root] != nil || c.invalid.has(root) || root == c.genesis.Root
	c.mu.Unlock()
	return known || c.IsFinal(root)
}

// IsFinal reports a block of the finalized chain.
func (c *Chain) IsFinal(root ssz.Root) bool {
	_, slot, err := c.cfg.Store.Block(root)
	if err != nil {
		return root == c.genesis.Root
	}
	refs, err := c.cfg.Store.FinalBlocks(slot, 1)
	return err == nil && len(refs) == 1 && refs[0].Root == root
}

// Block returns a stored block, or store.ErrNotFound.
func (c *Chain) Block(root ssz.Root) (*ssz.SignedBlock, error) { return readBlock(c.cfg, root) }

func readBlock(cfg Config, root ssz.Root) (*ssz.SignedBlock, error) {
	encoded, _, err := cfg.Store.Block(root)
	if err != nil {
		return nil, err
	}
	return cfg.Spec.DecodeBlock(encoded)
}

// Canonical lists the blocks of the head's chain in count slots from one on. The
// network's first block is never among them.
func (c *Chain) Canonical(from ssz.Slot, count int) ([]store.Ref, error) {
	var hot []store.Ref
	c.mu.Lock()
	finalized := c.finalized.Slot
	for e := c.head; e.Slot > finalized && e.Slot >= from; e = e.parent {
		hot = append(hot, e.ref())
	}
	c.mu.Unlock()
	slices.Reverse(hot)
	refs, err := c.cfg.Store.FinalBlocks(from, count)
	refs = slices.DeleteFunc(refs, func(ref store.Ref) bool { return ref.Slot > finalized })
	return slices.DeleteFunc(append(refs, hot...), func(ref store.Ref) bool { return uint64(ref.Slot-from) >= uint64(count) }), err
}

// NeedsData reports a block with blobs that is young enough for peers to hold its columns.
func (c *Chain) NeedsData(block *ssz.Block) bool {
	return len(block.Body.BlobKZGCommitments) > 0 && block.Slot >= das.WindowStart(c.cfg.Spec, c.cfg.Time.Slot())
}

// Gap returns the oldest stored block if its parent is missing, as after a
// checkpoint sync, and otherwise nil.
func (c *Chain) Gap() (*ssz.Block, error) {
	refs, err := c.cfg.Store.FinalBlocks(0, 1)
	if err != nil || len(refs) == 0 {
		return nil, err
	}
	oldest, err := c.Block(refs[0].Root)
	if err != nil || oldest.Message.ParentRoot == c.genesis.Root {
		return nil, err
	}
	return &oldest.Message, nil
}

// Backfill stores blocks that lead up to the gap, given oldest first. The hashes
// prove them, but a block's root does not cover its signature, so that is checked.
func (c *Chain) Backfill(blocks []*ssz.SignedBlock) error {
	oldest, err := c.Gap()
	if oldest == nil {
		return err
	}
	wanted, refs := oldest.ParentRoot, make([]store.Ref, len(blocks))
	for i, signed := range slices.Backward(blocks) {
		root := ssz.HashTreeRoot(c.cfg.Spec.Wrap(&signed.Message))
		if root != wanted {
			return fmt.Errorf("%w: block %s is not the ancestor %s", ErrBelowFinality, root, wanted)
		}
		if err := c.CheckSignature(root, signed); err != nil {
			return err
		}
		wanted, refs[i] = signed.Message.ParentRoot, store.Ref{Slot: signed.Message.Slot, Root: root}
	}
	batch := c.cfg.Store.NewBatch()
	for i, ref := range refs {
		batch.PutBlock(ref, ssz.Encode(c.cfg.Spec.Wrap(blocks[i])))
		batch.Finalize(ref)
	}
	return c.commit(batch, false)
}

// CheckSignature verifies that the validator whom a block names has signed it.
func (c *Chain) CheckSignature(root ssz.Root, signed *ssz.SignedBlock) error {
	return checkSignature(c.HeadState(), root, signed)
}

func checkSignature(st *state.State, root ssz.Root, signed *ssz.SignedBlock) error {
	spec := st.Spec
	key, err := st.Keys().Key(uint64(signed.Message.ProposerIndex))
	if err != nil {
		return errors.Join(ErrUnknownParent, err) // a branch that we lack may have that validator
	}
	version := spec.VersionAt(spec.EpochOf(signed.Message.Slot))
	if !key.Verify(ssz.SigningRoot(root, common.DOMAIN_BEACON_PROPOSER, version, st.GenesisValidatorsRoot), signed.Signature) {
		return fmt.Errorf("%w: %w on block %s", ErrInvalid, transition.ErrSignature, root)
	}
	return nil
}
