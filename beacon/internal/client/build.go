package client

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// maxVerified is more blocks than wait for their signatures at once.
const maxVerified = 16

// Built is a block that waits for its signature.
type Built struct {
	validator.Contents
	// PayloadValue is what the fee recipient earns, in wei.
	PayloadValue *big.Int
	// Reward is what the block adds to its proposer's balance, withdrawals apart.
	Reward ssz.Gwei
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

func (d *desk) Proposer(ctx context.Context, slot ssz.Slot) (validator.Proposer, error) {
	plan, err := d.plan.of(slot)
	if err != nil {
		return validator.Proposer{}, err
	}
	_, proposer, err := d.proposerOn(ctx, plan.Parent.Root, slot)
	return proposer, err
}

func (d Counter) ProduceBlock(ctx context.Context, slot ssz.Slot, reveal ssz.BLSSignature, graffiti ssz.Root) (*validator.Contents, error) {
	built, err := d.Build(ctx, slot, reveal, graffiti, false)
	if err != nil {
		return nil, err
	}
	return &built.Contents, nil
}

// Build makes the block of a slot. A trial is without its proposer's reveal, and so only to look at.
func (d Counter) Build(ctx context.Context, slot ssz.Slot, reveal ssz.BLSSignature, graffiti ssz.Root, trial bool) (*Built, error) {
	plan, err := d.plan.of(slot)
	if err != nil {
		return nil, err
	}
	pre, proposer, err := d.proposerOn(ctx, plan.Parent.Root, slot)
	if err != nil {
		return nil, err
	}
	revealed := transition.SigningRoot(pre, ssz.HashTreeRoot(pre.Epoch()), common.DOMAIN_RANDAO, pre.Epoch())
	if d.from != gossip.Own && !trial && !bls.Verify(proposer.Key, revealed, reveal) {
		return nil, fmt.Errorf("%w: the RANDAO reveal is not that of validator %d", ErrRefused, proposer.Index)
	}
	built, err := d.payload(ctx, pre, proposer.Index, plan.Parent)
	if err != nil {
		return nil, err
	}
	signed := &ssz.SignedBlock{Message: ssz.Block{Slot: slot, ProposerIndex: proposer.Index, ParentRoot: plan.Parent.Root, Body: d.Spec.EmptyBody(slot)}}
	block, body := &signed.Message, &signed.Message.Body
	body.RandaoReveal, body.Eth1Data, body.Graffiti = reveal, pre.Eth1Data, graffiti
	body.ExecutionPayload, body.ExecutionRequests, body.BlobKZGCommitments = built.Payload, built.Requests, built.Blobs.Commitments
	if pre.Version == ssz.Majorum {
		body.Aggregates, body.Confirmed, body.Justified = d.Chain.PackVotes(plan.Parent, pre), plan.Confirmed, plan.Justified
	} else {
		body.Attestations, body.SyncAggregate = d.Attestations.Pack(pre), d.syncCommittee.Pack(pre, plan.Parent.Root)
	}
	d.Operations.Pack(pre, body)
	post, err := d.Chain.Complete(pre, block, trial)
	if err != nil {
		return nil, fmt.Errorf("the node's own block: %w", err)
	}
	if block.StateRoot = post.Root(); !trial {
		root := ssz.HashTreeRoot(d.Spec.Wrap(block))
		d.mu.Lock()
		d.verified = append(d.verified[max(0, len(d.verified)-maxVerified+1):], root)
		d.mu.Unlock()
	}
	return &Built{validator.Contents{Block: signed, Proofs: built.Blobs.Proofs, Blobs: built.Blobs.Blobs}, built.Value, rewardOf(pre, post, block)}, nil
}

func rewardOf(pre, post *state.State, block *ssz.Block) ssz.Gwei {
	before, after := pre.Balances.At(uint64(block.ProposerIndex)), post.Balances.At(uint64(block.ProposerIndex))
	for _, w := range block.Body.ExecutionPayload.Withdrawals {
		if w.ValidatorIndex == block.ProposerIndex {
			after += w.Amount
		}
	}
	return after - min(after, before)
}

// PublishBlock sends nothing that peers would refuse. Once it has begun, it does not end with the caller's context.
func (d Counter) PublishBlock(_ context.Context, contents *validator.Contents) (err error) {
	err = context.Canceled
	d.tasks.Do(func(ctx context.Context) { err = d.publishBlock(ctx, contents) })
	return err
}

func (d Counter) publishBlock(ctx context.Context, contents *validator.Contents) error {
	signed, root := contents.Block, ssz.HashTreeRoot(d.Spec.Wrap(&contents.Block.Message))
	if err := d.vet(ctx, root, contents); err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	d.Gossip.PublishBlock(ctx, signed)
	if d.WithholdBlobs.Load() && len(contents.Blobs) > 0 {
		return nil
	} else if err := d.Gossip.PublishColumns(ctx, signed, contents.Blobs, contents.Proofs); err != nil {
		return fmt.Errorf("%w: the block is published, but not its blobs: %w", ErrRefused, err)
	} else if err := d.Chain.ImportOwn(ctx, root, signed); err != nil {
		return fmt.Errorf("%w: %w", ErrNotImported, err)
	}
	d.onImported()
	return nil
}

// vet runs the state transition of a block that another node has built.
func (d Counter) vet(ctx context.Context, root ssz.Root, contents *validator.Contents) error {
	block := &contents.Block.Message
	if err := d.Gossip.VetBlock(ctx, root, contents.Block); err != nil {
		return err
	}
	d.mu.Lock()
	verified := slices.Contains(d.verified, root)
	d.mu.Unlock()
	if _, imported := d.Chain.Summary(root); verified || imported {
		return nil
	}
	pre, err := d.Chain.StateAt(ctx, block.ParentRoot, block.Slot)
	if err != nil {
		return err
	}
	post, err := d.Chain.Complete(pre, block, false)
	if err == nil && post.Root() != block.StateRoot {
		return transition.ErrStateRoot
	}
	return err
}
