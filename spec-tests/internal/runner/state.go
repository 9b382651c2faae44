package runner

import (
	"errors"
	"fmt"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// maxEmptySlots keeps a damaged slot number from running for ever.
const maxEmptySlots = 1 << 20

func (c *forkCase) options() transition.Options {
	return transition.Options{SkipSignatures: c.meta.BLSSetting == 2}
}

// change applies a change to the state in pre, and compares with that in post.
// Without that file the change must be refused. So that nothing else passes for a
// refusal, the caller has read all other inputs before.
func (c *forkCase) change(preFork ssz.ForkName, apply func(*state.State) error) error {
	got, err := c.state("pre", preFork)
	if err != nil {
		return err
	}
	refusal := apply(got)
	switch valid := c.Has("post.ssz_snappy"); {
	case errors.Is(refusal, transition.ErrUnknownStep):
		return skipf("the handler %s/%s is not implemented for %s", c.Runner, c.Handler, c.Fork)
	case errors.Is(refusal, errTooFar):
		return refusal
	case !valid && refusal == nil:
		return errors.New("post.ssz_snappy is missing, so a refusal was expected, but the input was accepted")
	case !valid && !strings.Contains(refusal.Error(), c.meta.Refusal):
		return fmt.Errorf("expected a refusal with %q, got: %w", c.meta.Refusal, refusal)
	case !valid:
		return nil
	case refusal != nil:
		return fmt.Errorf("expected post.ssz_snappy, got a refusal: %w", refusal)
	}
	want, err := c.state("post", c.fork)
	if err != nil {
		return err
	}
	if want.Root() != got.Root() {
		return fmt.Errorf("the state differs from post.ssz_snappy:\n%s", strings.Join(state.Diff(want, got), "\n"))
	}
	return nil
}

var errTooFar = fmt.Errorf("more than %d slots without a block", maxEmptySlots)

func checkDistance(st *state.State, slot ssz.Slot) error {
	if slot > st.Slot && slot-st.Slot > maxEmptySlots {
		return errTooFar
	}
	return nil
}

// runEpochStep takes the format's main condition. Its alternative is unsound in v1.6.1: the
// effective-balance cases edit the state between pre_epoch and pre.
func runEpochStep(c *forkCase) error {
	return c.change(c.fork, func(st *state.State) error { return transition.EpochStep(c.Handler, st) })
}

func runUpgrade(c *forkCase) error {
	upgrade := map[ssz.ForkName]func(*state.State) error{
		ssz.Electra: transition.UpgradeToElectra, ssz.Fulu: transition.UpgradeToFulu, ssz.Majorum: transition.UpgradeToMajorum,
	}[c.fork]
	if c.fork == ssz.Majorum && c.Handler == "anchor" {
		upgrade = transition.UpgradeAnchor
	} else if c.Handler != "fork" {
		return skipf("the handler fork/%s is not implemented", c.Handler)
	}
	return c.change(c.fork-1, upgrade)
}

func runSanity(c *forkCase) error {
	run, err := handled(c.Case, map[string]func(*forkCase) error{"blocks": runBlocks, "slots": runSlots})
	if err != nil {
		return err
	}
	return run(c)
}

func runSlots(c *forkCase) error {
	var count ssz.Slot
	if err := c.YAML("slots", &count); err != nil {
		return err
	}
	if count > maxEmptySlots {
		return fmt.Errorf("slots.yaml: %w", errTooFar)
	}
	return c.change(c.fork, func(st *state.State) error { return transition.ProcessSlots(st, st.Slot+count) })
}

func runBlocks(c *forkCase) error {
	return c.applyBlocks(c.fork, func(ssz.Slot) ssz.ForkName { return c.fork })
}

// runTransition runs blocks from Fulu into Majorum.
func runTransition(c *forkCase) error {
	if c.meta.ForkEpoch == nil {
		return errors.New("meta.yaml: fork_epoch is missing")
	}
	c.spec.MajorumForkEpoch = *c.meta.ForkEpoch
	return c.applyBlocks(ssz.Fulu, func(slot ssz.Slot) ssz.ForkName { return c.spec.ForkAt(c.spec.EpochOf(slot)) })
}

func (c *forkCase) applyBlocks(preFork ssz.ForkName, forkAt func(ssz.Slot) ssz.ForkName) error {
	if !c.Has("meta.yaml") {
		return errors.New("meta.yaml: the file is missing")
	}
	if c.meta.BlocksCount == nil {
		return errors.New("meta.yaml: blocks_count is missing")
	}
	var blocks []*ssz.SignedBlock
	for i := range *c.meta.BlocksCount {
		block, err := c.block(fmt.Sprintf("blocks_%d", i), forkAt)
		if err != nil {
			return err
		}
		blocks = append(blocks, block)
	}
	return c.change(preFork, func(st *state.State) error {
		for i, block := range blocks {
			if err := c.applyBlock(st, block); err != nil {
				return fmt.Errorf("blocks_%d: %w", i, err)
			}
		}
		return nil
	})
}

func (c *forkCase) applyBlock(st *state.State, block *ssz.SignedBlock) error {
	if err := checkDistance(st, block.Message.Slot); err != nil {
		return err
	}
	return transition.StateTransition(st, block, c.options())
}

func (c *forkCase) block(name string, forkAt func(ssz.Slot) ssz.ForkName) (*ssz.SignedBlock, error) {
	encoded, err := c.SSZ(name)
	if err != nil {
		return nil, err
	}
	block, err := ssz.DecodeSignedBlockInto(&c.spec.Preset, encoded, func(slot ssz.Slot) ssz.Body { return c.emptyBody(forkAt(slot)) })
	if err != nil {
		return nil, fmt.Errorf("%s.ssz_snappy: %w", name, err)
	}
	return block, nil
}

// emptyBody takes the fork from the case, which need not follow the config's schedule.
func (c *forkCase) emptyBody(fork ssz.ForkName) ssz.Body {
	return ssz.Body{Fork: fork, KeepsAttesterSlashings: fork == ssz.Majorum && c.spec.SlashAcrossFork}
}
