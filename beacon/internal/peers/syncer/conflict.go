package syncer

import (
	"context"

	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// checkFinality finds out whether a peer's finalized checkpoint, which is not on
// our chain, conflicts with ours. It takes the peer's word for nothing: a quorum
// must have finalized it, and hashes must show that it does not extend ours.
func (s *Syncer) checkFinality(ctx context.Context, from p2p.PeerID, claimed ssz.Checkpoint) {
	c, p := s.cfg.Chain, s.peer(from)
	if gap, err := c.Gap(); gap != nil || err != nil || c.Status().Halted != nil || p == nil || !p.accusing.TryLock() {
		return
	}
	defer p.accusing.Unlock()
	s.requestCertificates(ctx, from, claimed.Slot)
	for _, a := range c.Certificates(claimed.Slot) {
		other := a.Data.Source
		if a.Data.Target.Slot != other.Slot+1 || c.Knows(other.Root) {
			continue
		}
		if own := c.Status(); other.Slot <= own.FinalizedCheckpoint.Slot || s.passesBy(ctx, from, other.Root, own.Finalized.Slot) {
			c.ReportConflict(other)
		}
		return
	}
}

// passesBy reports whether a block's chain lacks our finalized block, which has this slot.
func (s *Syncer) passesBy(ctx context.Context, from p2p.PeerID, root ssz.Root, slot ssz.Slot) bool {
	for {
		block, err := s.blockByRoot(ctx, from, root)
		if err != nil {
			return false
		}
		root = block.Message.ParentRoot
		if s.cfg.Chain.Knows(root) {
			// The chains part here. That is a conflict if it is below our finalized block.
			parent, err := s.cfg.Chain.Block(root)
			return err == nil && parent.Message.Slot < slot || root == s.cfg.Chain.Genesis().Root && s.cfg.Chain.Genesis().Slot < slot
		} else if block.Message.Slot <= slot {
			return true
		}
	}
}
