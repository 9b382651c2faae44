package scenario

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/strictyaml"
)

//go:embed builtin/*.yaml
var builtins embed.FS

const maxFileSize = 1 << 20

// Builtins returns the names of the built-in scenarios.
func Builtins() []string {
	files, _ := builtins.ReadDir("builtin") // embedded, so it is there
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = strings.TrimSuffix(file.Name(), ".yaml")
	}
	return names
}

// Load returns the built-in scenario of this name, or else reads the YAML file
// at this path. What the file leaves out is filled in with its default.
func Load(nameOrPath string) (*Scenario, error) {
	text, err := readScenario(nameOrPath)
	if err != nil {
		return nil, err
	}
	s, err := Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", nameOrPath, err)
	}
	s.Name = nameOrPath
	return s, nil
}

func readScenario(nameOrPath string) ([]byte, error) {
	if text, exists := BuiltinFile(nameOrPath); exists {
		return text, nil
	}
	file, err := os.Open(nameOrPath)
	if errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, "./") {
		return nil, strictyaml.Unknown("scenario", nameOrPath, Builtins())
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if len(text) > maxFileSize {
		return nil, fmt.Errorf("%s is over 1 MiB, too large for a scenario", nameOrPath)
	}
	return text, err
}

// Parse reads the text of a scenario file.
func Parse(text []byte) (*Scenario, error) {
	s := Default()
	lines, err := strictyaml.Decode(text, &s)
	if err != nil {
		return nil, err
	}
	orDefault := func(value *int, path string, fallback int) {
		if lines[path] == 0 {
			*value = fallback
		}
	}
	if !s.Random {
		orDefault(&s.Kappa, "kappa", defaultKappa)
	}
	s.KappaChosen = lines["kappa"] != 0 && s.Protocol != ""
	for i := range s.Groups {
		g := &s.Groups[i]
		orDefault(&g.Nodes, item("groups", i)+".nodes", 1)
		orDefault(&g.Validators, item("groups", i)+".validators", g.Nodes)
		orDefault(&g.Stake, item("groups", i)+".stake", defaultStake)
	}
	if path, err := s.firstProblem(nil); err != nil {
		return nil, fmt.Errorf("line %d: %w", lines.Of(path), err)
	}
	return &s, nil
}

// Set is that of sim.Scenario.
func (s *Scenario) Set(key, value string) error {
	s.KappaChosen = s.KappaChosen || key == protocol.Kappa
	if key != "nodes" && key != "validators" {
		return strictyaml.Set(s, key, value, "nodes", "validators")
	}
	total, err := strconv.Atoi(value)
	if err != nil || total < 1 || total > maxValidators {
		return fmt.Errorf("%s must be a whole number from 1 to %d, not %q", key, maxValidators, value)
	}
	if s.Random {
		return fmt.Errorf("a random scenario draws its %s from the seed", key)
	}
	nodes, validators := Size(s)
	s.Groups = slices.Clone(s.Groups) // a copy of the scenario keeps its own
	for i := range s.Groups {
		count, before := &s.Groups[i].Nodes, nodes
		if key == "validators" {
			count, before = &s.Groups[i].Validators, validators
		}
		*count = max(1, int(math.Round(float64(*count)*float64(total)/float64(before))))
	}
	return nil
}

// YAML is that of sim.Scenario.
func (s *Scenario) YAML(seed uint64) ([]byte, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	drawn := *Drawn(s, seed)
	if !slices.Contains(protocol.Named(s.Protocol).Has, protocol.Kappa) {
		drawn.Kappa = 0
	}
	var document yaml.Node
	if err := document.Encode(drawn); err != nil {
		return nil, err
	}
	if len(drawn.Moves) > 0 { // a script is read by people, so each item gets one line
		for _, value := range document.Content {
			for _, item := range value.Content {
				item.Style |= yaml.FlowStyle
			}
		}
	}
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(&document), encoder.Close())
	return text.Bytes(), err
}

// BuiltinFile returns the file of a built-in scenario, with its comments.
func BuiltinFile(name string) (text []byte, exists bool) {
	text, err := builtins.ReadFile("builtin/" + name + ".yaml")
	return text, err == nil
}
