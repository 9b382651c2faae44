package config

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/ssz"
)

func (s *Spec) forkFields(fork ssz.ForkName) (*ssz.Version, *ssz.Epoch) {
	switch fork {
	case ssz.Altair:
		return &s.ALTAIR_FORK_VERSION, &s.ALTAIR_FORK_EPOCH
	case ssz.Bellatrix:
		return &s.BELLATRIX_FORK_VERSION, &s.BELLATRIX_FORK_EPOCH
	case ssz.Capella:
		return &s.CAPELLA_FORK_VERSION, &s.CAPELLA_FORK_EPOCH
	case ssz.Deneb:
		return &s.DENEB_FORK_VERSION, &s.DENEB_FORK_EPOCH
	case ssz.Electra:
		return &s.ELECTRA_FORK_VERSION, &s.ELECTRA_FORK_EPOCH
	case ssz.Fulu:
		return &s.FULU_FORK_VERSION, &s.FULU_FORK_EPOCH
	case ssz.Majorum:
		return &s.MajorumForkVersion, &s.MajorumForkEpoch
	}
	return &s.GENESIS_FORK_VERSION, new(ssz.Epoch)
}

// Schedule returns the version of a fork and its first epoch.
func (s *Spec) Schedule(fork ssz.ForkName) (ssz.Version, ssz.Epoch) {
	version, epoch := s.forkFields(fork)
	return *version, *epoch
}

// ForkAt returns the newest fork that has begun at an epoch.
func (s *Spec) ForkAt(epoch ssz.Epoch) ssz.ForkName {
	for fork := ssz.Majorum; fork > ssz.Phase0; fork-- {
		if _, first := s.Schedule(fork); first <= epoch && first != Never {
			return fork
		}
	}
	return ssz.Phase0
}

// VersionAt returns the fork version of an epoch.
func (s *Spec) VersionAt(epoch ssz.Epoch) ssz.Version {
	version, _ := s.Schedule(s.ForkAt(epoch))
	return version
}

// ForkOf returns the fork that has a version.
func (s *Spec) ForkOf(version ssz.Version) (ssz.ForkName, bool) {
	for fork := ssz.Phase0; fork <= ssz.Majorum; fork++ {
		if own, _ := s.Schedule(fork); own == version {
			return fork, true
		}
	}
	return 0, false
}

// UnusedForkVersion returns a version that no other fork of the config has,
// known to us or not. It keeps the network's last three bytes.
func (s *Spec) UnusedForkVersion() ssz.Version {
	version := s.GENESIS_FORK_VERSION
	for version[0] = 0x4d; slices.Contains(s.otherVersions(), version); {
		binary.BigEndian.PutUint32(version[:], binary.BigEndian.Uint32(version[:])+1<<24+uint32(version[0]/0xff))
	}
	return version
}

func (s *Spec) otherVersions() []ssz.Version {
	var versions []ssz.Version
	for _, setting := range s.Settings() {
		var version ssz.Version
		if strings.HasSuffix(setting.Key, "_FORK_VERSION") && setting.Key != "MAJORUM_FORK_VERSION" &&
			parseHex(setting.Value, version[:]) == nil {
			versions = append(versions, version)
		}
	}
	return versions
}

// BlobLimitAt is the specification's get_blob_parameters.
func (s *Spec) BlobLimitAt(epoch ssz.Epoch) BlobLimit {
	for _, limit := range slices.Backward(s.BlobSchedule) {
		if limit.Epoch <= epoch {
			return limit
		}
	}
	return BlobLimit{s.ELECTRA_FORK_EPOCH, uint64(s.MAX_BLOBS_PER_BLOCK_ELECTRA)}
}

// ForkDigest is the specification's compute_fork_digest, which from Fulu on
// changes with the blob limit too.
func (s *Spec) ForkDigest(genesisValidatorsRoot ssz.Root, epoch ssz.Epoch) ssz.ForkDigest {
	digest := common.ComputeForkDigest(s.VersionAt(epoch), genesisValidatorsRoot)
	if s.ForkAt(epoch) < ssz.Fulu {
		return digest
	}
	limit := s.BlobLimitAt(epoch)
	mask := sha256.Sum256(binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, uint64(limit.Epoch)), limit.MaxBlobs))
	for i := range digest {
		digest[i] ^= mask[i]
	}
	return digest
}
