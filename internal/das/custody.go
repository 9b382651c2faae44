// Package das is the pure functions of PeerDAS, as consensus-specs v1.6.1 has them. The
// node and the vector runner share it. docs/spec/data-availability.md has Majorum's differences.
package das

import (
	"crypto/sha256"
	"encoding/binary"
	"iter"
	"math/bits"
	"slices"

	"github.com/holiman/uint256"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	// Columns is NUMBER_OF_COLUMNS.
	Columns = 128
	// Enough is the number of columns from which the others follow. The first that many are the blobs themselves.
	Enough = Columns / 2
)

// Set is a set of columns.
type Set [Columns / 64]uint64

// Every returns the set of all columns.
func Every() Set { return Set{^uint64(0), ^uint64(0)} }

// SetOf leaves out indices that name no column.
func SetOf(columns ...uint64) (s Set) {
	for _, column := range columns {
		if column < Columns {
			s[column/64] |= 1 << (column % 64)
		}
	}
	return s
}

// Has reports a member.
func (s Set) Has(column uint64) bool { return column < Columns && s[column/64]>>(column%64)&1 == 1 }

// Len counts the members.
func (s Set) Len() int { return bits.OnesCount64(s[0]) + bits.OnesCount64(s[1]) }

// Or is the union.
func (s Set) Or(other Set) Set { return Set{s[0] | other[0], s[1] | other[1]} }

// And is the intersection.
func (s Set) And(other Set) Set { return Set{s[0] & other[0], s[1] & other[1]} }

// Without is the difference.
func (s Set) Without(other Set) Set { return Set{s[0] &^ other[0], s[1] &^ other[1]} }

// All yields the members in ascending order.
func (s Set) All() iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for column := range uint64(Columns) {
			if s.Has(column) && !yield(column) {
				return
			}
		}
	}
}

// CustodyGroups is get_custody_groups, for a node id in discv5's byte order. A count above all groups means all.
func CustodyGroups(spec *config.Spec, node [32]byte, count uint64) []uint64 {
	total := uint64(spec.NUMBER_OF_CUSTODY_GROUPS)
	var groups Set
	for group := uint64(0); count >= total && group < total; group++ {
		groups = groups.Or(SetOf(group))
	}
	for id := new(uint256.Int).SetBytes32(node[:]); uint64(groups.Len()) < min(count, total); id.AddUint64(id, 1) {
		littleEndian := id.Bytes32()
		slices.Reverse(littleEndian[:])
		digest := sha256.Sum256(littleEndian[:])
		groups = groups.Or(SetOf(binary.LittleEndian.Uint64(digest[:]) % total))
	}
	return slices.Collect(groups.All())
}

// GroupColumns is compute_columns_for_custody_group.
func GroupColumns(spec *config.Spec, group uint64) (columns Set) {
	for column := group; column < Columns; column += uint64(spec.NUMBER_OF_CUSTODY_GROUPS) {
		columns = columns.Or(SetOf(column))
	}
	return columns
}

// Custodied returns the columns that a node with so many groups must serve.
func Custodied(spec *config.Spec, node [32]byte, groups uint64) (columns Set) {
	for _, group := range CustodyGroups(spec, node, groups) {
		columns = columns.Or(GroupColumns(spec, group))
	}
	return columns
}

// Sampled returns the columns without which such a node takes no block. They include those that it custodies.
func Sampled(spec *config.Spec, node [32]byte, groups uint64) Set {
	return Custodied(spec, node, max(groups, uint64(spec.SAMPLES_PER_SLOT)))
}

// ValidatorCustody is get_validators_custody_requirement, from the sum of the validators' effective balances.
func ValidatorCustody(spec *config.Spec, stake ssz.Gwei) uint64 {
	groups := uint64(stake) / uint64(spec.BALANCE_PER_ADDITIONAL_CUSTODY_GROUP)
	return min(max(groups, uint64(spec.VALIDATOR_CUSTODY_REQUIREMENT)), uint64(spec.NUMBER_OF_CUSTODY_GROUPS))
}

// Subnet is compute_subnet_for_data_column_sidecar.
func Subnet(spec *config.Spec, column uint64) uint64 {
	return column % uint64(spec.DATA_COLUMN_SIDECAR_SUBNET_COUNT)
}

// WindowStart returns the first slot whose columns are needed and served in the slot now.
func WindowStart(spec *config.Spec, now ssz.Slot) ssz.Slot {
	epoch := spec.EpochOf(now)
	return spec.FirstSlot(epoch - min(epoch, ssz.Epoch(spec.MIN_EPOCHS_FOR_DATA_COLUMN_SIDECARS_REQUESTS)))
}
