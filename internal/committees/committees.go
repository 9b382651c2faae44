// Package committees has the functions of Fulu's validator guide that nodes and
// validators share: who aggregates, and on which subnet.
package committees

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/big"

	"github.com/OffchainLabs/go-bitfield"
	"github.com/protolambda/zrnt/eth2/beacon/altair"
	"github.com/protolambda/zrnt/eth2/beacon/common"
	"github.com/protolambda/ztyp/view"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// The constants of the specification.
const (
	AttestationSubnets = 64
	// SyncSubnets is also the number of subcommittees.
	SyncSubnets = 4

	targetAggregators = 16
	subnetPrefixBits  = 6
)

// IsAggregator is is_aggregator and is_sync_committee_aggregator, for a committee or subcommittee of this size.
func IsAggregator(size uint64, selectionProof ssz.BLSSignature) bool {
	hash := sha256.Sum256(selectionProof[:])
	return binary.LittleEndian.Uint64(hash[:])%max(1, size/targetAggregators) == 0
}

// Subnet is compute_subnet_for_attestation.
func Subnet(spec *config.Spec, committeesPerSlot uint64, slot ssz.Slot, committee ssz.CommitteeIndex) uint64 {
	return (committeesPerSlot*uint64(slot%spec.SLOTS_PER_EPOCH) + uint64(committee)) % AttestationSubnets
}

// SubscribedSubnets is compute_subscribed_subnets. The node's id is big-endian.
func SubscribedSubnets(spec *config.Spec, node [32]byte, epoch ssz.Epoch) (subnets []uint64) {
	period := max(1, uint64(spec.EPOCHS_PER_SUBNET_SUBSCRIPTION))
	offset := new(big.Int).Mod(new(big.Int).SetBytes(node[:]), new(big.Int).SetUint64(period)).Uint64()
	seed := sha256.Sum256(binary.LittleEndian.AppendUint64(nil, (uint64(epoch)+offset)/period))
	first := common.PermuteIndex(uint8(spec.SHUFFLE_ROUND_COUNT), ssz.ValidatorIndex(node[0]>>(8-subnetPrefixBits)), 1<<subnetPrefixBits, seed)
	for i := range min(uint64(spec.SUBNETS_PER_NODE), AttestationSubnets) {
		subnets = append(subnets, (uint64(first)+i)%AttestationSubnets)
	}
	return subnets
}

// SubcommitteeSize is the number of seats on one sync subnet.
func SubcommitteeSize(spec *config.Spec) uint64 {
	return uint64(spec.SYNC_COMMITTEE_SIZE) / SyncSubnets
}

// Sync returns the keys of an epoch's sync committee. The messages of a slot are
// those of the next slot's committee.
func Sync(st *state.State, epoch ssz.Epoch) ([]ssz.BLSPubkey, error) {
	switch length := st.Spec.EPOCHS_PER_SYNC_COMMITTEE_PERIOD; epoch / length {
	case st.Epoch() / length:
		return st.CurrentSyncCommittee.Pubkeys.Items(), nil
	case st.Epoch()/length + 1:
		return st.NextSyncCommittee.Pubkeys.Items(), nil
	}
	return nil, fmt.Errorf("a state of epoch %d does not know the sync committee of epoch %d", st.Epoch(), epoch)
}

// Of lists the committees that an attestation names.
func Of(a *ssz.Attestation) (named []ssz.CommitteeIndex) {
	for i := range 8 * uint64(len(a.CommitteeBits)) {
		if a.CommitteeBits.GetBit(i) {
			named = append(named, ssz.CommitteeIndex(i))
		}
	}
	return named
}

// SelectionData is the root of what a member of a subcommittee signs to learn whether it aggregates.
func SelectionData(slot ssz.Slot, subcommittee uint64) ssz.Root {
	return ssz.HashTreeRoot(&altair.SyncAggregatorSelectionData{Slot: slot, SubcommitteeIndex: view.Uint64View(subcommittee)})
}

// CheckBits refuses what SSZ could not hold, for an attestation that came as JSON.
func CheckBits(spec *config.Spec, a *ssz.Attestation) error {
	bits, limit := bitfield.Bitlist(a.AggregationBits), uint64(spec.MAX_VALIDATORS_PER_COMMITTEE*spec.MAX_COMMITTEES_PER_SLOT)
	if len(bits) == 0 || bits[len(bits)-1] == 0 || bits.Len() > limit {
		return fmt.Errorf("aggregation_bits is no list of at most %d bits", limit)
	} else if len(a.CommitteeBits) != int(spec.MAX_COMMITTEES_PER_SLOT+7)/8 {
		return fmt.Errorf("committee_bits does not have %d bits", spec.MAX_COMMITTEES_PER_SLOT)
	}
	return nil
}

// CheckSyncBits is CheckBits for a contribution.
func CheckSyncBits(spec *config.Spec, c *ssz.SyncCommitteeContribution) error {
	if 8*uint64(len(c.AggregationBits)) != SubcommitteeSize(spec) {
		return fmt.Errorf("aggregation_bits does not have %d bits", SubcommitteeSize(spec))
	}
	return nil
}
