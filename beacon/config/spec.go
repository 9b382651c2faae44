// Package config holds the presets and a network's config.yaml, as a value.
package config

import (
	"math"
	"slices"
	"time"

	"github.com/protolambda/zrnt/eth2/configs"

	"github.com/majorum-consensus/majorum/ssz"
)

// Never is the epoch of a fork that is not scheduled.
const Never = ssz.Epoch(math.MaxUint64)

const defaultConfirmationDepth = 8

// Spec is a preset and the settings of one network. The inherited values have
// the specification's names, as in spec.SLOTS_PER_EPOCH. Do not change a Spec
// that is in use; change a Clone.
type Spec struct {
	ssz.Preset `yaml:",inline"`

	MajorumForkVersion ssz.Version `yaml:"MAJORUM_FORK_VERSION"`
	// MajorumForkEpoch is zero if Majorum runs from the network's first state on.
	MajorumForkEpoch ssz.Epoch `yaml:"MAJORUM_FORK_EPOCH"`
	// ConfirmationDepth is the paper's κ.
	ConfirmationDepth ssz.Slot `yaml:"CONFIRMATION_DEPTH"`
	FinalizeBySource  bool     `yaml:"FINALIZE_BY_SOURCE"`
	// RewardUsefulVotes credits only the votes that help finality.
	RewardUsefulVotes bool `yaml:"REWARD_USEFUL_VOTES"`
	// SlashAcrossFork keeps attester slashings in Majorum's blocks, where one of the two may be a vote.
	SlashAcrossFork bool `yaml:"SLASH_ACROSS_FORK"`

	// BlobSchedule ascends by epoch.
	BlobSchedule []BlobLimit `yaml:"-"`

	// entries is the file's keys in order. For a key that has a field above, the
	// field is the truth.
	entries []entry
}

// BlobLimit is an entry of BLOB_SCHEDULE.
type BlobLimit struct {
	Epoch    ssz.Epoch
	MaxBlobs uint64
}

// Mainnet returns the mainnet preset of consensus-specs v1.6.1 with mainnet's
// settings, except that every fork is active from genesis.
func Mainnet() *Spec { return newSpec(*configs.Mainnet, "mainnet") }

// Minimal is Mainnet for the minimal preset and settings.
func Minimal() *Spec {
	s := newSpec(*configs.Minimal, "minimal")
	// zrnt's values predate v1.6.1.
	s.MAX_BLOB_COMMITMENTS_PER_BLOCK, s.KZG_COMMITMENT_INCLUSION_PROOF_DEPTH = 4096, 17
	s.MAX_DEPOSIT_REQUESTS_PER_PAYLOAD, s.MAX_WITHDRAWAL_REQUESTS_PER_PAYLOAD = 8192, 16
	return s
}

func newSpec(preset ssz.Preset, name string) *Spec {
	s := &Spec{Preset: preset, ConfirmationDepth: defaultConfirmationDepth}
	s.PRESET_BASE, s.CONFIG_NAME = name, name
	for fork := ssz.Altair; fork <= ssz.Majorum; fork++ {
		_, epoch := s.forkFields(fork)
		*epoch = 0
	}
	s.MajorumForkVersion = s.UnusedForkVersion()
	return s
}

// Clone returns a copy that may be changed.
func (s *Spec) Clone() *Spec {
	clone := *s
	clone.BlobSchedule, clone.entries = slices.Clone(s.BlobSchedule), slices.Clone(s.entries)
	return &clone
}

// SlotTime is the length of a slot.
func (s *Spec) SlotTime() time.Duration { return time.Duration(s.SECONDS_PER_SLOT) * time.Second }

// EpochOf returns the epoch of a slot.
func (s *Spec) EpochOf(slot ssz.Slot) ssz.Epoch { return ssz.Epoch(slot / s.SLOTS_PER_EPOCH) }

// FirstSlot returns the first slot of an epoch, or the last slot there is.
func (s *Spec) FirstSlot(epoch ssz.Epoch) ssz.Slot {
	if ssz.Slot(epoch) > math.MaxUint64/s.SLOTS_PER_EPOCH {
		return math.MaxUint64
	}
	return ssz.Slot(epoch) * s.SLOTS_PER_EPOCH
}

// DecodeBlock decodes a signed block of the fork that its slot belongs to.
func (s *Spec) DecodeBlock(encoded []byte) (*ssz.SignedBlock, error) {
	return ssz.DecodeSignedBlockInto(&s.Preset, encoded, s.EmptyBody)
}

// EmptyBody returns a body that has the fields of a slot's blocks.
func (s *Spec) EmptyBody(slot ssz.Slot) ssz.Body {
	fork := s.ForkAt(s.EpochOf(slot))
	return ssz.Body{Fork: fork, KeepsAttesterSlashings: fork == ssz.Majorum && s.SlashAcrossFork}
}
