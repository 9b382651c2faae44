package sim

import "github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"

type (
	// Scenario describes a network and what happens to it. Its fields are the keys
	// of a scenario file, which docs/simulator.md lists. Set overrides one by its
	// key, Validate checks them, and YAML writes the file.
	Scenario = scenario.Scenario
	// Group is a set of like nodes. The one that has a Strategy is the adversary.
	Group = scenario.Group
	// Sleep puts an honest group to sleep in the slots From to To, both included.
	Sleep = scenario.Sleep
	// Partition holds back what honest nodes send to another side, until it ends.
	Partition = scenario.Partition
	// Move is one message of the strategy "script".
	Move = scenario.Move
)

// NoProposer stands in a scenario's Proposers for a slot without a proposal.
const NoProposer = scenario.NoProposer

// Builtins returns the names of the built-in scenarios.
func Builtins() []string { return scenario.Builtins() }

// BuiltinFile returns the file of a built-in scenario, with its comments.
func BuiltinFile(name string) (text []byte, exists bool) { return scenario.BuiltinFile(name) }

// Load returns the built-in scenario of this name, or else reads the YAML file
// at this path. What the file leaves out is filled in with its default.
func Load(nameOrPath string) (*Scenario, error) { return scenario.Load(nameOrPath) }
