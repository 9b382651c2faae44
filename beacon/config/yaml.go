package config

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/majorum-consensus/majorum/ssz"
)

const maxSecondsPerSlot = 3600

// Load reads a config.yaml.
func Load(path string) (*Spec, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	spec, err := Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return spec, nil
}

// Parse reads the text of a config.yaml. A missing or empty value is the
// preset's default, but a fork without an epoch is never scheduled. Majorum is
// the exception: without its keys it runs from the first state on. Unknown keys
// are kept.
func Parse(text []byte) (*Spec, error) {
	var document yaml.Node
	if err := yaml.Unmarshal(text, &document); err != nil {
		return nil, err
	}
	if len(document.Content) == 0 || document.Content[0].Kind != yaml.MappingNode {
		return nil, errors.New("expected lines of KEY: value")
	}
	pairs := document.Content[0].Content
	given := map[string]string{}
	for pair := range slices.Chunk(pairs, 2) {
		key, value := pair[0].Value, strings.TrimSpace(pair[1].Value)
		if earlier, twice := given[key]; twice && earlier != value {
			return nil, fmt.Errorf("line %d: %s is given twice, as %s and as %s", pair[0].Line, key, earlier, value)
		}
		if pair[1].Tag != "!!null" {
			given[key] = value
		}
	}

	var s *Spec
	switch preset := strings.ToLower(given["PRESET_BASE"]); preset {
	case "mainnet":
		s = Mainnet()
	case "minimal":
		s = Minimal()
	default:
		return nil, fmt.Errorf("PRESET_BASE must be mainnet or minimal, not %q", preset)
	}
	for fork := ssz.Altair; fork <= ssz.Fulu; fork++ {
		_, epoch := s.forkFields(fork)
		*epoch = Never
	}
	for pair := range slices.Chunk(pairs, 2) {
		if err := s.setNode(pair[0].Value, pair[1]); err != nil {
			return nil, fmt.Errorf("line %d: %w", pair[0].Line, err)
		}
	}
	s.PRESET_BASE = strings.ToLower(s.PRESET_BASE)
	seconds, noSeconds := parseUint(given["SECONDS_PER_SLOT"], 64)
	if millis, noMillis := parseUint(given[slotMillisKey], 64); noSeconds == nil && noMillis == nil && millis/1000 != seconds {
		return nil, fmt.Errorf("SECONDS_PER_SLOT is %d but %s is %d; make them agree", seconds, slotMillisKey, millis)
	}
	if given["MAJORUM_FORK_VERSION"] == "" {
		s.MajorumForkVersion = s.UnusedForkVersion()
	}
	if err := s.Validate(); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Spec) setNode(key string, value *yaml.Node) error {
	_, known := s.field(key)
	known = known && !draft(key) || key == slotMillisKey
	switch {
	case key == blobScheduleKey:
		return s.setBlobSchedule(value)
	case value.Kind == yaml.ScalarNode && known && (value.Tag == "!!null" || value.Value == ""):
		return nil
	case value.Kind == yaml.ScalarNode:
		return s.Set(key, value.Value)
	case known || value.Kind == yaml.AliasNode:
		return fmt.Errorf("%s needs a single plain value", key)
	}
	s.keep(entry{key, value})
	return nil
}

func (s *Spec) setBlobSchedule(node *yaml.Node) error {
	var items []struct {
		Epoch    string `yaml:"EPOCH"`
		MaxBlobs string `yaml:"MAX_BLOBS_PER_BLOCK"`
	}
	if err := node.Decode(&items); err != nil {
		return fmt.Errorf("%s must be a list of EPOCH and MAX_BLOBS_PER_BLOCK", blobScheduleKey)
	}
	s.BlobSchedule = nil
	for _, item := range items {
		epoch, badEpoch := parseUint(strings.TrimSpace(item.Epoch), 64)
		maxBlobs, badCount := parseUint(strings.TrimSpace(item.MaxBlobs), 64)
		if err := cmp.Or(badEpoch, badCount); err != nil {
			return fmt.Errorf("%s needs EPOCH and MAX_BLOBS_PER_BLOCK in each entry: %w", blobScheduleKey, err)
		}
		s.BlobSchedule = append(s.BlobSchedule, BlobLimit{ssz.Epoch(epoch), maxBlobs})
	}
	slices.SortStableFunc(s.BlobSchedule, func(a, b BlobLimit) int { return cmp.Compare(a.Epoch, b.Epoch) })
	return nil
}

// Validate checks that a chain can run on the settings.
func (s *Spec) Validate() error {
	switch deepest := s.SLOTS_PER_HISTORICAL_ROOT / 2; {
	case s.SECONDS_PER_SLOT < 1 || s.SECONDS_PER_SLOT > maxSecondsPerSlot:
		return fmt.Errorf("a slot must take 1 to %d seconds, not %d", maxSecondsPerSlot, s.SECONDS_PER_SLOT)
	case s.ConfirmationDepth < 2 || s.ConfirmationDepth > deepest:
		return fmt.Errorf("CONFIRMATION_DEPTH must be 2 to %d, not %d", deepest, s.ConfirmationDepth)
	case s.INACTIVITY_SCORE_BIAS == 0 || s.CHURN_LIMIT_QUOTIENT == 0:
		return errors.New("INACTIVITY_SCORE_BIAS and CHURN_LIMIT_QUOTIENT must be above zero")
	case slices.Contains(s.otherVersions(), s.MajorumForkVersion):
		return fmt.Errorf("MAJORUM_FORK_VERSION %s is another fork's too; %s is free", s.MajorumForkVersion, s.UnusedForkVersion())
	}
	return nil
}

// YAML returns the text of a config.yaml with every setting, unknown keys too.
func (s *Spec) YAML() ([]byte, error) {
	scalar := func(text string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: text} }
	file := &yaml.Node{Kind: yaml.MappingNode}
	for _, key := range s.keys() {
		value := s.unknown(key)
		if text, single := s.Get(key); single {
			value = scalar(text)
		} else if key == blobScheduleKey {
			value = &yaml.Node{Kind: yaml.SequenceNode}
			for _, limit := range s.BlobSchedule {
				value.Content = append(value.Content, &yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{
					scalar("EPOCH"), scalar(limit.Epoch.String()),
					scalar("MAX_BLOBS_PER_BLOCK"), scalar(strconv.FormatUint(limit.MaxBlobs, 10)),
				}})
			}
		}
		file.Content = append(file.Content, scalar(key), value)
	}
	return yaml.Marshal(file)
}
