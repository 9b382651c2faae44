// Package syncer gets from peers what gossip has not brought, and serves the same to them.
package syncer

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/columns"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/support/tasks"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// statusInterval is in slots. A node that does not see justification asks in every slot.
const statusInterval = 8

// Config is what a syncer feeds and serves.
type Config struct {
	Spec    *config.Spec
	Time    clock.Timetable
	Host    *p2p.Host
	Chain   *chain.Chain
	Store   *store.Store
	Columns *columns.Keeper
	Tasks   *tasks.Group
	Log     *slog.Logger
	// Wire is Host if it is nil.
	Wire Wire
	// OtherSource, if set, is asked for the data of a block whose columns no peer gives.
	OtherSource func(context.Context, das.Block)
	// TakeAggregate verifies and counts an aggregate of a certificate.
	TakeAggregate func(context.Context, p2p.PeerID, *ssz.Aggregate) error
	// OnProgress is told when blocks have come in.
	OnProgress func()
}

// Syncer is safe for concurrent use.
type Syncer struct {
	cfg                       Config
	backfill, backfillColumns func()
	// ranging lets one range sync run at a time.
	ranging  sync.Mutex
	walks    chan struct{}
	requests atomic.Uint64
	// announced is the metadata's sequence number as of the last slot.
	announced atomic.Uint64
	// columnsPausedTo is the slot before which a failed backfill of columns is not tried again.
	columnsPausedTo atomic.Uint64

	mu       sync.Mutex
	peers    map[p2p.PeerID]*peer
	metadata Metadata
}

type peer struct {
	status status
	// asking is set while a status request is under way.
	asking bool
	// Each peer has its own, so that a slow one holds up no other.
	certifying, accusing, describing sync.Mutex
	metadata                         Metadata
	described                        bool
	quota                            columnQuota
	lookups
}

// New returns a syncer that has not started.
func New(cfg Config) *Syncer {
	cfg.Wire = dropping{cmp.Or[Wire](cfg.Wire, cfg.Host), cfg.Host}
	s := &Syncer{cfg: cfg, peers: map[p2p.PeerID]*peer{}, walks: make(chan struct{}, maxWalks)}
	s.backfill, s.backfillColumns = cfg.Tasks.Trigger(s.fillGap), cfg.Tasks.Trigger(s.fillColumns)
	return s
}

// Start serves, and greets each peer that connects.
func (s *Syncer) Start() {
	s.serve()
	s.backfillColumns()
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

// OnSlot is called once a slot.
func (s *Syncer) OnSlot(slot ssz.Slot) {
	s.backfillColumns()
	behind := s.cfg.Chain.Status().JustifiedCheckpoint.Slot < slot && s.cfg.Spec.ForkAt(s.cfg.Spec.EpochOf(slot)) == ssz.Majorum
	// Those who have not come along to a new digest are found out at once.
	forked := s.digest(slot) != s.digest(max(slot, 2)-2)
	// Peers choose whom to ask for columns by the metadata.
	sequence := s.Metadata().Sequence
	changed := s.announced.Swap(sequence) != sequence
	for _, p := range s.cfg.Host.Peers() {
		s.withPeer(p.ID, func(p *peer) { p.spent = 0 })
		if behind || forked || slot%statusInterval == 0 {
			s.greet(p.ID)
		}
		if changed || slot%(4*statusInterval) == 1 {
			s.cfg.Tasks.Go(func(ctx context.Context) { s.ping(ctx, p.ID) })
		}
	}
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
	_ = s.cfg.Wire.Request(ctx, id, goodbyeMethod, encode(reason), func([]byte) error { return nil }) // the peer hangs up in answer
	s.cfg.Host.Disconnect(id)
}
