package validator_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/ssz"
)

// fuluNode seats the scene's validators 1 and 3 in one committee of every slot, and 1 and 2 in the sync committee.
type fuluNode struct {
	attestation   ssz.AttestationData
	dependentRoot ssz.Root
	// size is the committee's, and asked counts the validators whose duties were asked for.
	size  validator.Number
	asked int

	attestations  []ssz.SingleAttestation
	collected     []ssz.SignedAggregateAndProof
	syncMessages  []ssz.SyncCommitteeMessage
	contributions []ssz.SignedContributionAndProof
	committees    []validator.CommitteeSubscription
	subcommittees []validator.SyncSubscription
}

func (n *fuluNode) AttesterDuties(_ context.Context, epoch ssz.Epoch, asked []ssz.ValidatorIndex) (_ ssz.Root, duties []validator.AttesterDuty, _ error) {
	n.asked += len(asked)
	for slot := range ssz.Slot(8) {
		for _, i := range []ssz.ValidatorIndex{1, 40, 3, 1} { // a stranger, and one twice
			duties = append(duties, validator.AttesterDuty{Key: bls.InsecureKey(uint64(i)).PublicKey(), Validator: i, Slot: ssz.Slot(8*epoch) + slot, Committee: 1, Size: n.size})
		}
	}
	return n.dependentRoot, duties, nil
}

func (n *fuluNode) SyncDuties(context.Context, ssz.Epoch, []ssz.ValidatorIndex) ([]validator.SyncDuty, error) {
	return []validator.SyncDuty{
		{Key: bls.InsecureKey(1).PublicKey(), Validator: 1, Seats: []validator.Number{0, 31}}, {Key: bls.InsecureKey(2).PublicKey(), Validator: 2, Seats: []validator.Number{1}},
	}, nil
}

func (n *fuluNode) AttestationData(context.Context, ssz.Slot) (ssz.AttestationData, error) {
	return n.attestation, nil
}

func (n *fuluNode) AggregateAttestation(context.Context, ssz.Slot, ssz.Root, ssz.CommitteeIndex) (*ssz.Attestation, error) {
	return &ssz.Attestation{Data: n.attestation, AggregationBits: []byte{3}, CommitteeBits: []byte{2}}, nil
}

func (n *fuluNode) SyncContribution(_ context.Context, slot ssz.Slot, subcommittee uint64, block ssz.Root) (*ssz.SyncCommitteeContribution, error) {
	return &ssz.SyncCommitteeContribution{Slot: slot, BeaconBlockRoot: block, SubcommitteeIndex: validator.Number(subcommittee), AggregationBits: []byte{1}}, nil
}

func (n *fuluNode) SubscribeCommittees(_ context.Context, all []validator.CommitteeSubscription) error {
	return keep(&n.committees, all...)
}

func (n *fuluNode) SubscribeSyncCommittees(_ context.Context, all []validator.SyncSubscription) error {
	return keep(&n.subcommittees, all...)
}

func (n *fuluNode) PublishAttestations(_ context.Context, all []ssz.SingleAttestation) error {
	return keep(&n.attestations, all...)
}

func (n *fuluNode) PublishAggregateAndProofs(_ context.Context, all []ssz.SignedAggregateAndProof) error {
	return keep(&n.collected, all...)
}

func (n *fuluNode) PublishSyncMessages(_ context.Context, all []ssz.SyncCommitteeMessage) error {
	return keep(&n.syncMessages, all...)
}

func (n *fuluNode) PublishContributions(_ context.Context, all []ssz.SignedContributionAndProof) error {
	return keep(&n.contributions, all...)
}

// attest is castVote before the fork. It returns validator 1's attestations.
func (s *scene) attest(source, target ssz.Epoch) (own []ssz.SingleAttestation, err error) {
	slot := s.spec.FirstSlot(target)
	s.attestation = ssz.AttestationData{
		Slot: slot, BeaconBlockRoot: ssz.Root{s.attestation.BeaconBlockRoot[0] + 1}, Source: ssz.EpochCheckpoint{Epoch: source}, Target: ssz.EpochCheckpoint{Epoch: target},
	}
	s.attestations = nil
	err = s.Attest(s.t.Context(), slot)
	for _, a := range s.attestations {
		if s.verify(a.Signature, ssz.HashTreeRoot(&a.Data), common.DOMAIN_BEACON_ATTESTER, slot, a.AttesterIndex); a.AttesterIndex == 1 {
			own = append(own, a)
		}
	}
	return own, err
}

func TestTheDutiesOfAFuluSlot(t *testing.T) {
	s := newScene(t, 100)
	_, err := s.attest(0, 1)
	s.check(errors.Join(err, s.Attest(t.Context(), 8), s.Collect(t.Context(), 8), s.Collect(t.Context(), 9)))
	if got, want := [...]int{len(s.attestations), len(s.syncMessages), len(s.collected), len(s.contributions)}, [...]int{2, 2, 1, 2}; got != want {
		t.Fatalf("attestations, sync messages, aggregates and contributions: %v, want %v", got, want)
	}
	for _, m := range s.syncMessages {
		s.verify(m.Signature, s.attestation.BeaconBlockRoot, common.DOMAIN_SYNC_COMMITTEE, 8, m.ValidatorIndex)
	}
	if first, second := s.contributions[0].Message.Contribution, s.contributions[1].Message.Contribution; first.SubcommitteeIndex != 0 || second.SubcommitteeIndex != 3 {
		t.Errorf("the contributions are of the subcommittees %d and %d", first.SubcommitteeIndex, second.SubcommitteeIndex)
	}
}

func TestOnlyTheSelectedAggregate(t *testing.T) {
	s := newScene(t, 100)
	s.size = 1 << 40
	_, err := s.attest(0, 1)
	s.check(errors.Join(err, s.Subscribe(t.Context(), 8), s.Collect(t.Context(), 8)))
	if s.collected != nil || len(s.committees) != 8 || slices.ContainsFunc(s.committees, func(c validator.CommitteeSubscription) bool { return c.Aggregates }) {
		t.Errorf("%d aggregates, and the subscriptions %+v", len(s.collected), s.committees)
	}
}

func TestDutiesAreAskedForAgainOnlyAfterAReorg(t *testing.T) {
	s := newScene(t, 100)
	for _, c := range []struct {
		dependentRoot byte
		asked         int
	}{{1, 4}, {1, 1}, {2, 1 + 4}} {
		s.dependentRoot[0], s.asked = c.dependentRoot, 0
		if s.check(s.Subscribe(t.Context(), 8)); s.asked != c.asked {
			t.Errorf("%+v: asked for %d validators", c, s.asked)
		}
	}
}

func TestInFulusLastSlotValidatorsAttestAndVote(t *testing.T) {
	s := newScene(t, 1)
	s.attestation.Slot = 7
	if votes, err := s.castVote(0, 7); err != nil || len(votes) != 1 || len(s.attestations) != 2 || s.syncMessages != nil {
		t.Errorf("%d votes, %d attestations and %d sync messages; error %v", len(votes), len(s.attestations), len(s.syncMessages), err)
	}
}
