package duties

import (
	"context"
	"errors"
	"hash/maphash"

	"github.com/majorum-consensus/majorum/beacon/internal/gossip"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// A node with at least 1/directShare of a window publishes its own aggregate at
// once. So a window has at most that many such aggregates.
const directShare = 16

func isDirect(st *state.State, window uint64, held int) bool {
	return directShare*uint64(held) >= min(ssz.ValidatorsPerWindow, st.ValidatorCount()-window*ssz.ValidatorsPerWindow)
}

func windowCount(st *state.State) uint64 {
	return (st.ValidatorCount() + ssz.ValidatorsPerWindow - 1) / ssz.ValidatorsPerWindow
}

// Subnets returns those that the node has to do with. With any validator it joins
// exactly one, since a subnet's votes take much of a core for the time there is.
func (d *Duties) Subnets() (subnets gossip.Subnets) {
	st, held := d.cfg.Chain.HeadState(), map[uint64]int{}
	for index := range d.own(st) {
		held[uint64(index)/ssz.ValidatorsPerWindow]++
	}
	for window, count := range held {
		if !isDirect(st, window, count) {
			subnets.SendsTo.Add(window % gossip.VoteSubnets)
		}
	}
	if len(held) > 0 {
		subnets.Joined.Add(d.drawSubnet(st))
	}
	return subnets
}

// drawSubnet gives every subnet in use the same chance, wherever the node's own
// validators are. When the registry grows, only the nodes that the new subnet wins move.
func (d *Duties) drawSubnet(st *state.State) (drawn uint64) {
	for subnet := range min(windowCount(st), gossip.VoteSubnets) {
		if maphash.Comparable(d.lot, subnet) > maphash.Comparable(d.lot, drawn) {
			drawn = subnet
		}
	}
	return drawn
}

// Aggregate publishes the single votes of the node's subnet. Every node of a subnet
// does: equal aggregates are one message, and one that adds no vote is not relayed.
func (d *Duties) Aggregate(ctx context.Context, slot ssz.Slot) (err error) {
	st := d.cfg.Chain.HeadState()
	if len(d.own(st)) == 0 || d.Faults.Asleep.Load() {
		return nil
	}
	for window := d.drawSubnet(st); window < windowCount(st); window += gossip.VoteSubnets {
		err = errors.Join(err, d.cfg.Gossip.Aggregate(ctx, slot, window))
	}
	return err
}
