// Package syncer gets from peers what gossip has not brought, and serves the same to them.
package syncer

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/blobs"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/support/tasks"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// statusInterval is in slots. A node that does not see justification asks in every slot.
const statusInterval = 8

// Config is what a syncer feeds and serves.
type Config struct {
	Spec   *config.Spec
	Time   clock.Timetable
	Host   *p2p.Host
	Chain  *chain.Chain
	Store  *store.Store
	Engine *engine.Client
	Blobs  *blobs.Pool
	Tasks  *tasks.Group
	Log    *slog.Logger
	// TakeAggregate verifies and counts an aggregate of a certificate.
	TakeAggregate func(context.Context, p2p.PeerID, *ssz.Aggregate) error
	// OnProgress is told when blocks have come in.
	OnProgress func()
}

// Syncer is safe for concurrent use.
type Syncer struct {
	cfg      Config
	backfill func()
	// ranging lets one range sync run at a time.
	ranging  sync.Mutex
	walks    chan struct{}
	requests atomic.Uint64

	mu       sync.Mutex
	peers    map[p2p.PeerID]*peer
	metadata Metadata
}

type peer struct {
	status status
	// asking is set while a status request is under way.
	asking bool
	// Each peer has its own, so that a slow one holds up no other.
	certifying, accusing sync.Mutex
	metadata             Metadata
	lookups
}

// New returns a syncer that has not started.
func New(cfg Config) *Syncer {
	s := &Syncer{cfg: cfg, peers: map[p2p.PeerID]*peer{}, walks: make(chan struct{}, maxWalks)}
	s.backfill = cfg.Tasks.Trigger(s.fillGap)
	return s
}

// Start serves, and greets each peer that connects.
func (s *Syncer) Start() {
	s.serve()
	s.cfg.Host.Watch(s.greet, func(id p2p.PeerID) {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.peers, id)
	})
	for _, p := range s.cfg.Host.Peers() {
		s.greet(p.ID)
	}
}

// withPeer runs change on what is known of a connected peer.
func (s *Syncer) withPeer(id p2p.PeerID, change func(*peer)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if p := s.peers[id]; p != nil {
		change(p)
	}
}

// peer returns nil for one that is gone.
func (s *Syncer) peer(id p2p.PeerID) *peer {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.peers[id]
}

func (s *Syncer) greet(id p2p.PeerID) {
	s.mu.Lock()
	if s.peers[id] == nil {
		s.peers[id] = new(peer)
	}
	s.mu.Unlock()
	s.askStatus(id)
}

// OnSlot is called once a slot, with the subnets that the node is on.
func (s *Syncer) OnSlot(slot ssz.Slot, subnets [64]byte) {
	s.mu.Lock()
	if subnets != s.metadata.Subnets {
		s.metadata = Metadata{s.metadata.Sequence + 1, subnets}
	}
	s.mu.Unlock()
	behind := s.cfg.Chain.Status().JustifiedCheckpoint.Slot < slot && s.cfg.Spec.ForkAt(s.cfg.Spec.EpochOf(slot)) == ssz.Majorum
	for _, p := range s.cfg.Host.Peers() {
		s.withPeer(p.ID, func(p *peer) { p.spent = 0 })
		if behind || slot%statusInterval == 0 {
			s.greet(p.ID)
		}
		if slot%(4*statusInterval) == 1 {
			s.cfg.Tasks.Go(func(ctx context.Context) { s.ping(ctx, p.ID) })
		}
	}
}

// Metadata returns the node's own.
func (s *Syncer) Metadata() Metadata {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.metadata
}

// Requests counts the requests for blocks that the node has made.
func (s *Syncer) Requests() uint64 { return s.requests.Load() }

// Goodbye tells all peers that the node stops.
func (s *Syncer) Goodbye() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second/2)
	defer cancel()
	var told sync.WaitGroup
	for _, p := range s.cfg.Host.Peers() {
		told.Go(func() { s.sayGoodbye(ctx, p.ID, shuttingDown) })
	}
	told.Wait()
}

func (s *Syncer) sayGoodbye(ctx context.Context, id p2p.PeerID, reason uint64) {
	_ = s.cfg.Host.Request(ctx, id, goodbyeMethod, encode(reason), nil) // the peer hangs up in answer
	s.cfg.Host.Disconnect(id)
}

// ping drops a peer that no longer answers, and keeps the others' metadata current.
func (s *Syncer) ping(ctx context.Context, id p2p.PeerID) {
	stale := false
	err := s.cfg.Host.Request(ctx, id, pingMethod, encode(s.Metadata().Sequence), func(chunk []byte) error {
		sequence, err := decode[uint64](chunk)
		s.withPeer(id, func(p *peer) { stale = p.metadata.Sequence != sequence })
		return err
	})
	if err == nil && stale {
		err = s.cfg.Host.Request(ctx, id, metadataMethod, nil, func(chunk []byte) error {
			metadata, err := decode[Metadata](chunk)
			s.withPeer(id, func(p *peer) { p.metadata = metadata })
			return err
		})
	}
	if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() {
		s.cfg.Host.Disconnect(id)
	}
}
