package validator

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/ssz"
)

// subscriptionLead is how many slots ahead the node hears of a duty, to find peers for its subnet.
const subscriptionLead = 8

// schedule is the attester duties of an epoch.
type schedule struct {
	dependentRoot ssz.Root
	asked         []ssz.ValidatorIndex
	// committees are by slot, and hold only these keys' seats.
	committees map[ssz.Slot][]*committee
}

// committee is the seats that these keys have in one.
type committee struct {
	seats      []AttesterDuty
	once       sync.Once
	aggregator *selection
}

// selection is a member that aggregates, with its proof.
type selection struct {
	validator ssz.ValidatorIndex
	key       *bls.SecretKey
	proof     ssz.BLSSignature
}

// firstSelected returns the first of some members that is an aggregator, or nil. One is enough:
// the others would sign the same aggregate, and peers would ignore theirs.
func firstSelected(members []selection, size uint64, message ssz.Root) *selection {
	for _, m := range members {
		if m.proof = m.key.Sign(message); committees.IsAggregator(size, m.proof) {
			return &m
		}
	}
	return nil
}

func (d *Duties) aggregatorOf(c *committee) *selection {
	c.once.Do(func() {
		var members []selection
		for _, seat := range c.seats {
			members = append(members, selection{validator: seat.Validator, key: d.key(seat.Key)})
		}
		slot := c.seats[0].Slot
		c.aggregator = firstSelected(members, uint64(c.seats[0].Size), d.signingRoot(ssz.HashTreeRoot(slot), common.DOMAIN_SELECTION_PROOF, slot))
	})
	return c.aggregator
}

// scheduleOf asks for one validator's duty to see whether a reorg has changed them, and only then for all.
func (d *Duties) scheduleOf(ctx context.Context, epoch ssz.Epoch, roster Roster) (*schedule, error) {
	asked := roster.Indices()
	if len(asked) == 0 {
		return new(schedule), nil
	}
	d.mu.Lock()
	known := d.schedules[epoch]
	d.mu.Unlock()
	if known != nil && slices.Equal(known.asked, asked) {
		if root, _, err := d.cfg.Node.AttesterDuties(ctx, epoch, asked[:1]); err != nil || root == known.dependentRoot {
			return known, err
		}
	}
	root, duties, err := d.cfg.Node.AttesterDuties(ctx, epoch, asked)
	if err != nil {
		return nil, err
	}
	s := &schedule{root, asked, map[ssz.Slot][]*committee{}}
	for _, duty := range duties {
		if d.key(duty.Key) == nil {
			continue
		}
		at := slices.IndexFunc(s.committees[duty.Slot], func(c *committee) bool { return c.seats[0].Committee == duty.Committee })
		if at < 0 {
			at, s.committees[duty.Slot] = len(s.committees[duty.Slot]), append(s.committees[duty.Slot], new(committee))
		}
		s.committees[duty.Slot][at].seats = append(s.committees[duty.Slot][at].seats, duty)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	maps.DeleteFunc(d.schedules, func(old ssz.Epoch, _ *schedule) bool { return old+1 < epoch })
	d.schedules[epoch] = s
	return s, nil
}

// Subscribe tells the node of the committees of a slot and the next few. Call it in every
// slot, so that a node that has restarted knows them again.
func (d *Duties) Subscribe(ctx context.Context, slot ssz.Slot) error {
	spec := d.cfg.Spec
	if d.idle() || spec.ForkAt(spec.EpochOf(slot)) == ssz.Majorum {
		return nil
	}
	roster, err := d.cfg.Node.Roster(ctx, slot, d.publicKeys)
	if err != nil {
		return err
	}
	// The slot may not have begun, and a node knows the duties up to the epoch after the present one.
	end := min(slot+subscriptionLead, spec.FirstSlot(spec.EpochOf(max(slot, 1)-1)+2), spec.FirstSlot(spec.MajorumForkEpoch))
	var subscriptions []CommitteeSubscription
	for epoch := spec.EpochOf(slot); spec.FirstSlot(epoch) < end; epoch++ {
		s, err := d.scheduleOf(ctx, epoch, roster)
		if err != nil {
			return err
		}
		for due := slot; due < end; due++ {
			for _, c := range s.committees[due] {
				subscription := CommitteeSubscription{c.seats[0].Validator, c.seats[0].Committee, c.seats[0].Committees, due, false}
				if aggregator := d.aggregatorOf(c); aggregator != nil {
					subscription.Validator, subscription.Aggregates = aggregator.validator, true
				}
				subscriptions = append(subscriptions, subscription)
			}
		}
	}
	if subscriptions != nil {
		err = d.cfg.Node.SubscribeCommittees(ctx, subscriptions)
	}
	return errors.Join(err, d.subscribeSync(ctx, slot, roster))
}
