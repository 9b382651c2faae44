package client

import (
	"context"

	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/report"
	"github.com/majorum-consensus/majorum/ssz"
)

// Report says where the chain stands, at the end of a slot.
func (c *Client) Report(slot ssz.Slot) report.Slot {
	status := c.Chain.Status()
	voted, total := c.Chain.Participation(slot)
	line := report.Slot{
		Slot: uint64(slot), Fork: c.Spec.ForkAt(c.Spec.EpochOf(slot)).String(),
		HeadSlot: uint64(status.Head.Slot), AvailableSlot: uint64(status.Available.Slot),
		JustifiedSlot: uint64(status.Justified.Slot), FinalizedSlot: uint64(status.Finalized.Slot),
		HeadRoot: status.Head.Root.String(), FinalizedRoot: status.Finalized.Root.String(),
		Participation: float64(voted) / float64(total), Peers: len(c.Host.Peers()), Syncing: status.Syncing, Optimistic: status.Head.Optimistic,
	}
	if status.Head.Slot == slot {
		line.Transactions = status.Head.Transactions
	}
	if status.Halted != nil {
		line.Halted = status.Halted.Error()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	line.LatePhases, c.late = c.late, 0
	return line
}

// NextSlot returns the first slot that is still to end and can have a block.
func (c *Client) NextSlot() ssz.Slot { return max(c.Time.Slot(), c.Network.State.Slot+1) }

// AwaitEnd returns when a slot has ended, or with the context's error.
func (c *Client) AwaitEnd(ctx context.Context, slot ssz.Slot) error {
	return c.Time.SleepUntil(ctx, c.Time.Time(clock.Tick{Slot: slot + 1}))
}

// Participation returns the newest slot whose votes are due, the weight that has voted in it, and the total.
func (c *Client) Participation() (slot ssz.Slot, voted, total uint64) {
	slot = c.Time.SlotAt(c.Time.Now().Add(-2 * c.Time.Delta()))
	voted, total = c.Chain.Participation(slot)
	return slot, voted, total
}
