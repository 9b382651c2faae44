package client

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/ssz"
)

// runClock runs the phases in order. Each decides at once, and leaves whatever
// may be slow to a task, so that no engine call or block build delays the next.
func (c *Client) runClock(ctx context.Context) {
	for tick := c.firstTick(); ; {
		due := c.Time.Time(tick)
		tolerance := c.tolerance(due)
		c.mu.Lock()
		close(c.moved)
		c.awaited, c.moved = due, make(chan struct{})
		c.mu.Unlock()
		if c.Time.SleepUntil(ctx, due) != nil || c.life.Err() != nil {
			return
		}
		if late := c.Time.Now().Sub(due); late > tolerance {
			// As after a suspend. The node has slept, and joins again by the rules.
			c.Log.Warn("the clock has run ahead of the node", "by", late.Round(time.Millisecond))
			c.done(tick) // so that it shows as late
			tick = c.firstTick()
			c.prepare()
			c.tasks.Go(func(ctx context.Context) { c.tidy(ctx, c.Time.Slot()) })
			continue
		}
		c.runPhase(tick)
		tick = tick.After(c.beforeFork(tick.Slot))
	}
}

// tolerance is how late the phase that is next due may begin. A node that oversleeps has heard
// nothing meanwhile, while one that is held up by the phase before has gone on listening.
func (c *Client) tolerance(due time.Time) time.Duration {
	if c.Time.Now().After(due) {
		return c.Time.SlotTime
	}
	return c.Time.Delta()
}

func (c *Client) upcoming() clock.Tick {
	if tick := c.Time.Upcoming(); tick.Slot >= c.Network.State.Slot {
		return tick
	}
	return clock.Tick{Slot: c.Network.State.Slot}
}

// firstTick is where a node that starts or wakes takes up the phases. It sits out a
// slot whose votes it has missed: a view frozen without them would count as joined.
func (c *Client) firstTick() clock.Tick {
	tick := c.upcoming()
	if tick.Phase > clock.Vote && tick.Slot > c.Network.State.Slot {
		return clock.Tick{Slot: tick.Slot + 1}
	}
	return tick
}

// checkHeard refuses the duties of a slot if the node's first peer came too late for the votes of the slot before.
func (c *Client) checkHeard(slot ssz.Slot) error {
	if c.aloneIn+1 == slot && c.aloneIn > c.Network.State.Slot && len(c.Host.Peers()) > 0 && c.Spec.ForkAt(c.Spec.EpochOf(slot)) == ssz.Majorum {
		return chain.ErrJoining
	}
	return nil
}

func (c *Client) runPhase(tick clock.Tick) {
	slot, started := tick.Slot, tick.Slot > c.Network.State.Slot
	switch tick.Phase {
	case clock.Propose:
		if !started {
			return
		}
		plan, refusal := c.Chain.Propose(slot)
		refusal = cmp.Or(refusal, c.checkHeard(slot))
		c.desk.plan.set(slot, plan, refusal)
		c.duty(tick, refusal, func(ctx context.Context) error {
			c.afterImport() // of a block that came early
			return c.Duties.Propose(ctx, slot)
		})
	case clock.Vote:
		if !started {
			return
		}
		vote, refusal := c.Chain.Vote(slot)
		refusal = cmp.Or(refusal, c.checkHeard(slot))
		c.desk.vote.set(slot, vote, refusal)
		if len(c.Host.Peers()) == 0 {
			c.aloneIn = slot
		}
		c.duty(tick, refusal, func(ctx context.Context) error { return c.vote(ctx, slot) })
		c.updateExecution()
	case clock.Attest, clock.Collect:
		c.runFuluPhase(tick)
	case clock.Aggregate:
		c.duty(tick, nil, func(ctx context.Context) error { c.aggregate(ctx, slot); return nil })
	case clock.Resend:
		c.duty(tick, nil, func(ctx context.Context) error { return c.resend(ctx, slot) })
	case clock.FastConfirm:
		if c.Chain.FastConfirm(slot) == nil { // a failed write has stopped the node
			c.updateExecution()
		}
		c.done(tick)
	case clock.Merge:
		// A node that was voting alone goes on when a peer comes, or the next slot could have no vote at all.
		if voted, _ := c.Chain.Participation(slot); voted > 0 {
			c.aloneIn = 0
		}
		c.Chain.Merge(slot)
		c.done(tick)
		c.prepare()
		c.tasks.Go(func(ctx context.Context) { c.tidy(ctx, slot) })
	}
}

