package syncer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

func (s *Syncer) serve() {
	for method, handler := range map[p2p.Method]p2p.Handler{
		statusMethod:         s.serveStatus,
		fuluStatusMethod:     s.serveFuluStatus,
		pingMethod:           s.servePing,
		goodbyeMethod:        s.serveGoodbye,
		metadataMethod:       s.serveMetadata,
		byRangeMethod:        s.serveRange,
		byRootMethod:         s.serveRoots,
		columnsByRangeMethod: s.serveColumnRange,
		columnsByRootMethod:  s.serveColumnRoots,
		certificatesMethod:   s.serveCertificates,
		justifyingMethod:     s.serveJustifyingBranch,
	} {
		s.cfg.Wire.Handle(method, func(from p2p.PeerID, request []byte, respond func([]byte) error) error {
			// As a task, so that the store does not close under it.
			err := errors.New("the node is stopping")
			s.cfg.Tasks.Do(func(context.Context) { err = handler(from, request, respond) })
			return err
		})
	}
}

func (s *Syncer) serveStatus(from p2p.PeerID, request []byte, respond func([]byte) error) error {
	theirs, err := decode[status](request)
	if err != nil {
		return err
	}
	s.cfg.Tasks.Go(func(ctx context.Context) { s.onStatus(ctx, from, theirs) })
	return respond(encode(s.status()))
}

func (s *Syncer) serveGoodbye(from p2p.PeerID, request []byte, _ func([]byte) error) error {
	reason, err := decode[uint64](request)
	s.cfg.Log.Debug("a peer says goodbye", "peer", from, "reason", reason)
	s.cfg.Host.Disconnect(from)
	return err
}

func (s *Syncer) serveRange(_ p2p.PeerID, request []byte, respond func([]byte) error) error {
	wanted, err := decode[slotRange](request)
	if err != nil {
		return err
	}
	if wanted.Step == 0 {
		return fmt.Errorf("%w: a step of zero", p2p.ErrReject)
	} else if earliest := s.earliestBlock(); earliest > s.cfg.Chain.Genesis().Slot && ssz.Slot(wanted.Start) < earliest {
		return fmt.Errorf("%w: the blocks before slot %d", p2p.ErrUnavailable, earliest)
	} else if wanted.Step > 1 { // deprecated, and may be answered with one block
		wanted.Count = min(wanted.Count, 1)
	}
	refs, err := s.cfg.Chain.Canonical(ssz.Slot(wanted.Start), int(min(wanted.Count, maxBlocks)))
	for _, ref := range refs {
		if err == nil {
			err = s.serveBlock(ref.Root, respond)
		}
	}
	return err
}

func (s *Syncer) serveRoots(_ p2p.PeerID, request []byte, respond func([]byte) error) error {
	if len(request)%len(ssz.Root{}) != 0 {
		return fmt.Errorf("%w: %d bytes are no list of roots", p2p.ErrReject, len(request))
	}
	for root := range slices.Chunk(request, len(ssz.Root{})) {
		if err := s.serveBlock(ssz.Root(root), respond); err != nil {
			return err
		}
	}
	return nil
}

func (s *Syncer) serveBlock(root ssz.Root, respond func([]byte) error) error {
	encoded, slot, err := s.cfg.Store.Block(root)
	if errors.Is(err, store.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	return respond(s.inContext(slot, encoded))
}

func (s *Syncer) serveCertificates(_ p2p.PeerID, request []byte, respond func([]byte) error) error {
	above, err := decode[uint64](request)
	if err != nil {
		return err
	}
	aggregates := s.cfg.Chain.Certificates(ssz.Slot(above))
	for _, a := range aggregates[:min(len(aggregates), maxCertificates)] {
		if err := respond(s.inContext(a.Data.Slot, ssz.MustMarshal(a))); err != nil {
			return err
		}
	}
	return nil
}
