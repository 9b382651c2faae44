package chain

import (
	"cmp"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// archiveInterval is how many slots lie between the snapshots that are kept for
// good, and so bounds the replay behind any old state.
const archiveInterval = 8192

// snapshot writes the state after a block to disk.
func (c *Chain) snapshot(ref store.Ref, st *state.State) {
	if err := c.cfg.Store.PutSnapshot(ref, st.Stream); err != nil {
		c.cfg.OnFatal(err)
		return
	}
	c.saving.Lock()
	defer c.saving.Unlock()
	if _, _, err := c.cfg.Store.Block(ref.Root); err == nil {
		c.states.recordSnapshot(ref)
		return
	}
	batch := c.cfg.Store.NewBatch()
	batch.DeleteState(ref)     // the block lost meanwhile
	_ = c.commit(batch, false) // commit reports its own failure
}

func (s *states) recordSnapshot(ref store.Ref) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Contains(s.snapshots, ref) {
		s.snapshots = append(s.snapshots, ref)
	}
	slices.SortFunc(s.snapshots, func(a, b store.Ref) int { return cmp.Compare(a.Slot, b.Slot) })
}

// blocksSinceSnapshot takes every slot up to this one to have had a block.
func (s *states) blocksSinceSnapshot(slot ssz.Slot) int {
	last := s.cfg.Genesis.Slot
	for _, ref := range s.snapshots {
		if ref.Slot <= slot {
			last = ref.Slot
		}
	}
	return int(slot - last)
}

// pruneSnapshots keeps, of the finalized chain's snapshots, the newest and the
// first of each archive interval. The batch already deletes those of the losers.
func (s *states) pruneSnapshots(batch *store.Batch, finalized ssz.Slot, losers []store.Ref) {
	s.forgetSnapshots(losers)
	s.mu.Lock()
	defer s.mu.Unlock()
	var kept []store.Ref
	held := s.snapshots
	for i, ref := range held {
		superseded := i+1 < len(held) && held[i+1].Slot <= finalized
		if superseded && i > 0 && ref.Slot/archiveInterval == held[i-1].Slot/archiveInterval {
			batch.DeleteState(ref)
		} else {
			kept = append(kept, ref)
		}
	}
	s.snapshots = kept
}

// forgetSnapshots is told of deleted blocks, whose snapshots went with them.
func (s *states) forgetSnapshots(deleted []store.Ref) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.snapshots = slices.DeleteFunc(s.snapshots, func(ref store.Ref) bool { return slices.Contains(deleted, ref) })
}
