package byzantine

import (
	"slices"

	"github.com/protolambda/zrnt/eth2/beacon/common"
	"github.com/protolambda/ztyp/view"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/ssz"
)

func (f *Forger) signAs(i ssz.ValidatorIndex, object ssz.Root, domain ssz.DomainType, slot ssz.Slot) ssz.BLSSignature {
	return f.Key(i).Sign(f.signingRoot(object, domain, slot))
}

// Single is one validator's attestation.
func (f *Forger) Single(data ssz.AttestationData, committee ssz.CommitteeIndex, i ssz.ValidatorIndex) *ssz.SingleAttestation {
	return &ssz.SingleAttestation{CommitteeIndex: committee, AttesterIndex: i, Data: data, Signature: f.Attestation(data, i).Signature}
}

// Withheld packs the attestations that some validators owe for the epoch of a block. pre is its parent's state, brought to its slot.
func (f *Forger) Withheld(pre *state.State, attesters []ssz.ValidatorIndex) []ssz.Attestation {
	var held pool.Attestations
	first := pre.Spec.FirstSlot(pre.Epoch())
	for slot := first; slot < pre.Slot; slot++ {
		target, _ := transition.BlockRootAt(pre, first) // which is before the state's slot
		data := ssz.AttestationData{Slot: slot, BeaconBlockRoot: target, Source: pre.CurrentJustifiedCheckpoint, Target: ssz.EpochCheckpoint{Epoch: pre.Epoch(), Root: target}}
		all := transition.Committees(pre, slot)
		for committee, members := range all {
			for _, i := range members {
				if slices.Contains(attesters, i) {
					held.AddSingle(f.Single(data, ssz.CommitteeIndex(committee), i), all)
				}
			}
		}
	}
	return held.Pack(pre)
}

// AggregateOf encodes an attester's aggregate of its own attestation alone.
func (f *Forger) AggregateOf(a *ssz.SingleAttestation, all pool.Committees) []byte {
	spec, i, slot := f.genesis.Spec, a.AttesterIndex, a.Data.Slot
	m := ssz.AggregateAndProof{AggregatorIndex: i, Aggregate: pool.AsAggregate(spec, a, all), SelectionProof: f.signAs(i, ssz.HashTreeRoot(slot), common.DOMAIN_SELECTION_PROOF, slot)}
	return ssz.Encode(spec.Wrap(&ssz.SignedAggregateAndProof{Message: m, Signature: f.signAs(i, ssz.HashTreeRoot(spec.Wrap(&m)), common.DOMAIN_AGGREGATE_AND_PROOF, slot)}))
}

// Sync encodes the message of a seat in the sync committee, and a contribution of that alone.
func (f *Forger) Sync(block ssz.Root, slot ssz.Slot, seat uint64, i ssz.ValidatorIndex) (message, contribution []byte) {
	spec, size := f.genesis.Spec, committees.SubcommitteeSize(f.genesis.Spec)
	signed := ssz.SyncCommitteeMessage{Slot: slot, BeaconBlockRoot: block, ValidatorIndex: i, Signature: f.signAs(i, block, common.DOMAIN_SYNC_COMMITTEE, slot)}
	m := ssz.ContributionAndProof{
		AggregatorIndex: i, SelectionProof: f.signAs(i, committees.SelectionData(slot, seat/size), common.DOMAIN_SYNC_COMMITTEE_SELECTION_PROOF, slot),
		Contribution: ssz.SyncCommitteeContribution{
			Slot: slot, BeaconBlockRoot: block, SubcommitteeIndex: view.Uint64View(seat / size), AggregationBits: make([]byte, size/8), Signature: signed.Signature,
		},
	}
	m.Contribution.AggregationBits.SetBit(seat%size, true)
	whole := ssz.SignedContributionAndProof{Message: m, Signature: f.signAs(i, ssz.HashTreeRoot(spec.Wrap(&m)), common.DOMAIN_CONTRIBUTION_AND_PROOF, slot)}
	return ssz.Encode(&signed), ssz.Encode(spec.Wrap(&whole))
}