// duty runs a phase's signing and sending, unless the chain has refused it.
func (c *Client) duty(tick clock.Tick, refusal error, perform func(context.Context) error) {
	if refusal != nil {
		c.Log.Debug("skipping a duty", "slot", tick.Slot, "phase", tick.Phase, "cause", refusal)
		c.done(tick)
		return
	}
	c.tasks.Go(func(ctx context.Context) {
		defer c.done(tick)
		c.note(ctx, tick, perform(ctx))
	})
}

func (c *Client) note(ctx context.Context, tick clock.Tick, err error) {
	if errors.Is(err, validator.ErrUnrecorded) {
		c.fail(err)
	} else if err != nil && ctx.Err() == nil {
		c.Log.Error("a duty failed", "slot", tick.Slot, "phase", tick.Phase, "error", err)
	}
}

func (c *Client) vote(ctx context.Context, slot ssz.Slot) error {
	signed, err := c.Duties.Vote(ctx, slot)
	if signed != nil && c.cfg.OnVote != nil {
		c.cfg.OnVote(ctx, *signed)
	}
	return err
}

// prepareSlot does ahead of time what the next proposal and vote need.
func (c *Client) prepareSlot(ctx context.Context) {
	upcoming := c.upcoming()
	slot := max(upcoming.Slot, c.Network.State.Slot+1)
	if upcoming.Phase > clock.FastConfirm && upcoming.Slot == slot {
		slot++
	}
	err := c.Chain.Prepare(ctx, slot)
	if plan, refusal := c.Chain.Propose(slot); err == nil && refusal == nil && slot > c.Time.Slot() {
		err = c.desk.prepare(ctx, slot, plan)
	}
	if err == nil && !c.Chain.Syncing() {
		err = c.Duties.Subscribe(ctx, slot)
	}
	if err != nil && ctx.Err() == nil {
		c.Log.Warn("cannot prepare the next slot", "slot", slot, "error", err)
	}
}

func (c *Client) onImported() {
	c.afterImport()
	if len(c.Chain.Unverified()) > 0 {
		c.updateExecution()
	}
}

// slowToCollect is the size of registry from which a garbage collection would delay a phase.
const slowToCollect = 1 << 18

// tidy is the work of a slot that is in no hurry.
func (c *Client) tidy(ctx context.Context, slot ssz.Slot) {
	c.tidyColumns(ctx, slot)
	if err := c.follow(slot); err != nil && ctx.Err() == nil {
		c.Log.Warn("cannot subscribe to a topic", "error", err)
	}
	c.Syncer.OnSlot(slot)
	if slot%c.Spec.SLOTS_PER_EPOCH == 2 { // clear of the epoch transition
		if finalized, err := c.Chain.StateAfter(ctx, c.Chain.Status().Finalized.Root); err == nil {
			c.Operations.Prune(c.Chain.HeadState(), finalized)
		}
	}
	if c.Chain.HeadState().ValidatorCount() >= slowToCollect {
		c.garbage.CollectIfDue()
	}
}

// ObservePhases reports each phase when its work is done, and the first that a sleep
// has cost, with the time since it was due. The observer must not block.
func (c *Client) ObservePhases(observer func(tick clock.Tick, took time.Duration)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.observers = append(c.observers, observer)
}

func (c *Client) done(tick clock.Tick) {
	took := c.Time.Now().Sub(c.Time.Time(tick))
	c.mu.Lock()
	if took > c.Time.Delta() {
		c.late++
	}
	observers := c.observers
	c.mu.Unlock()
	for _, observer := range observers {
		observer(tick, took)
	}
}

// Settled reports whether the node has done all that is due, and waits for its clock.
func (c *Client) Settled() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.awaited.After(c.Time.Now()) && c.tasks.Idle()
}
