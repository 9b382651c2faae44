package config

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/majorum-consensus/majorum/ssz"
)

// Validate checks that a chain can run on the settings.
func (s *Spec) Validate() error {
	const columns = 128
	switch deepest := s.SLOTS_PER_HISTORICAL_ROOT / 2; {
	case s.SECONDS_PER_SLOT < 1 || s.SECONDS_PER_SLOT > maxSecondsPerSlot:
		return fmt.Errorf("a slot must take 1 to %d seconds, not %d (SECONDS_PER_SLOT, SLOT_DURATION_MS)", maxSecondsPerSlot, s.SECONDS_PER_SLOT)
	case s.ConfirmationDepth < 2 || s.ConfirmationDepth > deepest:
		return fmt.Errorf("CONFIRMATION_DEPTH must be 2 to %d, not %d", deepest, s.ConfirmationDepth)
	case s.INACTIVITY_SCORE_BIAS == 0:
		return errors.New("INACTIVITY_SCORE_BIAS must be above zero")
	case s.CHURN_LIMIT_QUOTIENT == 0:
		return errors.New("CHURN_LIMIT_QUOTIENT must be above zero")
	case s.MAX_BLOBS_PER_BLOCK_ELECTRA > s.MAX_BLOB_COMMITMENTS_PER_BLOCK:
		return fmt.Errorf("a block holds at most %d blobs, and MAX_BLOBS_PER_BLOCK_ELECTRA is %d", s.MAX_BLOB_COMMITMENTS_PER_BLOCK, s.MAX_BLOBS_PER_BLOCK_ELECTRA)
	case s.NUMBER_OF_CUSTODY_GROUPS == 0 || columns%s.NUMBER_OF_CUSTODY_GROUPS != 0:
		return fmt.Errorf("NUMBER_OF_CUSTODY_GROUPS must divide the %d columns, and is %d", columns, s.NUMBER_OF_CUSTODY_GROUPS)
	case s.DATA_COLUMN_SIDECAR_SUBNET_COUNT < 1 || s.DATA_COLUMN_SIDECAR_SUBNET_COUNT > columns:
		return fmt.Errorf("DATA_COLUMN_SIDECAR_SUBNET_COUNT must be 1 to %d, not %d", columns, s.DATA_COLUMN_SIDECAR_SUBNET_COUNT)
	case s.CUSTODY_REQUIREMENT < 1 || s.CUSTODY_REQUIREMENT > s.NUMBER_OF_CUSTODY_GROUPS:
		return fmt.Errorf("CUSTODY_REQUIREMENT must be 1 to %d, not %d", s.NUMBER_OF_CUSTODY_GROUPS, s.CUSTODY_REQUIREMENT)
	case s.BALANCE_PER_ADDITIONAL_CUSTODY_GROUP == 0:
		return errors.New("BALANCE_PER_ADDITIONAL_CUSTODY_GROUP must be above zero")
	case slices.Contains(s.otherVersions(), s.MajorumForkVersion):
		return fmt.Errorf("MAJORUM_FORK_VERSION %s is another fork's too; %s is free", s.MajorumForkVersion, s.UnusedForkVersion())
	}
	return nil
}

// checkForks compares the inherited forks that a file schedules. lines has the keys that it gives.
func (s *Spec) checkForks(lines map[string]int) error {
	key := func(fork ssz.ForkName, suffix string) string {
		return strings.Replace(strings.ToUpper(fork.String()), "PHASE0", "GENESIS", 1) + "_FORK_" + suffix
	}
	for later := ssz.Altair; later <= ssz.Fulu; later++ {
		version, epoch := s.Schedule(later)
		for earlier := ssz.Phase0; earlier < later; earlier++ {
			earlierVersion, earlierEpoch := s.Schedule(earlier)
			if version == earlierVersion && lines[key(later, "VERSION")] > 0 && lines[key(earlier, "VERSION")] > 0 {
				return fmt.Errorf("%s is %s too; each fork needs its own", key(later, "VERSION"), key(earlier, "VERSION"))
			} else if epoch < earlierEpoch && earlierEpoch != Never {
				return fmt.Errorf("%s is before %s", key(later, "EPOCH"), key(earlier, "EPOCH"))
			}
		}
	}
	return nil
}

func (s *Spec) setBlobSchedule(node *yaml.Node) error {
	if node.Kind != yaml.SequenceNode && node.Tag != "!!null" {
		return fmt.Errorf("line %d: %s must be a list of EPOCH and MAX_BLOBS_PER_BLOCK", node.Line, blobScheduleKey)
	}
	s.BlobSchedule = nil
	lines := map[uint64]int{}
	for _, entry := range node.Content {
		var item struct {
			Epoch    string `yaml:"EPOCH"`
			MaxBlobs string `yaml:"MAX_BLOBS_PER_BLOCK"`
		}
		badEntry := entry.Decode(&item)
		epoch, badEpoch := parseUint(strings.TrimSpace(item.Epoch), 64)
		maxBlobs, badCount := parseUint(strings.TrimSpace(item.MaxBlobs), 64)
		switch err := cmp.Or(badEntry, badEpoch, badCount); {
		case err != nil:
			return fmt.Errorf("line %d: %s needs EPOCH and MAX_BLOBS_PER_BLOCK in each entry: %w", entry.Line, blobScheduleKey, err)
		case lines[epoch] > 0 && ssz.Epoch(epoch) != Never:
			return fmt.Errorf("line %d: %s has epoch %d in line %d too; keep one entry", entry.Line, blobScheduleKey, epoch, lines[epoch])
		case maxBlobs > uint64(s.MAX_BLOB_COMMITMENTS_PER_BLOCK):
			return fmt.Errorf("line %d: a block holds at most %d blobs, and %s has %d", entry.Line, s.MAX_BLOB_COMMITMENTS_PER_BLOCK, blobScheduleKey, maxBlobs)
		}
		lines[epoch], s.BlobSchedule = entry.Line, append(s.BlobSchedule, BlobLimit{ssz.Epoch(epoch), maxBlobs})
	}
	slices.SortStableFunc(s.BlobSchedule, func(a, b BlobLimit) int { return cmp.Compare(a.Epoch, b.Epoch) })
	return nil
}

// properKey returns a setting's spelling for a key that would otherwise be kept as unknown, and have no effect.
func properKey(key string) string {
	proper := strings.NewReplacer("-", "_", " ", "_").Replace(strings.ToUpper(strings.TrimSpace(key)))
	if proper == slotMillisKey || proper == blobScheduleKey || slices.ContainsFunc(places, func(p place) bool { return p.key == proper }) {
		return proper
	}
	return key
}

var keyPattern = regexp.MustCompile(`[A-Z0-9_]+`)

// atLine adds the line of the first key that the error names.
func atLine(lines map[string]int, err error) error {
	for _, key := range keyPattern.FindAllString(err.Error(), -1) {
		if line := lines[key]; line > 0 {
			return fmt.Errorf("line %d: %w", line, err)
		}
	}
	return err
}
