package gossip

import (
	"encoding/binary"

	"github.com/majorum-consensus/majorum/internal/das"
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
	if s.cfg.Host.ENR() != "" {
		s.cfg.Host.Seek(s.usefulPeers(slot, subnets))
	}
}

// usefulPeers picks out the nodes of Fulu's subnets that are short of peers. It is nil if none is.
func (s *Service) usefulPeers(slot ssz.Slot, subnets Subnets) func([32]byte, p2p.Record) bool {
	spec := s.cfg.Spec
	short := func(name string) bool { return len(s.cfg.Host.Subscribers(s.Topic(name, slot))) < peersToSendTo }
	var columns das.Set
	for column := range s.cfg.Columns.Sampled().All() {
		if short(ColumnTopic(das.Subnet(spec, column))) {
			columns = columns.Or(das.SetOf(column))
		}
	}
	var attesting uint64
	var syncing byte
	if spec.ForkAt(spec.EpochOf(slot)) < ssz.Majorum {
		// A node with validators has joined a subnet of votes. They may have to attest on any subnet.
		for subnet := range uint64(spec.ATTESTATION_SUBNET_COUNT) {
			if (subnets.Attesting.Has(subnet) || subnets.Joined != p2p.SubnetSet{}) && short(AttestationTopic(subnet)) {
				attesting |= 1 << subnet
			}
		}
		for subnet := range subnets.Syncing.All() {
			if short(SyncTopic(subnet)) {
				syncing |= 1 << subnet
			}
		}
	}
	if columns.Len() == 0 && attesting == 0 && syncing == 0 {
		return nil
	}
	return func(id [32]byte, r p2p.Record) bool {
		return binary.LittleEndian.Uint64(r.Attesting[:])&attesting != 0 || r.Syncing[0]&syncing != 0 ||
			das.Custodied(spec, id, min(r.CustodyGroups, uint64(spec.NUMBER_OF_CUSTODY_GROUPS))).And(columns).Len() > 0
	}
}
