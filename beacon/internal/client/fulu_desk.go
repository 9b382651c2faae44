package client

import (
	"context"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// isWellAttended stands in for votes before the fork: two thirds of the last two
// epochs' slots have a block on the head's chain.
func (d *desk) isWellAttended(slot ssz.Slot) (bool, error) {
	span := min(2*d.Spec.SLOTS_PER_EPOCH, slot-d.Network.State.Slot)
	blocks, err := d.Chain.Canonical(slot-span+1, int(span))
	return 3*len(blocks) >= 2*int(span), err
}

// attesting returns the head that the vote phase chose, with its state at the slot.
func (d *desk) attesting(ctx context.Context, slot ssz.Slot) (ssz.Root, *state.State, error) {
	vote, err := d.voteOf(slot)
	if err != nil {
		return ssz.Root{}, nil, err
	}
	st, err := d.Chain.StateAt(ctx, vote.Head, slot)
	return vote.Head, st, err
}

func (d *desk) AttestationData(ctx context.Context, slot ssz.Slot) (data ssz.AttestationData, committees []ssz.ValidatorIndex, err error) {
	head, st, err := d.attesting(ctx, slot)
	if err != nil {
		return data, nil, err
	}
	data = ssz.AttestationData{Slot: slot, BeaconBlockRoot: head, Source: st.CurrentJustifiedCheckpoint, Target: ssz.EpochCheckpoint{Epoch: st.Epoch(), Root: head}}
	if first := d.Spec.FirstSlot(st.Epoch()); first < slot {
		if data.Target.Root, err = transition.BlockRootAt(st, first); err != nil {
			return data, nil, err
		}
	}
	// The first vote after the fork must not start below this source, even after a restart.
	err = d.Chain.SaveSource(ssz.Checkpoint{Slot: d.Spec.FirstSlot(data.Source.Epoch), Root: data.Source.Root})
	return data, slices.Concat(transition.Committees(st, slot)...), err
}

func (d *desk) PublishAttestation(ctx context.Context, indexed *ssz.IndexedAttestation) error {
	_, st, err := d.attesting(ctx, indexed.Data.Slot)
	if err != nil {
		return err
	}
	attesters := map[ssz.ValidatorIndex]bool{}
	for _, i := range indexed.AttestingIndices {
		attesters[i] = true
	}
	a, _ := pool.NewAttestation(st, indexed.Data, attesters)
	a.Signature = indexed.Signature
	d.Gossip.PublishAttestation(ctx, &a, indexed)
	return nil
}
