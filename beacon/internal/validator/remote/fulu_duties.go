package remote

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"

	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/ssz"
)

const standardRoutes = "/eth/v1/validator/"

func versioned(r request) request {
	r.version = ssz.Fulu.String()
	return r
}

// isWellAttended counts the blocks of the head's chain in the last two epochs.
func (n *Nodes) isWellAttended(ctx context.Context, slot ssz.Slot) (bool, error) {
	type header struct{ Header ssz.SignedBeaconBlockHeader }
	span, blocks := validator.AttendedSpan(n.cfg.Spec, n.cfg.FirstSlot, slot), 0
	for id, above := "head", slot+1; !validator.IsWellAttended(blocks, span); blocks++ {
		h, err := get[header](ctx, n, request{path: "/eth/v1/beacon/headers/" + id})
		if block := h.Header.Message; err != nil || block.Slot+span <= slot || block.Slot >= above {
			return false, unlessNotFound(err)
		}
		id, above = h.Header.Message.ParentRoot.String(), h.Header.Message.Slot
	}
	return true, nil
}

func unlessNotFound(err error) error {
	if hasStatus(err, http.StatusNotFound, http.StatusNotFound) {
		return nil
	}
	return err
}

// AttesterDuties implements validator.Node.
func (n *Nodes) AttesterDuties(ctx context.Context, epoch ssz.Epoch, validators []ssz.ValidatorIndex) (ssz.Root, []validator.AttesterDuty, error) {
	r := post(fmt.Sprint(standardRoutes, "duties/attester/", uint64(epoch)), validators)
	a, err := firstAnswer(ctx, n, n.patience(), func(ctx context.Context, e *endpoint) (answer[[]validator.AttesterDuty], error) {
		return read[[]validator.AttesterDuty](ctx, e, r)
	})
	if err != nil {
		return ssz.Root{}, nil, err
	}
	return a.DependentRoot, *a.Data, nil
}

// SyncDuties implements validator.Node.
func (n *Nodes) SyncDuties(ctx context.Context, epoch ssz.Epoch, validators []ssz.ValidatorIndex) ([]validator.SyncDuty, error) {
	return get[[]validator.SyncDuty](ctx, n, post(fmt.Sprint(standardRoutes, "duties/sync/", uint64(epoch)), validators))
}

// SubscribeCommittees implements validator.Node.
func (n *Nodes) SubscribeCommittees(ctx context.Context, all []validator.CommitteeSubscription) error {
	return n.tellAll(ctx, post(standardRoutes+"beacon_committee_subscriptions", all))
}

// SubscribeSyncCommittees implements validator.Node.
func (n *Nodes) SubscribeSyncCommittees(ctx context.Context, all []validator.SyncSubscription) error {
	return n.tellAll(ctx, post(standardRoutes+"sync_committee_subscriptions", all))
}

// AttestationData implements validator.Node.
func (n *Nodes) AttestationData(ctx context.Context, slot ssz.Slot) (ssz.AttestationData, error) {
	return get[ssz.AttestationData](ctx, n, request{path: standardRoutes + "attestation_data", query: url.Values{"slot": {slot.String()}, "committee_index": {"0"}}})
}

// AggregateAttestation implements validator.Node.
func (n *Nodes) AggregateAttestation(ctx context.Context, slot ssz.Slot, dataRoot ssz.Root, committee ssz.CommitteeIndex) (*ssz.Attestation, error) {
	a, err := get[ssz.Attestation](ctx, n, request{path: "/eth/v2/validator/aggregate_attestation", query: url.Values{
		"slot": {slot.String()}, "attestation_data_root": {dataRoot.String()}, "committee_index": {fmt.Sprint(uint64(committee))},
	}})
	if err = cmp.Or(err, committees.CheckBits(n.cfg.Spec, &a)); err != nil {
		return nil, unlessNotFound(err)
	}
	return &a, nil
}

// SyncContribution implements validator.Node.
func (n *Nodes) SyncContribution(ctx context.Context, slot ssz.Slot, subcommittee uint64, block ssz.Root) (*ssz.SyncCommitteeContribution, error) {
	c, err := get[ssz.SyncCommitteeContribution](ctx, n, request{path: standardRoutes + "sync_committee_contribution", query: url.Values{
		"slot": {slot.String()}, "beacon_block_root": {block.String()}, "subcommittee_index": {fmt.Sprint(subcommittee)},
	}})
	if err = cmp.Or(err, committees.CheckSyncBits(n.cfg.Spec, &c)); err != nil {
		return nil, unlessNotFound(err)
	}
	return &c, nil
}

// PublishAttestations implements validator.Node.
func (n *Nodes) PublishAttestations(ctx context.Context, all []ssz.SingleAttestation) error {
	return n.send(ctx, n.patience(), versioned(post("/eth/v2/beacon/pool/attestations", all)))
}

// PublishAggregateAndProofs implements validator.Node.
func (n *Nodes) PublishAggregateAndProofs(ctx context.Context, all []ssz.SignedAggregateAndProof) error {
	return n.send(ctx, n.patience(), versioned(post("/eth/v2/validator/aggregate_and_proofs", all)))
}

// PublishSyncMessages implements validator.Node.
func (n *Nodes) PublishSyncMessages(ctx context.Context, all []ssz.SyncCommitteeMessage) error {
	return n.send(ctx, n.patience(), post("/eth/v1/beacon/pool/sync_committees", all))
}

// PublishContributions implements validator.Node.
func (n *Nodes) PublishContributions(ctx context.Context, all []ssz.SignedContributionAndProof) error {
	return n.send(ctx, n.patience(), post(standardRoutes+"contribution_and_proofs", all))
}
