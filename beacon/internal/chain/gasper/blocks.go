package gasper

import (
	"errors"
	"fmt"
	"slices"
)

// Why a block or an attestation is refused. A refusal changes nothing.
var (
	ErrUnknownBlock  = errors.New("unknown block")
	ErrFuture        = errors.New("too early")
	ErrBelowFinality = errors.New("the block does not extend the finalized checkpoint")
	ErrAttestation   = errors.New("invalid attestation")
)

// Block is what the fork choice needs to know of a valid block.
type Block struct {
	Root, Parent Root
	Slot         uint64
	// Realized is of the state after the block, and Unrealized of that state after
	// process_justification_and_finalization.
	Realized, Unrealized Checkpoints
	// Optimistic is set while the execution client has not verified the payload.
	Optimistic bool
}

type node struct {
	Block
	parent *node // nil for the oldest block held
	// checkpoint is the newest ancestor at or before the first slot of the block's
	// epoch, which lets a search of the ancestors skip whole epochs.
	checkpoint *node
	timely     bool
	// votes is the balance of the latest messages for this very block.
	votes uint64

	// What the last run of weigh found.
	weight           uint64
	best             *node // the heaviest child that leads to a viable leaf
	viable, hasChild bool
}

// ancestor is get_ancestor. It stops at the oldest block held.
func (n *node) ancestor(slot uint64) *node {
	for n.Slot > slot && n.parent != nil {
		if c := n.checkpoint; c != nil && c.Slot >= slot {
			n = c
		} else {
			n = n.parent
		}
	}
	return n
}

// checkpointBlock is get_checkpoint_block.
func (s *Store) checkpointBlock(n *node, epoch uint64) Root {
	return n.ancestor(epoch * s.cfg.SlotsPerEpoch).Root
}

// OnBlock is on_block, after the state transition and the check that the block's
// data is available. A repeat does nothing.
func (s *Store) OnBlock(b Block) error {
	if s.byRoot[b.Root] != nil {
		return nil
	}
	parent, finalized := s.byRoot[b.Parent], s.realized.Finalized
	switch {
	case parent == nil:
		return fmt.Errorf("%w %#x, the parent of %#x", ErrUnknownBlock, b.Parent, b.Root)
	case b.Slot > s.slot():
		return fmt.Errorf("%w: a block of slot %d in slot %d", ErrFuture, b.Slot, s.slot())
	case b.Slot <= max(parent.Slot, finalized.Epoch*s.cfg.SlotsPerEpoch) || s.checkpointBlock(parent, finalized.Epoch) != finalized.Root:
		return fmt.Errorf("%w of epoch %d: %#x in slot %d", ErrBelowFinality, finalized.Epoch, b.Root, b.Slot)
	}
	n := &node{Block: b, parent: parent, timely: b.Slot == s.slot() && s.now%s.cfg.Slot < s.cfg.AttestationDue}
	n.checkpoint = parent.ancestor(s.epochOf(b.Slot) * s.cfg.SlotsPerEpoch)
	s.nodes, s.byRoot[b.Root] = append(s.nodes, n), n
	if n.timely && s.boosted == nil {
		s.boosted = n
	}
	if !b.Optimistic {
		s.MarkValid(b.Parent)
	}
	s.takeCheckpoints(n)
	return nil
}

// takeCheckpoints is the end of on_block, with compute_pulled_up_tip.
func (s *Store) takeCheckpoints(n *node) {
	s.realized.raise(s.held(n.Realized))
	s.unrealized.raise(s.held(n.Unrealized))
	if s.epochOf(n.Slot) < s.epoch() {
		s.realized.raise(s.held(n.Unrealized))
	}
}

// held gives a checkpoint from before the oldest block that block's root. A store
// that began at a recent anchor meets these.
func (s *Store) held(c Checkpoints) Checkpoints {
	for _, one := range []*Checkpoint{&c.Justified, &c.Finalized} {
		if s.byRoot[one.Root] == nil {
			one.Root = s.nodes[0].Root
		}
	}
	return c
}

// Block returns a block that is held.
func (s *Store) Block(root Root) (Block, bool) {
	if n := s.byRoot[root]; n != nil {
		return n.Block, true
	}
	return Block{}, false
}

// Prune forgets every block that does not descend from this finalized one.
func (s *Store) Prune(oldest Root) {
	keep := s.byRoot[oldest]
	if keep == nil || keep.parent == nil {
		return
	}
	keep.parent, keep.checkpoint = nil, nil
	s.remove(func(n *node) bool { return n != keep && (n.parent == nil || s.byRoot[n.Parent] == nil) })
	if s.held(s.realized) != s.realized || s.held(s.unrealized) != s.unrealized {
		s.retakeCheckpoints() // the caller knows of more finality than the blocks have shown
	}
}

// remove drops the blocks that match, parents first.
func (s *Store) remove(matches func(*node) bool) {
	s.nodes = slices.DeleteFunc(s.nodes, func(n *node) bool {
		if !matches(n) {
			if n.checkpoint != nil && s.byRoot[n.checkpoint.Root] == nil {
				n.checkpoint = nil
			}
			return false
		}
		// Latest messages may still point here, and must not keep a whole chain in memory.
		n.parent, n.checkpoint, n.best = nil, nil, nil
		delete(s.byRoot, n.Root)
		return true
	})
	if s.boosted != nil && s.byRoot[s.boosted.Root] == nil {
		s.boosted = nil
	}
}

// retakeCheckpoints leaves the store with what the remaining blocks give it.
// Finality stands as long as its block does.
func (s *Store) retakeCheckpoints() {
	finalized := s.realized.Finalized
	if oldest := s.nodes[0]; s.byRoot[finalized.Root] == nil {
		finalized = Checkpoint{min(finalized.Epoch, s.epochOf(oldest.Slot)), oldest.Root}
	}
	s.realized, s.unrealized = Checkpoints{finalized, finalized}, Checkpoints{finalized, finalized}
	for _, n := range s.nodes {
		s.takeCheckpoints(n)
	}
}
