package client

import (
	"context"
	"hash/maphash"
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
		subnets.Joined.Add(c.drawSubnet(registered))
	}
	c.desk.addFuluSubnets(&subnets, c.Time.Slot())
	return subnets
}

// drawSubnet gives every subnet in use the same chance, wherever the node's own
// validators are. When the registry grows, only the nodes that the new subnet wins move.
func (c *Client) drawSubnet(registered uint64) (drawn uint64) {
	for subnet := range min(windowCount(registered), gossip.VoteSubnets) {
		if maphash.Comparable(c.lot, subnet) > maphash.Comparable(c.lot, drawn) {
			drawn = subnet
		}
	}
	return drawn
}

// aggregate publishes the single votes of the node's subnet. Every node of a subnet
// does: equal aggregates are one message, and one that is of no use is not relayed.
func (c *Client) aggregate(ctx context.Context, slot ssz.Slot) {
	if c.Duties.Faults.Asleep.Load() {
		return
	}
	registered := c.Chain.HeadState().ValidatorCount()
	for window := c.drawSubnet(registered); window < windowCount(registered); window += gossip.VoteSubnets {
		c.Gossip.Aggregate(ctx, slot, window)
	}
}
