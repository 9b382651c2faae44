package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

// maxBuildWait is long enough for an execution client to fill a payload once.
const maxBuildWait = 500 * time.Millisecond

// build is a payload that the execution client is working on.
type build struct {
	slot   ssz.Slot
	parent ssz.Root
	id     engine.PayloadID
}

// produced is a block that the node has built and verified, with its blobs.
type produced struct {
	slot  ssz.Slot
	root  ssz.Root
	blobs *engine.Bundle
}

// proposerOn returns the parent's state at a slot, and that slot's proposer.
func (d *desk) proposerOn(ctx context.Context, parent ssz.Root, slot ssz.Slot) (*state.State, validator.Proposer, error) {
	pre, err := d.Chain.StateAt(ctx, parent, slot)
	if err != nil {
		return nil, validator.Proposer{}, err
	}
	index, err := transition.Proposer(pre, slot)
	v := pre.Validator(index)
	return pre, validator.Proposer{Index: index, Key: v.Pubkey, Slashed: v.Slashed}, err
}

// prepare starts the payload of the next slot, if the node is likely to propose in it.
func (d *desk) prepare(ctx context.Context, slot ssz.Slot, plan chain.Plan) error {
	if len(d.cfg.Keys) == 0 || plan.Parent.Slot >= slot {
		return nil
	}
	pre, proposer, err := d.proposerOn(ctx, plan.Parent.Root, slot)
	if err == nil && d.Duties.Proposes(proposer) {
		_, err = d.startBuild(ctx, pre, plan.Parent.Root)
	}
	return err
}

func (d *desk) startBuild(ctx context.Context, pre *state.State, parent ssz.Root) (engine.PayloadID, error) {
	withdrawals, err := transition.ExpectedWithdrawals(pre)
	if err != nil {
		return engine.PayloadID{}, err
	}
	id, err := d.Execution.StartBuild(ctx, parent, &engine.Attributes{
		Timestamp:  pre.GenesisTime + uint64(pre.Slot)*uint64(d.Spec.SECONDS_PER_SLOT),
		PrevRandao: transition.RandaoMix(pre, pre.Epoch()), FeeRecipient: d.cfg.FeeRecipient, Withdrawals: withdrawals, ParentBeaconRoot: parent,
	})
	if err == nil {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.building = build{pre.Slot, parent, id}
	}
	return id, err
}

func (d *desk) payload(ctx context.Context, pre *state.State, parent ssz.Root) (*engine.Built, error) {
	d.mu.Lock()
	prepared := d.building
	d.mu.Unlock()
	if prepared.slot == pre.Slot && prepared.parent == parent {
		if built, err := d.Engine.GetPayload(ctx, prepared.id); !errors.Is(err, engine.ErrUnknownPayload) {
			return built, err
		}
	}
	id, err := d.startBuild(ctx, pre, parent)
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

func (d *desk) Proposer(ctx context.Context, slot ssz.Slot) (validator.Proposer, error) {
	plan, err := d.planOf(slot)
	if err != nil {
		return validator.Proposer{}, err
	}
	_, proposer, err := d.proposerOn(ctx, plan.Parent.Root, slot)
	return proposer, err
}

func (d *desk) ProduceBlock(ctx context.Context, slot ssz.Slot, reveal ssz.BLSSignature, graffiti ssz.Root) (*ssz.Block, error) {
	plan, err := d.planOf(slot)
	if err != nil {
		return nil, err
	}
	pre, proposer, err := d.proposerOn(ctx, plan.Parent.Root, slot)
	if err != nil {
		return nil, err
	}
	built, err := d.payload(ctx, pre, plan.Parent.Root)
	if err != nil {
		return nil, err
	}
	block := &ssz.Block{Slot: slot, ProposerIndex: proposer.Index, ParentRoot: plan.Parent.Root, Body: d.Spec.EmptyBody(slot)}
	body := &block.Body
	body.RandaoReveal, body.Eth1Data, body.Graffiti = reveal, pre.Eth1Data, graffiti
	body.ExecutionPayload, body.ExecutionRequests, body.BlobKZGCommitments = built.Payload, built.Requests, built.Blobs.Commitments
	if pre.Version == ssz.Majorum {
		body.Aggregates, body.Confirmed, body.Justified = d.Chain.PackVotes(plan.Parent, pre), plan.Confirmed, plan.Justified
	} else {
		body.Attestations, body.SyncAggregate = d.Attestations.Pack(pre), d.syncCommittee.Pack(pre, plan.Parent.Root)
	}
	d.Operations.Pack(pre, body)
	if err := d.Chain.Complete(pre, block); err != nil {
		return nil, fmt.Errorf("the node's own block: %w", err)
	}
	root := ssz.HashTreeRoot(d.Spec.Wrap(block))
	d.mu.Lock()
	defer d.mu.Unlock()
	d.produced = slices.DeleteFunc(d.produced, func(old produced) bool { return old.slot+1 < slot })
	d.produced = append(d.produced, produced{slot, root, &built.Blobs})
	return block, nil
}

// PublishBlock takes only a block that ProduceBlock has made, and so verified.
func (d *desk) PublishBlock(ctx context.Context, signed *ssz.SignedBlock) error {
	root := ssz.HashTreeRoot(d.Spec.Wrap(&signed.Message))
	own, found := d.takeProduced(root)
	if !found {
		return fmt.Errorf("the node has not built block %s", root)
	} else if err := d.Chain.CheckSignature(root, signed); err != nil {
		return err
	}
	d.Gossip.PublishBlock(ctx, signed)
	if d.WithholdBlobs.Load() && len(own.blobs.Blobs) > 0 {
		return nil
	} else if err := d.Gossip.PublishColumns(ctx, signed, own.blobs.Blobs, own.blobs.Proofs); err != nil {
		return err
	}
	return d.Chain.ImportOwn(ctx, root, signed)
}

func (d *desk) takeProduced(root ssz.Root) (own produced, found bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	at := slices.IndexFunc(d.produced, func(p produced) bool { return p.root == root })
	if at >= 0 {
		own = d.produced[at]
		d.produced = slices.Delete(d.produced, at, at+1)
	}
	return own, at >= 0
}
