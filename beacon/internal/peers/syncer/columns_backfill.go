package syncer

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/columns"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

// firstOwed is the lowest slot whose columns peers may expect.
func (s *Syncer) firstOwed() ssz.Slot {
	return max(das.WindowStart(s.cfg.Spec, s.cfg.Time.Slot()), s.cfg.Chain.Genesis().Slot+1)
}

// earliestColumns is the slot from which the node holds its custody, or zero if it lacks none that it owes.
func (s *Syncer) earliestColumns() ssz.Slot {
	if since := s.cfg.Columns.Custody().Since; since > s.firstOwed() {
		return since
	}
	return 0
}

// fillColumns takes the node's custody back through the window, newest first: after a checkpoint,
// more stake, a new identity or an upgrade. It goes as far as the stored blocks do.
func (s *Syncer) fillColumns(ctx context.Context) {
	for ctx.Err() == nil && uint64(s.cfg.Time.Slot()) >= s.columnsPausedTo.Load() {
		custody, floor := s.cfg.Columns.Custody(), s.firstOwed()
		if custody.Since <= floor {
			return
		} else if floor = max(floor, s.earliestBlock()); custody.Since <= floor {
			return
		}
		since, err := s.fillColumnsBelow(ctx, custody, max(floor+batchSlots, custody.Since)-batchSlots)
		if err = errors.Join(err, s.cfg.Columns.Backfilled(custody, since)); err != nil {
			s.cfg.Log.Debug("cannot backfill data columns", "below_slot", since, "error", err)
			if len(s.cfg.Host.Peers()) == 0 {
				return
			}
			s.columnsPausedTo.Store(uint64(s.cfg.Time.Slot() + statusInterval))
		}
	}
}

// fillColumnsBelow returns the slot, from first up, from which the custody is now held.
func (s *Syncer) fillColumnsBelow(ctx context.Context, custody store.Custody, first ssz.Slot) (since ssz.Slot, err error) {
	owed := das.Custodied(s.cfg.Spec, custody.Node, custody.Groups)
	blocks, first, err := s.blocksLacking(owed, first, custody.Since)
	if err != nil {
		return custody.Since, err
	}
	defer func() {
		for _, block := range blocks {
			s.cfg.Columns.Forget(block.Root)
		}
	}()
	s.fetchColumns(ctx, blocks, owed)
	for _, block := range slices.Backward(blocks) {
		if err := s.cfg.Columns.Keep(block, owed); err != nil {
			return block.Slot() + 1, err
		}
	}
	return first, nil
}

// blocksLacking lists the blocks of all branches in [first, end) that lack some columns, ascending, and
// brings what they have into memory. Where they would not fit, it returns a later first slot.
func (s *Syncer) blocksLacking(owed das.Set, first, end ssz.Slot) (blocks []das.Block, from ssz.Slot, err error) {
	refs, err := s.cfg.Chain.Canonical(first, int(end-first))
	if err != nil {
		return nil, end, err
	}
	for _, hot := range s.cfg.Chain.Tree() {
		if ref := (store.Ref{Slot: hot.Slot, Root: hot.Root}); hot.Blobs > 0 && first <= ref.Slot && ref.Slot < end && !slices.Contains(refs, ref) {
			refs = append(refs, ref)
		}
	}
	slices.SortFunc(refs, func(a, b store.Ref) int { return cmp.Compare(b.Slot, a.Slot) })
	blobs := 0
	for _, ref := range refs {
		if (blobs > columns.PooledBlobs/4 || len(blocks) == batchSlots) && ref.Slot+1 < end {
			first = ref.Slot + 1
			break
		}
		signed, err := s.cfg.Chain.Block(ref.Root)
		if err != nil {
			return nil, end, err
		} else if len(signed.Message.Body.BlobKZGCommitments) == 0 {
			continue
		}
		stored, err := s.cfg.Store.Columns(ref)
		if err != nil {
			return nil, end, err
		} else if owed.Without(das.SetOf(stored...)).Len() == 0 {
			continue
		}
		held, err := s.cfg.Columns.Get(ref, das.Every())
		if err != nil {
			return nil, end, err
		}
		block := das.BlockOf(s.cfg.Spec, signed)
		s.cfg.Columns.Put(block, held...)
		blocks, blobs = append(blocks, block), blobs+len(block.Commitments)
	}
	slices.Reverse(blocks)
	return blocks, first, nil
}
