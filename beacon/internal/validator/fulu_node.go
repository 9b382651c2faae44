package validator

import (
	"context"

	"github.com/protolambda/ztyp/view"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

// FuluNode is the part of Node that has no use after the fork. Each method is a
// route of the standard Beacon API, and the types have that API's fields.
type FuluNode interface {
	// AttesterDuties returns those of the present or the next epoch, and the block that has decided them.
	AttesterDuties(ctx context.Context, epoch ssz.Epoch, validators []ssz.ValidatorIndex) (dependentRoot ssz.Root, duties []AttesterDuty, err error)
	SubscribeCommittees(ctx context.Context, subscriptions []CommitteeSubscription) error
	AttestationData(ctx context.Context, slot ssz.Slot) (ssz.AttestationData, error)
	PublishAttestations(ctx context.Context, attestations []ssz.SingleAttestation) error
	// AggregateAttestation returns nil if the node has no such attestation.
	AggregateAttestation(ctx context.Context, slot ssz.Slot, dataRoot ssz.Root, committee ssz.CommitteeIndex) (*ssz.Attestation, error)
	PublishAggregateAndProofs(ctx context.Context, aggregates []ssz.SignedAggregateAndProof) error

	SyncDuties(ctx context.Context, epoch ssz.Epoch, validators []ssz.ValidatorIndex) ([]SyncDuty, error)
	SubscribeSyncCommittees(ctx context.Context, subscriptions []SyncSubscription) error
	PublishSyncMessages(ctx context.Context, messages []ssz.SyncCommitteeMessage) error
	// SyncContribution returns nil if the node has no such message.
	SyncContribution(ctx context.Context, slot ssz.Slot, subcommittee uint64, block ssz.Root) (*ssz.SyncCommitteeContribution, error)
	PublishContributions(ctx context.Context, contributions []ssz.SignedContributionAndProof) error
}

// Number is an integer that JSON quotes.
type Number = view.Uint64View

// AttesterDuty is a validator's seat in an epoch.
type AttesterDuty struct {
	Key        ssz.BLSPubkey      `json:"pubkey"`
	Validator  ssz.ValidatorIndex `json:"validator_index"`
	Committee  ssz.CommitteeIndex `json:"committee_index"`
	Size       Number             `json:"committee_length"`
	Committees Number             `json:"committees_at_slot"`
	Seat       Number             `json:"validator_committee_index"`
	Slot       ssz.Slot           `json:"slot"`
}

// CommitteeSubscription announces a duty. For an aggregator the node joins its subnet.
type CommitteeSubscription struct {
	Validator  ssz.ValidatorIndex `json:"validator_index"`
	Committee  ssz.CommitteeIndex `json:"committee_index"`
	Committees Number             `json:"committees_at_slot"`
	Slot       ssz.Slot           `json:"slot"`
	Aggregates bool               `json:"is_aggregator"`
}

// SyncDuty is a validator's seats in the sync committee.
type SyncDuty struct {
	Key       ssz.BLSPubkey      `json:"pubkey"`
	Validator ssz.ValidatorIndex `json:"validator_index"`
	Seats     []Number           `json:"validator_sync_committee_indices"`
}

// SyncSubscription has the node join the subnets of some seats, until an epoch begins.
type SyncSubscription struct {
	Validator ssz.ValidatorIndex `json:"validator_index"`
	Seats     []Number           `json:"sync_committee_indices"`
	Until     ssz.Epoch          `json:"until_epoch"`
}

// AttendedSpan is the slots up to one in which IsWellAttended counts blocks: the last two epochs, or all since the network's first.
func AttendedSpan(spec *config.Spec, first, slot ssz.Slot) ssz.Slot {
	return min(2*spec.SLOTS_PER_EPOCH, slot-first)
}

// IsWellAttended stands in for votes when a node vouches before the fork: two thirds of the slots have a block on its head's chain.
func IsWellAttended(blocks int, span ssz.Slot) bool { return 3*blocks >= 2*int(span) }
