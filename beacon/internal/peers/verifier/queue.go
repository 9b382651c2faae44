package verifier

import (
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	// maxBatch is where a larger batch has stopped being much cheaper for each claim.
	maxBatch = 1024
	// maxVotesOfPeer bounds the different votes that one peer brings to a batch: each costs a pairing.
	maxVotesOfPeer = 8
)

// queue has a lane for each peer with waiting claims, and serves the lanes in turn.
type queue struct {
	mu    sync.Mutex
	lanes []*lane
}

type lane struct {
	peer   p2p.PeerID
	claims []*claim
	// distrusted is set by a wrong signature. The lane then gives one claim to a batch.
	distrusted bool
}

func (q *queue) find(peer p2p.PeerID) int {
	return slices.IndexFunc(q.lanes, func(l *lane) bool { return l.peer == peer })
}

func (q *queue) add(c *claim) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if at := q.find(c.from); at >= 0 {
		q.lanes[at].claims = append(q.lanes[at].claims, c)
	} else {
		q.lanes = append(q.lanes, &lane{peer: c.from, claims: []*claim{c}})
	}
}

func (q *queue) len() (claims int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, l := range q.lanes {
		claims += len(l.claims)
	}
	return claims
}

func (q *queue) distrust(peer p2p.PeerID) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if at := q.find(peer); at >= 0 {
		q.lanes[at].distrusted = true
	}
}

// take returns the next batch, with each peer's claims side by side. Every peer has an equal share of it.
func (q *queue) take() (batch []*claim) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for i, l := range q.lanes {
		share := max(1, (maxBatch-len(batch))/(len(q.lanes)-i))
		if l.distrusted {
			share = 1
		}
		batch = l.take(batch, share)
	}
	q.lanes = slices.DeleteFunc(q.lanes, func(l *lane) bool { return len(l.claims) == 0 })
	return batch
}

// take appends the oldest claim, and up to count in all that sign only a few different votes.
func (l *lane) take(batch []*claim, count int) []*claim {
	var votes []subject
	majorities := map[window]int{}
	l.claims = slices.DeleteFunc(l.claims, func(c *claim) bool {
		if count == 0 {
			return false
		}
		if data := c.subject(); !slices.Contains(votes, data) {
			if len(votes) == maxVotesOfPeer {
				return false
			}
			votes = append(votes, data)
		}
		if c.waitsFor(majorities) {
			return false
		}
		batch, count = append(batch, c), count-1
		return true
	})
	return batch
}

type window struct {
	vote  ssz.VoteData
	index uint64
}

// waitsFor holds back an aggregate of most of a window while another is verified, which
// may make it needless. Those that have waited go in growing numbers, so none waits long.
func (c *claim) waitsFor(taken map[window]int) bool {
	if c.aggregate == nil || 2*c.aggregate.Bits.Count() <= ssz.ValidatorsPerWindow {
		return false
	}
	w := window{c.aggregate.Data, c.aggregate.Window}
	if taken[w] >= 1<<(c.waited/2) {
		c.waited++
		return true
	}
	taken[w]++
	return false
}
