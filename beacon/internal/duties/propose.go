package duties

import (
	"context"
	"errors"
	"fmt"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/blobs"
	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

// build is a payload that the execution client is working on.
type build struct {
	slot   ssz.Slot
	parent ssz.Root
	id     engine.PayloadID
}

// proposerKey returns the parent's state at the slot, and the proposer's key if the node has it.
func (d *Duties) proposerKey(ctx context.Context, slot ssz.Slot, parent chain.Summary) (*state.State, *bls.SecretKey, error) {
	if d.Faults.Asleep.Load() || len(d.cfg.Keys) == 0 || parent.Slot >= slot {
		return nil, nil, nil
	}
	pre, err := d.cfg.Chain.StateAt(ctx, parent.Root, slot)
	if err != nil {
		return nil, nil, err
	}
	proposer, err := transition.Proposer(pre, slot)
	if err != nil || pre.Validator(proposer).Slashed {
		return nil, nil, err
	}
	if position, ours := d.own(pre)[proposer]; ours {
		return pre, d.cfg.Keys[position], nil
	} else if d.cfg.ProposerKey != nil {
		return pre, d.cfg.ProposerKey(proposer), nil
	}
	return nil, nil, nil
}

// Prepare starts the payload of the next slot, if the node is likely to propose in it.
func (d *Duties) Prepare(ctx context.Context, slot ssz.Slot, plan chain.Plan) error {
	pre, key, err := d.proposerKey(ctx, slot, plan.Parent)
	if key != nil {
		_, err = d.startBuild(ctx, pre, plan.Parent.Root)
	}
	return err
}

func (d *Duties) startBuild(ctx context.Context, pre *state.State, parent ssz.Root) (engine.PayloadID, error) {
	withdrawals, err := transition.ExpectedWithdrawals(pre)
	if err != nil {
		return engine.PayloadID{}, err
	}
	id, err := d.cfg.Execution.StartBuild(ctx, parent, &engine.Attributes{
		Timestamp:  pre.GenesisTime + uint64(pre.Slot)*uint64(d.cfg.Spec.SECONDS_PER_SLOT),
		PrevRandao: transition.RandaoMix(pre, pre.Epoch()), FeeRecipient: d.cfg.FeeRecipient, Withdrawals: withdrawals, ParentBeaconRoot: parent,
	})
	if err == nil {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.build = build{pre.Slot, parent, id}
	}
	return id, err
}

func (d *Duties) payload(ctx context.Context, pre *state.State, parent ssz.Root) (*engine.Built, error) {
	d.mu.Lock()
	prepared := d.build
	d.mu.Unlock()
	if prepared.slot == pre.Slot && prepared.parent == parent {
		if built, err := d.cfg.Execution.Engine.GetPayload(ctx, prepared.id); !errors.Is(err, engine.ErrUnknownPayload) {
			return built, err
		}
	}
	id, err := d.startBuild(ctx, pre, parent)
	if err != nil {
		return nil, err
	}
	return d.cfg.Execution.Engine.GetPayload(ctx, id)
}

// Propose builds, signs and publishes the slot's block, if the proposer is the node's.
func (d *Duties) Propose(ctx context.Context, slot ssz.Slot, plan chain.Plan) error {
	pre, key, err := d.proposerKey(ctx, slot, plan.Parent)
	if key == nil {
		return err
	}
	if now := d.cfg.Chain.NewestSlot(); now > slot+1 {
		return fmt.Errorf("the parent's state was not ready until slot %d", now)
	}
	built, err := d.payload(ctx, pre, plan.Parent.Root)
	if err != nil {
		return err
	}
	block, err := d.assemble(pre, plan, built, key)
	if err != nil {
		return err
	}
	if cleared, err := d.cfg.Protection.ClearBlock(pre.Validator(block.ProposerIndex).Pubkey, slot); err != nil {
		return errors.Join(ErrUnrecorded, err)
	} else if !cleared {
		return fmt.Errorf("slashing protection refuses: validator %d has signed a block of this slot or a later one", block.ProposerIndex)
	}
	root := ssz.HashTreeRoot(d.cfg.Spec.Wrap(block))
	signed := &ssz.SignedBlock{Message: *block, Signature: key.Sign(transition.SigningRoot(pre, root, common.DOMAIN_BEACON_PROPOSER, pre.Epoch()))}

	sidecars := blobs.Sidecars(root, &built.Blobs)
	if d.Faults.WithholdBlobs.Load() && len(sidecars) > 0 {
		d.cfg.Gossip.PublishBlock(ctx, signed)
		return nil
	}
	d.cfg.Blobs.Expect(root, slot, built.Blobs.Commitments)
	d.cfg.Blobs.Put(sidecars...)
	d.cfg.Gossip.PublishBlock(ctx, signed)
	for _, sidecar := range sidecars {
		d.cfg.Gossip.PublishBlob(ctx, slot, sidecar)
	}
	return d.cfg.Chain.Import(ctx, root, signed)
}

func (d *Duties) assemble(pre *state.State, plan chain.Plan, built *engine.Built, key *bls.SecretKey) (*ssz.Block, error) {
	proposer, err := transition.Proposer(pre, pre.Slot)
	if err != nil {
		return nil, err
	}
	block := &ssz.Block{Slot: pre.Slot, ProposerIndex: proposer, ParentRoot: plan.Parent.Root, Body: ssz.Body{
		Fork: pre.Version, Eth1Data: pre.Eth1Data, Graffiti: d.cfg.Graffiti,
		RandaoReveal:     key.Sign(transition.SigningRoot(pre, ssz.HashTreeRoot(pre.Epoch()), common.DOMAIN_RANDAO, pre.Epoch())),
		ExecutionPayload: built.Payload, ExecutionRequests: built.Requests, BlobKZGCommitments: built.Blobs.Commitments,
	}}
	body := &block.Body
	if pre.Version == ssz.Majorum {
		body.Aggregates, body.Confirmed, body.Justified = d.cfg.Chain.PackVotes(plan.Parent, pre), plan.Confirmed, plan.Justified
	} else {
		body.Attestations = d.cfg.Attestations.Pack(pre)
		// No sync committee signs here; the point at infinity is the signature of nobody.
		body.SyncAggregate = ssz.SyncAggregate{SyncCommitteeBits: make([]byte, d.cfg.Spec.SYNC_COMMITTEE_SIZE/8), SyncCommitteeSignature: ssz.BLSSignature{0xc0}}
	}
	d.cfg.Operations.Pack(pre, body)
	post := pre.Copy()
	if err := transition.ProcessBlock(post, block, transition.Options{SkipSignatures: true}); err != nil {
		return nil, fmt.Errorf("the node's own block is invalid: %w", err)
	}
	block.StateRoot = post.Root()
	return block, nil
}
