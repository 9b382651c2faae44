package p2p

import (
	"iter"
	"slices"

	"github.com/ethereum/go-ethereum/p2p/enode"
	"github.com/ethereum/go-ethereum/p2p/enr"
)

// An ENR holds 300 bytes, so beside a Record there is room for one subnet's number, and not for the set.
const (
	subnetsEntry = "votenets"
	subnetEntry  = "vnet"
)

// SubnetSet is an SSZ bit vector of the subnets 0 to 511.
type SubnetSet [64]byte

// Add puts a subnet in the set.
func (s *SubnetSet) Add(subnet uint64) { s[subnet/8] |= 1 << (subnet % 8) }

// Has reports whether a subnet is in the set.
func (s SubnetSet) Has(subnet uint64) bool {
	return subnet < 8*uint64(len(s)) && s[subnet/8]>>(subnet%8)&1 == 1
}

// All yields the subnets in ascending order.
func (s SubnetSet) All() iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for subnet := range uint64(8 * len(s)) {
			if s.Has(subnet) && !yield(subnet) {
				return
			}
		}
	}
}

// SetSubnets names in the ENR the subnets that the host has joined (beside a Record, the first), and has
// discovery dial one more peer for each that is lacking. Random peers would not do:
// among hundreds of subnets, few of them share one.
func (h *Host) SetSubnets(joined, lacking SubnetSet) {
	if h.discovery == nil {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.lacking = lacking
	switch local, subnets := h.discovery.udp.LocalNode(), slices.Collect(joined.All()); {
	case h.record == Record{}:
		local.Set(enr.WithEntry(subnetsEntry, joined))
	case len(subnets) > 0:
		local.Set(enr.WithEntry(subnetEntry, subnets[0]))
	default:
		local.Delete(enr.WithEntry(subnetEntry, 0))
	}
}

// Seek has discovery dial the next node that is useful, even if the host has peers enough. Nil ends the search.
func (h *Host) Seek(useful func(id [32]byte, record Record) bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.useful = useful
}

func (h *Host) takeAsUseful(node *enode.Node) bool {
	h.mu.Lock()
	useful := h.useful
	h.mu.Unlock()
	if useful == nil || !useful(node.ID(), recordOf(node)) {
		return false
	}
	h.Seek(nil)
	return true
}

// seeksSubnets bounds the connections that false records can cause.
func (h *Host) seeksSubnets() bool {
	h.mu.Lock()
	lacks := h.lacking != SubnetSet{} || h.useful != nil
	h.mu.Unlock()
	return lacks && len(h.libp2p.Network().Peers()) < 2*h.cfg.MaxPeers
}

// takeForSubnet reports whether a node has joined a lacking subnet, and stops the search for that one.
func (h *Host) takeForSubnet(node *enode.Node) (useful bool) {
	theirs, _ := entry[SubnetSet](node, subnetsEntry)
	if subnet, named := entry[uint64](node, subnetEntry); named && subnet < 8*uint64(len(theirs)) {
		theirs.Add(subnet)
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
