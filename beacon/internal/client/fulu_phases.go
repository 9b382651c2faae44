package client

import (
	"context"

	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/ssz"
)

func (c *Client) beforeFork(slot ssz.Slot) bool {
	return c.Spec.ForkAt(c.Spec.EpochOf(slot)) < ssz.Majorum
}

// runFuluPhase runs the two phases that slots have only before the fork.
func (c *Client) runFuluPhase(tick clock.Tick) {
	if tick.Slot <= c.Network.State.Slot {
		return
	} else if tick.Phase == clock.Collect {
		c.duty(tick, nil, func(ctx context.Context) error { return c.Duties.Collect(ctx, tick.Slot) })
		return
	}
	_, refusal := c.Chain.Vote(tick.Slot)
	c.duty(tick, refusal, func(ctx context.Context) error { return c.Duties.Attest(ctx, tick.Slot) })
	c.updateExecution()
}

// attestEarly follows each import: before the fork, validators attest as soon as the slot's block is the head.
func (c *Client) attestEarly(ctx context.Context) {
	c.tasks.Go(c.Gossip.Reconsider)
	slot := c.Time.Slot()
	if !c.beforeFork(slot) || c.Chain.Status().Highest != slot || !c.Time.Now().Before(c.Time.Time(clock.Tick{Slot: slot, Phase: clock.Attest})) {
		return
	}
	if _, refusal := c.Chain.Vote(slot); refusal == nil && slot > c.Network.State.Slot && c.Chain.Status().Head.Slot == slot {
		c.updateExecution()
		c.note(ctx, clock.Tick{Slot: slot, Phase: clock.Attest}, c.Duties.Attest(ctx, slot))
	}
}
