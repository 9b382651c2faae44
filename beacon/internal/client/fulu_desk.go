package client

import (
	"context"
	"fmt"

	"github.com/OffchainLabs/go-bitfield"

	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/ssz"
)

func (d *desk) isWellAttended(slot ssz.Slot) (bool, error) {
	span := validator.AttendedSpan(d.Spec, d.Network.State.Slot, slot)
	blocks, err := d.Chain.Canonical(slot-span+1, int(span))
	return validator.IsWellAttended(len(blocks), span), err
}

// dutiesState returns a state of the head that is at most an epoch from this one.
func (d *desk) dutiesState(ctx context.Context, epoch ssz.Epoch) (*state.State, error) {
	head, st := d.Chain.Status().Head, d.Chain.HeadState()
	if st.LatestBlockRoot() == head.Root && st.Epoch() <= epoch+1 && epoch <= st.Epoch()+1 {
		return st, nil
	}
	return d.Chain.StateAt(ctx, head.Root, max(head.Slot, d.Time.Slot(), d.Spec.FirstSlot(max(epoch, 1)-1), d.Network.State.Slot))
}

func (d *desk) AttesterDuties(ctx context.Context, epoch ssz.Epoch, validators []ssz.ValidatorIndex) (dependentRoot ssz.Root, duties []validator.AttesterDuty, err error) {
	st, err := d.dutiesState(ctx, epoch)
	if err != nil {
		return dependentRoot, nil, err
	}
	if dependentRoot = d.Chain.Genesis().Root; epoch > 1 {
		if dependentRoot, err = transition.BlockRootAt(st, d.Spec.FirstSlot(epoch-1)-1); err != nil {
			return dependentRoot, nil, err
		}
	}
	wanted := bitfield.NewBitlist(st.ValidatorCount())
	for _, i := range validators {
		wanted.SetBitAt(uint64(i), true)
	}
	for slot := d.Spec.FirstSlot(epoch); slot < d.Spec.FirstSlot(epoch+1); slot++ {
		all := transition.Committees(st, slot)
		for committee, members := range all {
			for seat, i := range members {
				if wanted.BitAt(uint64(i)) {
					duties = append(duties, validator.AttesterDuty{
						Key: st.Validator(i).Pubkey, Validator: i, Slot: slot, Committee: ssz.CommitteeIndex(committee),
						Size: validator.Number(len(members)), Committees: validator.Number(len(all)), Seat: validator.Number(seat),
					})
				}
			}
		}
	}
	return dependentRoot, duties, nil
}

func (d *desk) SyncDuties(ctx context.Context, epoch ssz.Epoch, validators []ssz.ValidatorIndex) (duties []validator.SyncDuty, err error) {
	st, err := d.dutiesState(ctx, max(d.Spec.EpochOf(d.Time.Slot()), d.Network.State.Epoch()))
	if err != nil {
		return nil, err
	}
	keys, err := committees.Sync(st, epoch)
	if err != nil { // the head is of the last period still
		if st, err = d.Chain.StateAt(ctx, st.LatestBlockRoot(), max(st.Slot, d.Chain.NewestSlot())); err == nil {
			keys, err = committees.Sync(st, epoch)
		}
	}
	seats := map[ssz.ValidatorIndex][]validator.Number{}
	for seat, key := range keys {
		i, _ := st.IndexOf(key) // a committee is drawn from the registry
		seats[i] = append(seats[i], validator.Number(seat))
	}
	for _, i := range validators {
		if seats[i] != nil {
			duties = append(duties, validator.SyncDuty{Key: st.Validator(i).Pubkey, Validator: i, Seats: seats[i]})
			delete(seats, i)
		}
	}
	return duties, err
}

// AttestationData runs the fork choice for the present slot.
func (d *desk) AttestationData(ctx context.Context, slot ssz.Slot) (data ssz.AttestationData, err error) {
	if slot < d.Time.Slot() || slot > d.Chain.NewestSlot() {
		return data, fmt.Errorf("%w: it is slot %d, not %d", ErrUntimely, d.Time.Slot(), slot)
	}
	vote, err := d.Chain.Vote(slot)
	if err != nil {
		return data, notSigning(err)
	}
	st, err := d.Chain.StateAt(ctx, vote.Head, slot)
	if err != nil {
		return data, err
	}
	data = ssz.AttestationData{Slot: slot, BeaconBlockRoot: vote.Head, Source: st.CurrentJustifiedCheckpoint, Target: ssz.EpochCheckpoint{Epoch: st.Epoch(), Root: vote.Head}}
	if first := d.Spec.FirstSlot(st.Epoch()); first < slot {
		if data.Target.Root, err = transition.BlockRootAt(st, first); err != nil {
			return data, err
		}
	}
	// The first vote after the fork must not start below this source, even after a restart.
	return data, d.Chain.SaveSource(ssz.Checkpoint{Slot: d.Spec.FirstSlot(data.Source.Epoch), Root: data.Source.Root})
}

func (d *desk) AggregateAttestation(_ context.Context, slot ssz.Slot, dataRoot ssz.Root, committee ssz.CommitteeIndex) (*ssz.Attestation, error) {
	wanted := func(data *ssz.AttestationData) bool { return data.Slot == slot && ssz.HashTreeRoot(data) == dataRoot }
	if found := d.Attestations.Aggregates(d.Spec, wanted, &committee); found != nil {
		return &found[0], nil
	}
	return nil, nil
}

func (d *desk) SyncContribution(_ context.Context, slot ssz.Slot, subcommittee uint64, block ssz.Root) (*ssz.SyncCommitteeContribution, error) {
	return d.syncCommittee.Contribution(d.Spec, slot, block, subcommittee), nil
}

func (d Counter) PublishAttestations(ctx context.Context, all []ssz.SingleAttestation) error {
	return validator.RefusalsOf(d.Gossip.SubmitAttestations(ctx, d.from, all))
}

func (d Counter) PublishAggregateAndProofs(ctx context.Context, all []ssz.SignedAggregateAndProof) error {
	return validator.RefusalsOf(d.Gossip.SubmitAggregateAndProofs(ctx, d.from, all))
}

func (d Counter) PublishSyncMessages(ctx context.Context, all []ssz.SyncCommitteeMessage) error {
	return validator.RefusalsOf(d.Gossip.SubmitSyncMessages(ctx, d.from, all))
}

func (d Counter) PublishContributions(ctx context.Context, all []ssz.SignedContributionAndProof) error {
	return validator.RefusalsOf(d.Gossip.SubmitContributions(ctx, d.from, all))
}
