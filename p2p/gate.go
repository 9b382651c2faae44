package p2p

import (
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"github.com/libp2p/go-libp2p/core/control"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/multiformats/go-multiaddr"
)

// Penalty is how much an offence weighs. A peer that collects 100 is
// disconnected and refused for ten minutes. One point is forgiven each second.
type Penalty float64

// The weights of offences.
const (
	// Minor is for what an honest peer does rarely, such as exceeding a rate.
	Minor Penalty = 2
	// Major is for what no honest peer does, such as relaying a wrong signature.
	Major Penalty = 30

	banAt       Penalty = 100
	banTime             = 10 * time.Minute
	maxRecorded         = 4096
)

type record struct {
	penalty     Penalty
	at          time.Time
	bannedUntil time.Time
}

func (r record) current() Penalty { return max(0, r.penalty-Penalty(time.Since(r.at).Seconds())) }

// gate decides who may be connected.
type gate struct {
	full func() bool

	mu      sync.Mutex
	records *simplelru.LRU[PeerID, record]
	static  map[PeerID]bool
	filter  func(PeerID) bool
}

func newGate(full func() bool) *gate {
	records, _ := simplelru.NewLRU[PeerID, record](maxRecorded, nil) // fails only for a size below one
	return &gate{full: full, records: records, static: map[PeerID]bool{}}
}

// Penalize counts an offence against a peer.
func (h *Host) Penalize(id PeerID, penalty Penalty, cause error) {
	h.cfg.Log.Debug("a peer misbehaves", "peer", id, "cause", cause)
	g := h.gate
	g.mu.Lock()
	r, _ := g.records.Get(id)
	r.penalty, r.at = r.current()+penalty, time.Now()
	ban := r.penalty >= banAt && r.at.After(r.bannedUntil)
	if ban {
		r.bannedUntil = r.at.Add(banTime)
	}
	g.records.Add(id, r)
	g.mu.Unlock()
	if ban {
		h.cfg.Log.Warn("banned a peer", "peer", id, "cause", cause)
		h.Disconnect(id)
	}
}

// Banned reports whether a peer is refused for its offences.
func (h *Host) Banned(id PeerID) bool { return time.Now().Before(h.gate.record(id).bannedUntil) }

// SetFilter cuts the host off from the peers for which allow is false, as a
// partition would. Nil allows all.
func (h *Host) SetFilter(allow func(PeerID) bool) {
	h.gate.mu.Lock()
	h.gate.filter = allow
	h.gate.mu.Unlock()
	for _, id := range h.libp2p.Network().Peers() {
		if !h.gate.InterceptPeerDial(id) {
			h.Disconnect(id)
		}
	}
}

func (g *gate) record(id PeerID) record {
	g.mu.Lock()
	defer g.mu.Unlock()
	r, _ := g.records.Peek(id)
	return r
}

// gossipScore keeps a peer out of the mesh from its first major offence on.
func (g *gate) gossipScore(id PeerID) float64 {
	return min(0, float64(Major/2-g.record(id).current()))
}

func (g *gate) trust(id PeerID) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.static[id] = true
}

func (g *gate) InterceptPeerDial(id PeerID) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	r, _ := g.records.Peek(id)
	return time.Now().After(r.bannedUntil) && (g.filter == nil || g.filter(id))
}

func (g *gate) InterceptSecured(direction network.Direction, id PeerID, _ network.ConnMultiaddrs) bool {
	g.mu.Lock()
	static := g.static[id]
	g.mu.Unlock()
	return g.InterceptPeerDial(id) && (direction == network.DirOutbound || static || !g.full())
}

func (g *gate) InterceptAddrDial(PeerID, multiaddr.Multiaddr) bool { return true }
func (g *gate) InterceptAccept(network.ConnMultiaddrs) bool        { return true }

func (g *gate) InterceptUpgraded(network.Conn) (bool, control.DisconnectReason) { return true, 0 }
