package p2p

import (
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/time/rate"
)

// rates gives each peer a token bucket.
type rates struct {
	perSecond, burst int
	byPeer           *lru.Cache[PeerID, *rate.Limiter]
}

func newRates(perSecond, burst int) *rates {
	byPeer, _ := lru.New[PeerID, *rate.Limiter](maxRecorded) // fails only for a size below one
	return &rates{perSecond, burst, byPeer}
}

func (r *rates) of(id PeerID) *rate.Limiter {
	if known, found := r.byPeer.Get(id); found {
		return known
	}
	fresh := rate.NewLimiter(rate.Limit(r.perSecond), r.burst)
	if known, found, _ := r.byPeer.PeekOrAdd(id, fresh); found {
		return known
	}
	return fresh
}

// pendingCounts bounds the work that each peer has under way.
type pendingCounts struct {
	limit  int
	mu     sync.Mutex
	byPeer map[PeerID]int
}

func (p *pendingCounts) enter(id PeerID) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.byPeer[id] >= p.limit {
		return false
	}
	p.byPeer[id]++
	return true
}

func (p *pendingCounts) leave(id PeerID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.byPeer[id]--; p.byPeer[id] == 0 {
		delete(p.byPeer, id)
	}
}
