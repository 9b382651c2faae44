package syncer

import (
	"context"
	"errors"
	"sync"

	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// status is where a node's chain stands. Head has the slot of the block.
type status struct {
	Digest                     ssz.ForkDigest
	Genesis                    ssz.Root
	Finalized, Justified, Head ssz.Checkpoint
	// Earliest is the slot from which it serves both blocks and columns.
	Earliest ssz.Slot
}

const statusSize = 4 + 32 + 3*40 + 8

func (s *Syncer) earliestBlock() ssz.Slot {
	if oldest, _ := s.cfg.Chain.Gap(); oldest != nil { // a store that fails stops the node
		return oldest.Slot
	}
	return s.cfg.Chain.Genesis().Slot
}

func (s *Syncer) status() status {
	own, earliest := s.cfg.Chain.Status(), max(s.earliestBlock(), s.earliestColumns())
	return status{
		Earliest: earliest,
		Digest:   s.digest(s.cfg.Time.Slot()), Genesis: s.cfg.Chain.Genesis().Root,
		Finalized: own.FinalizedCheckpoint, Justified: own.JustifiedCheckpoint, Head: ssz.Checkpoint{Slot: own.Head.Slot, Root: own.Head.Root},
	}
}

func (s *Syncer) askStatus(id p2p.PeerID) {
	s.withPeer(id, func(p *peer) {
		if p.asking {
			return
		}
		p.asking = true
		s.cfg.Tasks.Go(func(ctx context.Context) {
			theirs, err := s.requestStatus(ctx, id)
			s.withPeer(id, func(p *peer) { p.asking = false })
			if err == nil {
				s.onStatus(ctx, id, theirs)
			}
		})
	})
}

func (s *Syncer) requestStatus(ctx context.Context, id p2p.PeerID) (status, error) {
	theirs, err := ask[status](ctx, s.cfg.Wire, id, statusMethod, encode(s.status()))
	if errors.Is(err, p2p.ErrUnsupported) {
		return s.requestFuluStatus(ctx, id)
	}
	return theirs, err
}

// onStatus fetches what a peer has and this node lacks. It is enough that the
// peer's head is unknown: a longer chain of our own may be the one that lost.
func (s *Syncer) onStatus(ctx context.Context, from p2p.PeerID, theirs status) {
	now, own := s.cfg.Time.Slot(), s.status()
	if theirs.Genesis != own.Genesis || theirs.Digest != s.digest(max(now, 1)-1) && theirs.Digest != s.digest(now+1) {
		s.cfg.Log.Warn("a peer is on another network or fork, or its clock is far off", "peer", from,
			"its digest", theirs.Digest, "ours", own.Digest, "same history", theirs.Genesis == own.Genesis)
		s.sayGoodbye(ctx, from, irrelevantNetwork)
		return
	}
	var unreachable, described bool
	s.withPeer(from, func(p *peer) { p.status, unreachable, described = theirs, p.unreachable, p.described })
	if !described { // before any block, whose columns this peer may have to give
		_ = s.requestMetadata(ctx, from) // the next status tries again
	}
	if (unreachable || theirs.Finalized.Slot <= own.Finalized.Slot) && !s.cfg.Chain.Knows(theirs.Finalized.Root) {
		s.checkFinality(ctx, from, theirs.Finalized)
	}
	if theirs.Head.Slot > s.cfg.Chain.Status().Finalized.Slot && !s.cfg.Chain.Knows(theirs.Head.Root) {
		s.enqueue(from, want{root: theirs.Head.Root, slot: theirs.Head.Slot})
	} else if theirs.Justified.Slot > own.Justified.Slot {
		s.fetchCertificates(ctx, from)
	}
	s.backfill()
}

// fetchCertificates gets the links that a peer has seen complete and no block
// has carried yet. Without them a node that joins would vote from an old source.
func (s *Syncer) fetchCertificates(ctx context.Context, from p2p.PeerID) {
	p := s.peer(from)
	if p == nil || !p.certifying.TryLock() {
		return
	}
	defer p.certifying.Unlock()
	s.requestCertificates(ctx, from, s.cfg.Chain.Status().FinalizedCheckpoint.Slot)
	if s.cfg.Chain.InHandover() {
		if err := s.asWalk(ctx, func() error { return s.fetchJustifyingBranch(ctx, from) }); err != nil {
			s.cfg.Log.Debug("cannot get the branch that justifies a checkpoint", "peer", from, "error", err)
		}
	}
}

func (s *Syncer) requestCertificates(ctx context.Context, from p2p.PeerID, above ssz.Slot) {
	ctx, cancel := context.WithTimeout(ctx, downloadTimeout)
	defer cancel()
	var verifying sync.WaitGroup
	defer verifying.Wait()
	room := make(chan struct{}, 256)
	err := s.cfg.Wire.Request(ctx, from, certificatesMethod, encode(uint64(above)), func(chunk []byte) error {
		a := new(ssz.Aggregate)
		if err := a.UnmarshalSSZ(chunk[contextSize:]); err != nil {
			return errors.Join(p2p.ErrReject, err)
		} else if err := s.checkContext(chunk, a.Data.Slot); err != nil {
			return err
		}
		if a.Data.Slot <= above || a.Data.Slot > s.cfg.Chain.NewestSlot() {
			return nil
		}
		room <- struct{}{}
		verifying.Go(func() { // side by side, so that they share a batch
			defer func() { <-room }()
			if err := s.cfg.TakeAggregate(ctx, from, a); errors.Is(err, p2p.ErrReject) {
				s.blame(from, err)
			}
		})
		return nil
	})
	if err != nil {
		s.cfg.Log.Debug("cannot get certificates", "peer", from, "error", err)
	}
}
