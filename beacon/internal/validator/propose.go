package validator

import (
	"context"
	"errors"
	"fmt"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/ssz"
)

// Proposes reports whether the proposer's key is here, and may sign.
func (d *Duties) Proposes(proposer Proposer) bool { return d.proposerKey(proposer) != nil }

func (d *Duties) proposerKey(proposer Proposer) *bls.SecretKey {
	if d.idle() || proposer.Slashed {
		return nil
	} else if key := d.key(proposer.Key); key != nil {
		return key
	} else if d.cfg.ProposerKey != nil {
		return d.cfg.ProposerKey(proposer.Index)
	}
	return nil
}

// Propose has the slot's block built, and signs and publishes it, if the proposer's key is here.
func (d *Duties) Propose(ctx context.Context, slot ssz.Slot) error {
	if d.idle() {
		return nil
	}
	proposer, err := d.cfg.Node.Proposer(ctx, slot)
	key := d.proposerKey(proposer)
	if err != nil || key == nil {
		return err
	}
	reveal := key.Sign(d.signingRoot(ssz.HashTreeRoot(d.cfg.Spec.EpochOf(slot)), common.DOMAIN_RANDAO, slot))
	contents, err := d.cfg.Node.ProduceBlock(ctx, slot, reveal, d.cfg.Graffiti)
	if err != nil {
		return err
	}
	block := &contents.Block.Message
	if block.Slot != slot || block.ProposerIndex != proposer.Index {
		return fmt.Errorf("the node has built the block of validator %d in slot %d, not of %d in %d", block.ProposerIndex, block.Slot, proposer.Index, slot)
	}
	if cleared, err := d.cfg.Protection.ClearBlock(key.PublicKey(), slot); err != nil {
		return errors.Join(ErrUnrecorded, err)
	} else if !cleared {
		return fmt.Errorf("slashing protection refuses: validator %d has signed a block of this slot or a later one", proposer.Index)
	}
	message := d.signingRoot(ssz.HashTreeRoot(d.cfg.Spec.Wrap(block)), common.DOMAIN_BEACON_PROPOSER, slot)
	contents.Block.Signature = key.Sign(message)
	if err = d.cfg.Node.PublishBlock(ctx, contents); err == nil {
		d.Sent.Blocks.Add(1)
	}
	return err
}
