package config

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/majorum-consensus/majorum/internal/textfile"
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
	root, err := textfile.YAML(text)
	if err != nil {
		return nil, err
	}
	if root.Kind != yaml.MappingNode {
		return nil, fmt.Errorf("line %d: expected lines of KEY: value, with a space after the colon", max(1, root.Line))
	}
	pairs, lines := root.Content, map[string]int{}
	given := map[string]string{}
	for pair := range slices.Chunk(pairs, 2) {
		key, value := pair[0].Value, strings.TrimSpace(pair[1].Value)
		if earlier, twice := given[key]; twice && earlier != value {
			return nil, fmt.Errorf("line %d: %s is given twice, as %s and as %s", pair[0].Line, key, earlier, value)
		} else if twice && key == blobScheduleKey {
			return nil, fmt.Errorf("line %d: %s is given twice; join the lists", pair[0].Line, key)
		} else if proper := properKey(key); proper != key {
			return nil, fmt.Errorf("line %d: write %s as %s", pair[0].Line, key, proper)
		}
		if pair[1].Tag != "!!null" {
			given[key], lines[key] = value, pair[0].Line
		}
	}

	var s *Spec
	switch preset := strings.ToLower(given["PRESET_BASE"]); preset {
	case "mainnet":
		s = Mainnet()
	case "minimal":
		s = Minimal()
	default:
		return nil, atLine(lines, fmt.Errorf("PRESET_BASE must be mainnet or minimal, not %q", preset))
	}
	for fork := ssz.Altair; fork <= ssz.Fulu; fork++ {
		_, epoch := s.forkFields(fork)
		*epoch = Never
	}
	for pair := range slices.Chunk(pairs, 2) {
		if pair[0].Value == blobScheduleKey {
			if err := s.setBlobSchedule(pair[1]); err != nil {
				return nil, err
			}
		} else if err := s.setNode(pair[0].Value, pair[1]); err != nil {
			return nil, fmt.Errorf("line %d: %w", pair[0].Line, err)
		}
	}
	s.PRESET_BASE = strings.ToLower(s.PRESET_BASE)
	seconds, noSeconds := parseUint(given["SECONDS_PER_SLOT"], 64)
	if millis, noMillis := parseUint(given[slotMillisKey], 64); noSeconds == nil && noMillis == nil && millis/1000 != seconds {
		return nil, atLine(lines, fmt.Errorf("SECONDS_PER_SLOT is %d but %s is %d; make them agree", seconds, slotMillisKey, millis))
	}
	if given["MAJORUM_FORK_VERSION"] == "" {
		s.MajorumForkVersion = s.UnusedForkVersion()
	}
	if err := errors.Join(s.Validate(), s.checkForks(lines)); err != nil {
		return nil, atLine(lines, err)
	}
	return s, nil
}

func (s *Spec) setNode(key string, value *yaml.Node) error {
	_, known := s.field(key)
	known = known && !draft(key) || key == slotMillisKey
	switch {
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
