package syncer

import (
	"context"
	"errors"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// fillGap downloads the blocks before a checkpoint, newest first, so that the
// execution client can be fed from genesis and peers can be served.
func (s *Syncer) fillGap(ctx context.Context) {
	for _, p := range s.cfg.Host.Peers() {
		var theirs status
		s.withPeer(p.ID, func(p *peer) { theirs = p.status })
		// Its earliest slot rules nothing out: it may lack only the columns before that.
		if theirs.Head.Slot < s.earliestBlock() {
			continue
		}
		// Only a peer that has finalized our oldest block must have its ancestors.
		if err := s.fillGapFrom(ctx, p.ID); err == nil {
			return
		} else if errors.Is(err, chain.ErrInvalid) || errors.Is(err, chain.ErrBelowFinality) && theirs.Finalized.Slot >= s.earliestBlock() {
			s.blame(p.ID, err)
		}
	}
}

func (s *Syncer) fillGapFrom(ctx context.Context, from p2p.PeerID) error {
	oldest, err := s.cfg.Chain.Gap()
	if oldest == nil {
		return err
	}
	s.cfg.Log.Info("fetching the blocks before the checkpoint", "from_slot", oldest.Slot)
	first, span := s.cfg.Chain.Genesis().Slot+1, ssz.Slot(batchSlots)
	for end := oldest.Slot; end > first; {
		b := s.download(ctx, from, end-min(span, end-first), end)
		if errors.Is(b.err, errBatchFull) && span > 1 {
			span /= 2
			continue
		}
		if err := errors.Join(b.err, s.cfg.Chain.Backfill(b.blocks)); err != nil {
			return err
		}
		end = b.start
		s.backfillColumns()
	}
	if oldest, err = s.cfg.Chain.Gap(); oldest != nil {
		return fmt.Errorf("the peer has no block before slot %d", oldest.Slot)
	}
	s.cfg.Log.Info("the chain is complete back to genesis")
	s.cfg.OnProgress()
	return err
}
