package client

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/ssz"
)

func windowCount(registered uint64) uint64 {
	return (registered + ssz.ValidatorsPerWindow - 1) / ssz.ValidatorsPerWindow
}

// Validators lists the node's validators and its guests, ascending.
func (c *Client) Validators() []ssz.ValidatorIndex {
	epoch := c.Spec.EpochOf(c.Time.Slot())
	all := append(rosterOn(c.Chain.HeadState(), epoch, c.Duties.PublicKeys()).Indices(), c.desk.guests.attached(epoch)...)
	slices.Sort(all)
	return slices.Compact(all)
}

// Subnets returns those that the node has to do with. With any validator it joins
// exactly one, since a subnet's votes take much of a core for the time there is.
func (c *Client) Subnets() (subnets gossip.Subnets) {
	subnets.CustodyGroups = c.Columns.Custody().Groups
	registered, held := c.Chain.HeadState().ValidatorCount(), map[uint64]int{}
	for _, i := range c.Validators() {
		held[uint64(i)/ssz.ValidatorsPerWindow]++
	}
	for window, count := range held {
		if !validator.IsDirect(window, count, registered) {
			subnets.SendsTo.Add(window % gossip.VoteSubnets)
		}
	}
	if len(held) > 0 {
		subnets.Joined.Add(c.subnet.of(registered))
	}
	c.desk.addFuluSubnets(&subnets, c.Time.Slot())
	return subnets
}

// aggregate publishes the single votes of the node's subnet. Every node of a subnet
// does: equal aggregates are one message, and one that is of no use is not relayed.
func (c *Client) aggregate(ctx context.Context, slot ssz.Slot) {
	if joined := c.subnet.of(c.Chain.HeadState().ValidatorCount()); !c.Duties.Faults.Asleep.Load() {
		c.Gossip.Aggregate(ctx, slot, func(window uint64) bool { return window%gossip.VoteSubnets == joined })
	}
}

// resend publishes what no aggregate has carried yet: the subnet's late votes, and the node's own.
func (c *Client) resend(ctx context.Context, slot ssz.Slot) error {
	if !c.Duties.Faults.Asleep.Load() {
		c.Gossip.Aggregate(ctx, slot, func(uint64) bool { return true })
		c.subnet.review(c.Chain.HeadState().ValidatorCount(), c.Gossip.Aggregated(slot), rand.Float64())
	}
	return c.Duties.Resend(ctx)
}
