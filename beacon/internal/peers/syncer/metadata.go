package syncer

import (
	"context"
	"errors"
	"fmt"
	"net"

	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// Metadata is Fulu's MetaData: which subnets a node is on, and how much it keeps.
type Metadata struct {
	Sequence      uint64
	Attesting     [8]byte
	Syncing       [1]byte
	CustodyGroups uint64
}

const metadataSize = 8 + 8 + 1 + 8

// Metadata returns the node's own.
func (s *Syncer) Metadata() Metadata {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.metadata
}

// Describe makes the node's metadata agree with its ENR.
func (s *Syncer) Describe(record p2p.Record) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if next := (Metadata{s.metadata.Sequence, record.Attesting, record.Syncing, record.CustodyGroups}); next != s.metadata {
		next.Sequence++
		s.metadata = next
	}
}

// custodyOf says how many custody groups a peer serves, and from which slot on. They are none until it has said.
func (s *Syncer) custodyOf(id p2p.PeerID) (groups uint64, earliest ssz.Slot) {
	s.withPeer(id, func(p *peer) { groups, earliest = p.metadata.CustodyGroups, p.status.Earliest })
	return groups, earliest
}

func (s *Syncer) requestMetadata(ctx context.Context, id p2p.PeerID) error {
	theirs, err := ask[Metadata](ctx, s.cfg.Wire, id, metadataMethod, nil)
	if err != nil {
		return err
	} else if theirs.CustodyGroups > uint64(s.cfg.Spec.NUMBER_OF_CUSTODY_GROUPS) {
		err = fmt.Errorf("it claims %d custody groups", theirs.CustodyGroups)
		s.blame(id, err)
		return err
	}
	s.withPeer(id, func(p *peer) { p.metadata, p.described = theirs, true })
	return nil
}

// ping drops a peer that no longer answers, and keeps the others' metadata current.
func (s *Syncer) ping(ctx context.Context, id p2p.PeerID) {
	sequence, err := ask[uint64](ctx, s.cfg.Wire, id, pingMethod, encode(s.Metadata().Sequence))
	if err == nil {
		err = s.onSequence(ctx, id, sequence)
	}
	if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() {
		s.cfg.Host.Disconnect(id)
	}
}

func (s *Syncer) onSequence(ctx context.Context, id p2p.PeerID, sequence uint64) error {
	p := s.peer(id)
	if p == nil || !p.describing.TryLock() {
		return nil
	}
	defer p.describing.Unlock()
	s.mu.Lock()
	current := p.metadata.Sequence == sequence
	s.mu.Unlock()
	if current {
		return nil
	}
	return s.requestMetadata(ctx, id)
}

func (s *Syncer) servePing(from p2p.PeerID, request []byte, respond func([]byte) error) error {
	sequence, err := decode[uint64](request)
	if err != nil {
		return err
	}
	s.cfg.Tasks.Go(func(ctx context.Context) { _ = s.onSequence(ctx, from, sequence) }) // the next ping tries again
	return respond(encode(s.Metadata().Sequence))
}

func (s *Syncer) serveMetadata(_ p2p.PeerID, _ []byte, respond func([]byte) error) error {
	return respond(encode(s.Metadata()))
}
