package runner

import (
	"fmt"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/spec-tests/internal/vector"
	"github.com/majorum-consensus/majorum/ssz"
)

// forkCase is a case of one preset and fork.
type forkCase struct {
	*vector.Case
	spec *config.Spec
	fork ssz.ForkName
	meta meta
}

type meta struct {
	// BLSSetting is 2 if signatures must not be checked.
	BLSSetting  int        `yaml:"bls_setting"`
	BlocksCount *int       `yaml:"blocks_count"`
	ForkEpoch   *ssz.Epoch `yaml:"fork_epoch"`
	// Refusal is ours: words of the error that must refuse the case, so that no other rule does it by accident.
	Refusal string `yaml:"majorum_error"`
}

// forkRunner runs the cases of the forks from first to last.
type forkRunner struct {
	first, last ssz.ForkName
	run         func(*forkCase) error
}

var forkRunners = map[string]forkRunner{
	"ssz_static":       {ssz.Electra, ssz.Majorum, runStatic},
	"shuffling":        {ssz.Phase0, ssz.Majorum, runShuffling},
	"fork":             {ssz.Electra, ssz.Majorum, runUpgrade},
	"operations":       {ssz.Fulu, ssz.Majorum, runOperation},
	"epoch_processing": {ssz.Fulu, ssz.Majorum, runEpochStep},
	"sanity":           {ssz.Fulu, ssz.Majorum, runSanity},
	"finality":         {ssz.Fulu, ssz.Majorum, runBlocks},
	"random":           {ssz.Fulu, ssz.Majorum, runBlocks},
	"rewards":          {ssz.Fulu, ssz.Fulu, runRewards},
	"transition":       {ssz.Majorum, ssz.Majorum, runTransition},
	"fork_choice":      {ssz.Fulu, ssz.Majorum, runForkChoice},
	"networking":       {ssz.Fulu, ssz.Fulu, runNetworking},
	"merkle_proof":     {ssz.Fulu, ssz.Fulu, runMerkleProof},
	"sync":             {ssz.Fulu, ssz.Fulu, runGasper},
}

func forkCheck(c *vector.Case) (check, error) {
	runner, known := forkRunners[c.Runner]
	if !known {
		return nil, skipf("the runner %s is not implemented", c.Runner)
	}
	for fork := runner.first; fork <= runner.last; fork++ {
		if fork.String() == c.Fork {
			return func(c *vector.Case) error {
				loaded := &forkCase{Case: c, fork: fork}
				if err := loaded.load(); err != nil {
					return err
				}
				return runner.run(loaded)
			}, nil
		}
	}
	if c.Fork == ssz.Fulu.String() || c.Fork == ssz.Majorum.String() {
		return nil, skipf("the runner %s is not implemented for %s", c.Runner, c.Fork)
	}
	return nil, skipf("the fork %s is not implemented", c.Fork)
}

func (c *forkCase) load() (err error) {
	if c.spec, err = c.loadSpec(); err != nil || !c.Has("meta.yaml") {
		return err
	}
	return c.YAML("meta", &c.meta)
}

func (c *forkCase) loadSpec() (*config.Spec, error) {
	if !c.Has("config.yaml") {
		return defaultSpec(c.Preset, c.fork)
	}
	text, err := c.Read("config.yaml")
	if err != nil {
		return nil, err
	}
	spec, err := config.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("config.yaml: %w", err)
	}
	if c.fork < ssz.Majorum {
		spec.MajorumForkEpoch = config.Never
	}
	return spec, nil
}

// defaultSpec returns the settings of a case without a config.yaml.
func defaultSpec(preset string, fork ssz.ForkName) (*config.Spec, error) {
	var spec *config.Spec
	switch preset {
	case "minimal":
		spec = config.Minimal()
	case "mainnet":
		spec = config.Mainnet()
	default:
		return nil, fmt.Errorf("this runner needs the minimal or the mainnet preset, not %s", preset)
	}
	if fork < ssz.Majorum {
		spec.MajorumForkEpoch = config.Never
	}
	return spec, nil
}

func (c *forkCase) state(name string, fork ssz.ForkName) (*state.State, error) {
	encoded, err := c.SSZ(name)
	if err != nil {
		return nil, err
	}
	s, err := state.DecodeAs(c.spec, fork, encoded)
	if err == nil {
		err = s.Check()
	}
	if err != nil {
		return nil, fmt.Errorf("%s.ssz_snappy: %w", name, err)
	}
	return s, nil
}

// decode reads name.ssz_snappy into a pointer to any of the node's containers.
func (c *forkCase) decode(name string, into any) error {
	encoded, err := c.SSZ(name)
	if err != nil {
		return err
	}
	switch into := into.(type) {
	case ssz.Object:
		err = ssz.Decode(encoded, into)
	case common.SpecObj:
		err = ssz.Decode(encoded, c.spec.Wrap(forFork(into, c.fork)))
	default:
		err = into.(voteContainer).UnmarshalSSZ(encoded)
	}
	if err != nil {
		return fmt.Errorf("%s.ssz_snappy: %w", name, err)
	}
	return nil
}
