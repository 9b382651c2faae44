package gossip

import (
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// The peers that discovery seeks on a subnet: a mesh on the node's own, and a spare on the others.
const (
	peersOnJoined = 6
	peersToSendTo = 2
)

// Subnets is the topics that a node has to do with, beside those that all join.
type Subnets struct {
	// Joined is where it collects single votes, and SendsTo where it sends its own.
	Joined, SendsTo p2p.SubnetSet

	// Attesting is its lasting attestation subnets, and Syncing those of its sync committee members.
	Attesting, Syncing p2p.SubnetSet
	// Aggregating is the attestation subnets that it has joined for a few slots.
	Aggregating p2p.SubnetSet

	// CustodyGroups is how many it keeps and serves.
	CustodyGroups uint64
}

// seekPeers tells discovery which subnets are short of peers.
func (s *Service) seekPeers(slot ssz.Slot, subnets Subnets) {
	var lacking p2p.SubnetSet
	for set, wanted := range map[*p2p.SubnetSet]int{&subnets.Joined: peersOnJoined, &subnets.SendsTo: peersToSendTo} {
		for subnet := range set.All() {
			if len(s.cfg.Host.Subscribers(s.Topic(VoteTopic(subnet), slot))) < wanted {
				lacking.Add(subnet)
			}
		}
	}
	s.cfg.Host.SetSubnets(subnets.Joined, lacking)
}
