package client

import (
	"context"
	"errors"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

// maxBuildWait is long enough for an execution client to fill a payload once.
const maxBuildWait = 500 * time.Millisecond

// Order is what a slot's payload is built from.
type Order struct {
	Slot       ssz.Slot
	Proposer   ssz.ValidatorIndex
	Parent     chain.Summary
	Attributes engine.Attributes
}

func (o Order) equal(other Order) bool {
	return o.Slot == other.Slot && o.Parent.Root == other.Parent.Root && o.Attributes.FeeRecipient == other.Attributes.FeeRecipient
}

// build is a payload that the execution client is working on.
type build struct {
	Order
	id engine.PayloadID
}

// ObserveOrders reports the next slot's order, whoever proposes, and again if it changes. The observer must not block.
func (c *Client) ObserveOrders(observer func(Order)) {
	c.desk.mu.Lock()
	defer c.desk.mu.Unlock()
	c.desk.orderObservers = append(c.desk.orderObservers, observer)
}

func (d *desk) orderOf(pre *state.State, proposer ssz.ValidatorIndex, parent chain.Summary) (Order, error) {
	withdrawals, err := transition.ExpectedWithdrawals(pre)
	feeRecipient, _ := d.feeRecipientOf(proposer)
	return Order{pre.Slot, proposer, parent, engine.Attributes{
		Timestamp:  pre.GenesisTime + uint64(pre.Slot)*uint64(d.Spec.SECONDS_PER_SLOT),
		PrevRandao: transition.RandaoMix(pre, pre.Epoch()), FeeRecipient: feeRecipient, Withdrawals: withdrawals, ParentBeaconRoot: parent.Root,
	}}, err
}

// prepare starts the payload of the next slot, if the node or one of its guests is likely to propose in it.
func (d *desk) prepare(ctx context.Context, slot ssz.Slot, plan chain.Plan) error {
	if plan.Parent.Slot >= slot {
		return nil
	}
	pre, proposer, err := d.proposerOn(ctx, plan.Parent.Root, slot)
	if err != nil {
		return err
	}
	order, err := d.orderOf(pre, proposer.Index, plan.Parent)
	if err != nil {
		return err
	}
	d.mu.Lock()
	for i := 0; !d.announced.equal(order) && i < len(d.orderObservers); i++ {
		d.orderObservers[i](order)
	}
	d.announced = order
	d.mu.Unlock()
	if _, isGuest := d.feeRecipientOf(proposer.Index); isGuest || d.Duties.Proposes(proposer) {
		_, err = d.startBuild(ctx, order)
	}
	return err
}

func (d *desk) startBuild(ctx context.Context, order Order) (engine.PayloadID, error) {
	id, err := d.Execution.StartBuild(ctx, order.Parent.Root, &order.Attributes)
	if err == nil {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.building = build{order, id}
	}
	return id, err
}

func (d *desk) payload(ctx context.Context, pre *state.State, proposer ssz.ValidatorIndex, parent chain.Summary) (*engine.Built, error) {
	order, err := d.orderOf(pre, proposer, parent)
	if err != nil {
		return nil, err
	}
	d.mu.Lock()
	prepared := d.building
	d.mu.Unlock()
	if prepared.equal(order) {
		if built, err := d.Engine.GetPayload(ctx, prepared.id); !errors.Is(err, engine.ErrUnknownPayload) {
			return built, err
		}
	}
	id, err := d.startBuild(ctx, order)
	if err != nil {
		return nil, err
	}
	// Asked at once, the client gives the empty payload that it begins with. The block
	// needs the rest of Δ to spread. The client works in real time, whatever the node's clock.
	deadline := d.Time.Time(clock.Tick{Slot: pre.Slot}).Add(d.Time.Delta() / 3)
	select {
	case <-time.After(min(deadline.Sub(d.Time.Now()), maxBuildWait)):
	case <-ctx.Done():
	}
	return d.Engine.GetPayload(ctx, id)
}
