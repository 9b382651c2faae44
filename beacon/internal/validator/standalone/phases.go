package standalone

import (
	"context"
	"errors"

	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/ssz"
)

func (c *Client) beforeFork(slot ssz.Slot) bool {
	return c.spec.ForkAt(c.spec.EpochOf(slot)) < ssz.Majorum
}

// runClock starts each duty when it is due. The node decides; the client only has to ask in time.
func (c *Client) runClock(ctx context.Context) {
	for tick := c.Time.Upcoming(); ; {
		due := c.Time.Time(tick)
		c.mu.Lock()
		c.awaited = due
		c.mu.Unlock()
		if c.Time.SleepUntil(ctx, due) != nil || c.life.Err() != nil {
			return
		} else if c.Time.Slot() > tick.Slot { // as after a suspend
			tick = clock.Tick{Slot: c.Time.Slot()}
			continue
		}
		c.runPhase(tick)
		tick = tick.After(c.beforeFork(tick.Slot))
	}
}

func (c *Client) runPhase(tick clock.Tick) {
	switch tick.Phase {
	case clock.Propose:
		c.sign(tick, c.Duties.Propose)
	case clock.Vote:
		c.sign(tick, func(ctx context.Context, slot ssz.Slot) error { _, err := c.Duties.Vote(ctx, slot); return err })
	case clock.Attest:
		c.sign(tick, c.Duties.Attest)
	case clock.Resend:
		c.sign(tick, func(ctx context.Context, _ ssz.Slot) error { return c.Duties.Resend(ctx) })
	case clock.FastConfirm: // in time for the node's own preparation, at the merge
		c.prepare()
	case clock.Collect:
		c.sign(tick, c.Duties.Collect)
	case clock.Merge:
		if c.listener.on.Load() {
			c.start(tick, c.listen)
		}
	}
}

func (c *Client) sign(tick clock.Tick, duty func(context.Context, ssz.Slot) error) {
	if tick.Slot > c.firstSlot && !c.listener.on.Load() && c.nodes.HasNode() && c.life.Err() == nil {
		c.start(tick, duty)
	}
}

// start gives a duty until the end of its slot.
func (c *Client) start(tick clock.Tick, duty func(context.Context, ssz.Slot) error) {
	c.tasks.Go(func(ctx context.Context) {
		limited, cancel := clock.WithDeadline(ctx, c.Time, c.Time.Time(clock.Tick{Slot: tick.Slot + 1}))
		defer cancel()
		err := duty(limited, tick.Slot)
		c.lateness.WithLabelValues(tick.Phase.String()).Observe(max(0, c.Time.Now().Sub(c.Time.Time(tick)).Seconds()))
		if errors.Is(err, validator.ErrUnrecorded) || errors.Is(err, ErrDoppelganger) {
			c.fail(err)
		} else if err != nil && ctx.Err() == nil {
			c.failures.Add(1)
			c.log.Error("a duty failed", "slot", tick.Slot, "phase", tick.Phase, "error", err)
		}
	})
}

// prepareSlot checks the nodes, and tells them what the next slots need.
func (c *Client) prepareSlot(ctx context.Context) {
	limited, cancel := clock.WithDeadline(ctx, c.Time, c.Time.Now().Add(2*c.Time.SlotTime))
	defer cancel()
	if err := c.nodes.Check(limited, c.Time.Delta()); err != nil && !c.nodes.HasNode() {
		c.fail(err)
	} else if err != nil {
		c.log.Error("a beacon node is not used", "cause", err)
	}
	if !c.nodes.HasNode() {
		return
	}
	slot, keys := max(c.Time.Slot(), c.firstSlot)+1, c.Duties.PublicKeys()
	err := c.nodes.Refresh(limited, slot, keys)
	if err == nil {
		var roster validator.Roster
		roster, err = c.nodes.Roster(limited, slot, keys)
		c.nodes.Attach(limited, slot, roster.Indices())
	}
	if err == nil && !c.listener.on.Load() {
		err = c.Duties.Subscribe(limited, slot)
	}
	if err != nil && ctx.Err() == nil {
		c.log.Warn("cannot prepare the next slot", "slot", slot, "error", err)
	}
}

// attestEarly has the validators attest as soon as the slot's block is a node's head, until the fork.
func (c *Client) attestEarly(ctx context.Context) {
	for ctx.Err() == nil && c.beforeFork(c.Time.Slot()) {
		// A stream lasts an epoch at most, so that it goes back to the preferred node.
		limited, cancel := clock.WithDeadline(ctx, c.Time, c.Time.Time(clock.Tick{Slot: c.spec.FirstSlot(c.spec.EpochOf(c.Time.Slot())+1) - 1, Phase: clock.Merge}))
		err := c.nodes.FollowHeads(limited, func(slot ssz.Slot) {
			if slot == c.Time.Slot() && c.beforeFork(slot) {
				c.sign(clock.Tick{Slot: slot, Phase: clock.Attest}, c.Duties.Attest)
			}
		})
		if limited.Err() == nil {
			c.log.Debug("the stream of heads has ended", "error", err)
		}
		cancel()
		_ = c.Time.SleepUntil(ctx, c.Time.Time(clock.Tick{Slot: c.Time.Slot() + 1})) // the loop ends with the context
	}
}
