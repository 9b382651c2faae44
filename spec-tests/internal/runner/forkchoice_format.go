package runner

import "github.com/majorum-consensus/majorum/ssz"

// Step is an entry of a fork-choice case's steps.yaml. One of its first four fields is set.
type Step struct {
	Tick *Tick `yaml:"tick,omitempty"`
	// Block names the file of a signed block, which is also its slot's proposal.
	Block     string  `yaml:"block,omitempty"`
	Aggregate string  `yaml:"aggregate,omitempty"`
	Checks    *Checks `yaml:"checks,omitempty"`
	// Valid is false for a block or an aggregate that must be refused.
	Valid *bool `yaml:"valid,omitempty"`
}

// Tick runs one phase: propose, vote, confirm or merge.
type Tick struct {
	Slot  uint64 `yaml:"slot"`
	Phase string `yaml:"phase"`
}

// Checkpoint is a checkpoint in steps.yaml.
type Checkpoint struct {
	Slot uint64   `yaml:"slot"`
	Root ssz.Root `yaml:"root"`
}

// Checks are expected values. Those left out are not compared.
type Checks struct {
	// Active is what the last propose or vote phase answered; the next two are what it would sign.
	Active   *bool     `yaml:"active,omitempty"`
	Proposal *Proposal `yaml:"proposal,omitempty"`
	Vote     *Vote     `yaml:"vote,omitempty"`

	Available           *ssz.Root   `yaml:"available,omitempty"`
	Finalized           *ssz.Root   `yaml:"finalized,omitempty"`
	JustifiedCheckpoint *Checkpoint `yaml:"justified_checkpoint,omitempty"`
	FinalizedCheckpoint *Checkpoint `yaml:"finalized_checkpoint,omitempty"`
}

// Proposal is the outcome of a propose phase.
type Proposal struct {
	Parent    ssz.Root   `yaml:"parent"`
	Confirmed ssz.Root   `yaml:"confirmed"`
	Justified Checkpoint `yaml:"justified"`
}

// Vote is the outcome of a vote phase.
type Vote struct {
	Head   ssz.Root   `yaml:"head"`
	Source Checkpoint `yaml:"source"`
	Target Checkpoint `yaml:"target"`
}
