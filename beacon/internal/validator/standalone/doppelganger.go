package standalone

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/majorum-consensus/majorum/ssz"
)

// ErrDoppelganger means that the keys sign elsewhere.
var ErrDoppelganger = errors.New("these keys are in use elsewhere; stop the other client before this one signs")

// silentSlots are enough under Majorum, where everyone votes in every slot.
const silentSlots = 3

// listener holds all signing back until the keys have been silent for long enough.
type listener struct {
	on atomic.Bool
	// since is the slot of the start. What the keys signed up to it may be this client's own.
	since  ssz.Slot
	silent atomic.Int64
}

// listen counts only what a node has answered. Before the fork that takes a whole epoch.
func (c *Client) listen(ctx context.Context, slot ssz.Slot) error {
	l := &c.listener
	if slot <= l.since || !c.nodes.HasNode() {
		return nil
	}
	roster, err := c.nodes.Roster(ctx, slot, c.Duties.PublicKeys())
	if err != nil {
		return err
	}
	var live []ssz.ValidatorIndex
	var enough bool
	switch epoch, first := c.spec.EpochOf(slot), c.spec.EpochOf(l.since)+1; {
	case len(roster.Members) == 0:
		enough = true
	case !c.beforeFork(slot + 1):
		live, err = c.nodes.LiveInSlot(ctx, slot, roster.Indices())
		enough = err == nil && l.silent.Add(1) >= silentSlots
	case epoch >= first:
		live, err = c.nodes.LiveInEpoch(ctx, max(first, epoch-1), roster.Indices())
		enough = err == nil && epoch > first
	}
	if len(live) > 0 {
		return fmt.Errorf("%d of the validators, such as %d, have signed since slot %d: %w", len(live), live[0], l.since, ErrDoppelganger)
	} else if enough {
		c.log.Info("nobody else uses the keys, so they sign from now on")
		l.on.Store(false)
		c.prepare()
	}
	return err
}
