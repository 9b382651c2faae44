package client

import (
	"context"
	"maps"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// subnetLead is how many slots before its duty an aggregator's subnet is joined.
const subnetLead = 8

// subscriptions are the subnets that validators have asked for. It is safe for concurrent use.
type subscriptions struct {
	mu          sync.Mutex
	aggregating map[ssz.Slot]p2p.SubnetSet
	syncUntil   [committees.SyncSubnets]ssz.Epoch
}

func (d *desk) SubscribeCommittees(_ context.Context, all []validator.CommitteeSubscription) error {
	return d.subscribe(func(s *subscriptions, present ssz.Slot) {
		maps.DeleteFunc(s.aggregating, func(slot ssz.Slot, _ p2p.SubnetSet) bool { return slot < present })
		for _, duty := range all {
			if set := s.aggregating[duty.Slot]; duty.Aggregates && present <= duty.Slot && d.Spec.EpochOf(duty.Slot) <= d.Spec.EpochOf(present)+2 {
				set.Add(committees.Subnet(d.Spec, uint64(duty.Committees), duty.Slot, duty.Committee))
				s.aggregating[duty.Slot] = set
			}
		}
	})
}

func (d *desk) SubscribeSyncCommittees(_ context.Context, all []validator.SyncSubscription) error {
	return d.subscribe(func(s *subscriptions, present ssz.Slot) {
		latest := d.Spec.EpochOf(present) + 2*d.Spec.EPOCHS_PER_SYNC_COMMITTEE_PERIOD
		for _, duty := range all {
			for _, seat := range duty.Seats {
				if subnet := uint64(seat) / committees.SubcommitteeSize(d.Spec); subnet < committees.SyncSubnets {
					s.syncUntil[subnet] = max(s.syncUntil[subnet], min(duty.Until, latest))
				}
			}
		}
	})
}

// subscribe joins at once the subnets that a change adds.
func (d *desk) subscribe(change func(*subscriptions, ssz.Slot)) error {
	var before, after gossip.Subnets
	s, present := &d.subscriptions, d.Time.Slot()
	d.addFuluSubnets(&before, present)
	s.mu.Lock()
	if s.aggregating == nil {
		s.aggregating = map[ssz.Slot]p2p.SubnetSet{}
	}
	change(s, present)
	s.mu.Unlock()
	if d.addFuluSubnets(&after, present); after.Aggregating != before.Aggregating || after.Syncing != before.Syncing {
		return d.follow(present)
	}
	return nil
}

func (d *desk) addFuluSubnets(subnets *gossip.Subnets, present ssz.Slot) {
	epoch := d.Spec.EpochOf(present)
	if d.Spec.ForkAt(epoch) == ssz.Majorum {
		return
	}
	for _, subnet := range committees.SubscribedSubnets(d.Spec, d.Host.NodeID(), d.Spec.EpochOf(present+1)) {
		subnets.Attesting.Add(subnet)
	}
	s := &d.subscriptions
	s.mu.Lock()
	defer s.mu.Unlock()
	for slot := present; slot <= present+subnetLead; slot++ {
		for subnet := range s.aggregating[slot].All() {
			subnets.Aggregating.Add(subnet)
		}
	}
	for subnet, until := range s.syncUntil {
		if epoch < until {
			subnets.Syncing.Add(uint64(subnet))
		}
	}
}
