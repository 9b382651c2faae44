package client

import (
	"hash/maphash"
	"testing"

	"github.com/majorum-consensus/majorum/p2p"
)

func TestANodeMovesOnceToASubnetThatNobodyAggregates(t *testing.T) {
	const registered = 1 << 20
	s := &subnetChoice{lot: maphash.MakeSeed()}
	drawn := s.of(registered)
	review := func(slots int, subnet uint64, luck float64) uint64 {
		var aggregated p2p.SubnetSet
		aggregated.Add(subnet % 256)
		for range slots {
			s.review(registered, aggregated, luck)
		}
		return s.of(registered)
	}
	if review(20, drawn, 0) != drawn {
		t.Error("it has moved with all its votes carried")
	}
	if review(8, drawn+1, 0.99) != drawn || review(1, drawn, 0.99) != drawn || review(8, drawn+1, 0.99) != drawn {
		t.Error("it has moved against the odds, or a good slot has not reset them")
	}
	if review(1, drawn+1, 0.99) != (drawn+1)%256 {
		t.Error("it has not moved in the ninth slot")
	}
	if review(20, drawn+2, 0) != (drawn+1)%256 {
		t.Error("it has moved again")
	}
}
