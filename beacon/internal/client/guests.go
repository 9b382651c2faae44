package client

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/ssz"
)

// A validator client is forgotten unless it is heard again within so many epochs after the present one.
const guestEpochs = 2

// guests are the validators whose keys are in a validator client. It is safe for concurrent use.
type guests struct {
	mu   sync.Mutex
	held map[ssz.ValidatorIndex]guest
}

type guest struct {
	feeRecipient ssz.Address
	until        ssz.Epoch
}

// Guest returns the node as a validator client sees it.
func (c *Client) Guest() Counter { return Counter{c.desk, gossip.Guest} }

// Attach has the node prepare the blocks of some validators, and count them as its own for subnets and custody.
func (d *desk) Attach(preparations []validator.Preparation) error {
	g, slot, registered := &d.guests, d.Time.Slot(), d.Chain.HeadState().ValidatorCount()
	changed := false
	g.mu.Lock()
	if g.held == nil {
		g.held = map[ssz.ValidatorIndex]guest{}
	}
	for _, p := range preparations {
		if old, known := g.held[p.Validator]; uint64(p.Validator) < registered {
			changed = changed || !known || old.feeRecipient != p.FeeRecipient
			g.held[p.Validator] = guest{p.FeeRecipient, d.Spec.EpochOf(slot) + guestEpochs}
		}
	}
	g.mu.Unlock()
	if !changed {
		return nil
	}
	d.Client.prepare()
	return d.follow(slot)
}

// attached forgets those that have not been heard, and lists the others.
func (g *guests) attached(epoch ssz.Epoch) []ssz.ValidatorIndex {
	g.mu.Lock()
	defer g.mu.Unlock()
	maps.DeleteFunc(g.held, func(_ ssz.ValidatorIndex, one guest) bool { return one.until < epoch })
	return slices.Collect(maps.Keys(g.held))
}

func (d *desk) feeRecipientOf(i ssz.ValidatorIndex) (address ssz.Address, isGuest bool) {
	d.guests.mu.Lock()
	defer d.guests.mu.Unlock()
	if one, isGuest := d.guests.held[i]; isGuest {
		return one.feeRecipient, true
	}
	return d.cfg.FeeRecipient, false
}

// AwaitDecision returns when the node has run a phase of the present or the next slot, or has passed it over.
func (c *Client) AwaitDecision(ctx context.Context, tick clock.Tick) error {
	if present := c.Time.Slot(); tick.Slot < present || tick.Slot > present+1 || tick.Slot <= c.Network.State.Slot {
		return fmt.Errorf("%w: it is slot %d, not %d", ErrUntimely, present, tick.Slot)
	}
	for {
		c.mu.Lock()
		done, moved := c.awaited.After(c.Time.Time(tick)), c.moved
		c.mu.Unlock()
		if done {
			return nil
		}
		select {
		case <-moved:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// LiveInSlot returns who has voted in a slot. Only a node that took part in it can tell.
func (d *desk) LiveInSlot(slot ssz.Slot) (map[ssz.ValidatorIndex]bool, error) {
	live := map[ssz.ValidatorIndex]bool{}
	d.addVoters(live, slot)
	_, err := d.vote.of(slot)
	return live, err
}

func (d *desk) addVoters(live map[ssz.ValidatorIndex]bool, slot ssz.Slot) {
	for _, a := range d.Chain.Votes(slot) {
		for i := range a.Validators() {
			live[i] = true
		}
	}
}

// LiveInEpoch tells who has attested, voted or proposed in the present or the last epoch, as far as the node has heard.
func (d *desk) LiveInEpoch(epoch ssz.Epoch) func(ssz.ValidatorIndex) bool {
	live, st := d.Attestations.Attesters(epoch), d.Chain.HeadState()
	for slot := d.Spec.FirstSlot(epoch); slot < d.Spec.FirstSlot(epoch+1); slot++ {
		d.addVoters(live, slot)
	}
	for _, block := range d.Chain.Tree() {
		if d.Spec.EpochOf(block.Slot) == epoch && block.Slot > d.Network.State.Slot {
			live[block.Proposer] = true
		}
	}
	return func(i ssz.ValidatorIndex) bool {
		known := uint64(i) < st.ValidatorCount()
		return live[i] || known && st.Epoch() == epoch && st.CurrentEpochParticipation.At(uint64(i)) != 0 ||
			known && st.Epoch() == epoch+1 && st.PreviousEpochParticipation.At(uint64(i)) != 0
	}
}
