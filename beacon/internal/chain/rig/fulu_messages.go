package rig

import (
	"github.com/OffchainLabs/go-bitfield"
	"github.com/protolambda/zrnt/eth2/beacon/common"
	"github.com/protolambda/ztyp/view"

	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/ssz"
)

// Committee is a committee of a slot, about to attest.
type Committee struct {
	Data    ssz.AttestationData
	Index   ssz.CommitteeIndex
	Members []ssz.ValidatorIndex
	All     [][]ssz.ValidatorIndex
	net     *Network
}

// Committee returns one that attests to a block of Build's.
func (n *Network) Committee(head ssz.Root, slot ssz.Slot, index ssz.CommitteeIndex) Committee {
	st := n.StateAt(head, slot)
	data := ssz.AttestationData{Slot: slot, BeaconBlockRoot: head, Source: st.CurrentJustifiedCheckpoint, Target: ssz.EpochCheckpoint{Epoch: st.Epoch(), Root: head}}
	if first, err := transition.BlockRootAt(st, n.Spec.FirstSlot(st.Epoch())); err == nil {
		data.Target.Root = first
	}
	all := transition.Committees(st, slot)
	return Committee{data, index, all[index], all, n}
}

// Single is the attestation of the member in a seat.
func (c Committee) Single(seat int) *ssz.SingleAttestation {
	return &ssz.SingleAttestation{CommitteeIndex: c.Index, AttesterIndex: c.Members[seat], Data: c.Data, Signature: c.net.Attestation(c.Data, c.Members[seat]).Signature}
}

// Aggregate is that of some seats by the member in another, whether it is selected or not.
func (c Committee) Aggregate(aggregator int, seats ...int) ssz.AggregateAndProof {
	a := ssz.Attestation{Data: c.Data, CommitteeBits: make([]byte, (c.net.Spec.MAX_COMMITTEES_PER_SLOT+7)/8)}
	bits := bitfield.NewBitlist(uint64(len(c.Members)))
	var attesters []ssz.ValidatorIndex
	for _, seat := range seats {
		bits.SetBitAt(uint64(seat), true)
		attesters = append(attesters, c.Members[seat])
	}
	a.CommitteeBits.SetBit(uint64(c.Index), true)
	a.AggregationBits, a.Signature = []byte(bits), c.net.Attestation(c.Data, attesters...).Signature
	proof := c.net.Sign(ssz.HashTreeRoot(c.Data.Slot), common.DOMAIN_SELECTION_PROOF, c.Data.Slot, c.Members[aggregator])
	return ssz.AggregateAndProof{AggregatorIndex: c.Members[aggregator], Aggregate: a, SelectionProof: proof}
}

// SignAggregate signs as the aggregator that it names.
func (n *Network) SignAggregate(m ssz.AggregateAndProof) *ssz.SignedAggregateAndProof {
	signature := n.Sign(ssz.HashTreeRoot(n.Spec.Wrap(&m)), common.DOMAIN_AGGREGATE_AND_PROOF, m.Aggregate.Data.Slot, m.AggregatorIndex)
	return &ssz.SignedAggregateAndProof{Message: m, Signature: signature}
}

// Subcommittee returns the members of one of the first sync committee.
func (n *Network) Subcommittee(index uint64) (members []ssz.ValidatorIndex) {
	size := committees.SubcommitteeSize(n.Spec)
	for _, key := range n.State.CurrentSyncCommittee.Pubkeys.Items()[index*size:][:size] {
		i, _ := n.State.IndexOf(key)
		members = append(members, i)
	}
	return members
}

// SyncMessage is a validator's signature of a block.
func (n *Network) SyncMessage(block ssz.Root, slot ssz.Slot, i ssz.ValidatorIndex) *ssz.SyncCommitteeMessage {
	return &ssz.SyncCommitteeMessage{Slot: slot, BeaconBlockRoot: block, ValidatorIndex: i, Signature: n.Sign(block, common.DOMAIN_SYNC_COMMITTEE, slot, i)}
}

// Contribution is Aggregate for a subcommittee.
func (n *Network) Contribution(block ssz.Root, slot ssz.Slot, subcommittee uint64, aggregator int, seats ...int) ssz.ContributionAndProof {
	members := n.Subcommittee(subcommittee)
	c := ssz.SyncCommitteeContribution{Slot: slot, BeaconBlockRoot: block, SubcommitteeIndex: view.Uint64View(subcommittee), AggregationBits: make([]byte, len(members)/8)}
	var signers []ssz.ValidatorIndex
	for _, seat := range seats {
		c.AggregationBits.SetBit(uint64(seat), true)
		signers = append(signers, members[seat])
	}
	c.Signature = n.Sign(block, common.DOMAIN_SYNC_COMMITTEE, slot, signers...)
	proof := n.Sign(committees.SelectionData(slot, subcommittee), common.DOMAIN_SYNC_COMMITTEE_SELECTION_PROOF, slot, members[aggregator])
	return ssz.ContributionAndProof{AggregatorIndex: members[aggregator], Contribution: c, SelectionProof: proof}
}

// SignContribution signs as the aggregator that it names.
func (n *Network) SignContribution(m ssz.ContributionAndProof) *ssz.SignedContributionAndProof {
	signature := n.Sign(ssz.HashTreeRoot(n.Spec.Wrap(&m)), common.DOMAIN_CONTRIBUTION_AND_PROOF, m.Contribution.Slot, m.AggregatorIndex)
	return &ssz.SignedContributionAndProof{Message: m, Signature: signature}
}
