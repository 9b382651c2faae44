package gossip

import (
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// The topics of Fulu's committees that all nodes hold.
const (
	AggregateAndProofTopic = "beacon_aggregate_and_proof"
	ContributionTopic      = "sync_committee_contribution_and_proof"
)

// AttestationTopic names a subnet of single attestations.
func AttestationTopic(subnet uint64) string { return fmt.Sprint("beacon_attestation_", subnet) }

// SyncTopic names the subnet of a sync subcommittee.
func SyncTopic(subnet uint64) string { return fmt.Sprint("sync_committee_", subnet) }

func (s *Service) addFuluRules(topics map[string]rules, subnets Subnets) {
	const small = 1 << 10
	topics[AggregateAndProofTopic] = rules{32 << 10, 4096, s.onAggregateAndProof}
	topics[ContributionTopic] = rules{small, 512, s.onContribution}
	for _, set := range []p2p.SubnetSet{subnets.Attesting, subnets.Aggregating} {
		for subnet := range set.All() {
			topics[AttestationTopic(subnet)] = rules{small, 4096, s.onAttestation(subnet)}
		}
	}
	for subnet := range subnets.Syncing.All() {
		topics[SyncTopic(subnet)] = rules{small, 1024, s.onSyncMessage(subnet)}
	}
}

// checkFuluSlot lets through a slot before the fork that has begun, and is not older than the oldest one
// that a clock would allow. Clients that do not fork go on using these topics, and are not to blame.
func (s *Service) checkFuluSlot(slot ssz.Slot, oldest func(present ssz.Slot) ssz.Slot) error {
	spec := s.cfg.Spec
	if slot > s.cfg.Chain.NewestSlot() || slot < oldest(s.cfg.Chain.OldestSlot()) || spec.ForkAt(spec.EpochOf(slot)) == ssz.Majorum {
		return errUntimed
	} else if s.cfg.Chain.Syncing() {
		return chain.ErrSyncing
	}
	return nil
}
