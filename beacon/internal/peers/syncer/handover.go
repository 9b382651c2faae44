package syncer

import (
	"context"
	"errors"

	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// fetchJustifyingBranch gets the blocks by which Gasper has justified a peer's checkpoint.
// Its chain may have left them, and then no head or vote leads there.
func (s *Syncer) fetchJustifyingBranch(ctx context.Context, from p2p.PeerID) error {
	for last := ssz.Slot(0); ; {
		blocks, err := s.requestBlocks(ctx, from, justifyingMethod, encode(uint64(last)), func(_ int, block *ssz.Block) bool {
			rises := block.Slot > last
			last = block.Slot
			return rises
		})
		if err != nil && !errors.Is(err, errBatchFull) {
			return err
		}
		for _, block := range blocks {
			if err := s.importFrom(ctx, from, block); err != nil {
				return err
			}
		}
		if err == nil && len(blocks) < maxBlocks {
			return nil
		}
	}
}

func (s *Syncer) serveJustifyingBranch(_ p2p.PeerID, request []byte, respond func([]byte) error) error {
	above, err := decode[uint64](request)
	if err != nil {
		return err
	}
	branch := s.cfg.Chain.JustifyingBranch(ssz.Slot(above))
	for _, ref := range branch[:min(len(branch), maxBlocks)] {
		if err := s.serveBlock(ref.Root, respond); err != nil {
			return err
		}
	}
	return nil
}
