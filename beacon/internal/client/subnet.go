package client

import (
	"hash/maphash"
	"math"
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/p2p"
)

// firstChance has about 16 nodes move to a subnet whose 4,096 validators each have their own.
const firstChance = 1.0 / 256

// subnetChoice is the subnet that the node aggregates. It is safe for concurrent use.
type subnetChoice struct {
	lot maphash.Seed

	mu      sync.Mutex
	adopted *uint64
	// neglected counts the slots in a row in which no aggregator carried some of the node's own votes.
	neglected int
}

// of gives every subnet in use the same chance, wherever the node's own validators
// are. When the registry grows, only the nodes that the new subnet wins move.
func (s *subnetChoice) of(registered uint64) (drawn uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.adopted != nil {
		return *s.adopted
	}
	for subnet := range min(windowCount(registered), gossip.VoteSubnets) {
		if maphash.Comparable(s.lot, subnet) > maphash.Comparable(s.lot, drawn) {
			drawn = subnet
		}
	}
	return drawn
}

// review moves the node to a subnet for which it has had to aggregate, with a chance that
// doubles in each such slot. It moves once, so that no peer can chase it around. luck is in [0, 1).
func (s *subnetChoice) review(registered uint64, aggregated p2p.SubnetSet, luck float64) {
	joined := s.of(registered)
	others := slices.DeleteFunc(slices.Collect(aggregated.All()), func(subnet uint64) bool { return subnet == joined })
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(others) == 0 || s.adopted != nil {
		s.neglected = 0
		return
	}
	if chance := math.Ldexp(firstChance, s.neglected); luck < chance {
		s.adopted = &others[int(luck/chance*float64(len(others)))]
	}
	s.neglected++
}
