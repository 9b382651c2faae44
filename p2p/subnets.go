package p2p

import (
	"iter"

	"github.com/ethereum/go-ethereum/p2p/enode"
	"github.com/ethereum/go-ethereum/p2p/enr"
)

const subnetsEntry = "votenets"

// SubnetSet is an SSZ bit vector of the subnets 0 to 511.
type SubnetSet [64]byte

// Add puts a subnet in the set.
func (s *SubnetSet) Add(subnet uint64) { s[subnet/8] |= 1 << (subnet % 8) }

// All yields the subnets in ascending order.
func (s SubnetSet) All() iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for subnet := range uint64(8 * len(s)) {
			if s[subnet/8]>>(subnet%8)&1 == 1 && !yield(subnet) {
				return
			}
		}
	}
}

// SetSubnets names in the host's record the subnets that it has joined, and has
// discovery dial one more peer for each that is lacking. Random peers would not do:
// among hundreds of subnets, few of them share one.
func (h *Host) SetSubnets(joined, lacking SubnetSet) {
	if h.discovery == nil {
		return
	}
	h.discovery.udp.LocalNode().Set(enr.WithEntry(subnetsEntry, joined))
	h.mu.Lock()
	defer h.mu.Unlock()
	h.lacking = lacking
}

// seeksSubnets bounds the connections that false records can cause.
func (h *Host) seeksSubnets() bool {
	h.mu.Lock()
	lacks := h.lacking != SubnetSet{}
	h.mu.Unlock()
	return lacks && len(h.libp2p.Network().Peers()) < 2*h.cfg.MaxPeers
}

// takeForSubnet reports whether a node has joined a lacking subnet, and stops the search for that one.
func (h *Host) takeForSubnet(node *enode.Node) (useful bool) {
	var theirs SubnetSet
	if node.Load(enr.WithEntry(subnetsEntry, &theirs)) != nil {
		return false
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	for i := range theirs {
		if common := h.lacking[i] & theirs[i]; common != 0 {
			h.lacking[i] &^= common & -common // one only, so that no record can claim them all
			return true
		}
	}
	return false
}
