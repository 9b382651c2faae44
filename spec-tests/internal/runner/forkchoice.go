package runner

import (
	"errors"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/forkchoice"
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// follower is a node without a network, a clock or an execution client.
type follower struct {
	*forkCase
	store  *forkchoice.Store
	states map[ssz.Root]*state.State
	// head is the state that gave the weights in use.
	head *state.State
	// answers holds what the last propose and vote phases gave.
	answers Checks
}

func runForkChoice(c *forkCase) error {
	if c.fork == ssz.Fulu {
		return runGasper(c)
	}
	var steps []Step
	if err := c.YAML("steps", &steps); err != nil {
		return err
	}
	anchor, err := c.state("anchor_state", c.fork)
	if err != nil {
		return err
	}
	store, err := forkchoice.New(anchor, anchor.Slot)
	if err != nil {
		return err
	}
	f := &follower{forkCase: c, store: store, states: map[ssz.Root]*state.State{anchor.LatestBlockRoot(): anchor}, head: anchor}
	for i, step := range steps {
		if err := f.step(step); err != nil {
			return fmt.Errorf("steps.yaml: step %d: %w", i, err)
		}
	}
	return nil
}

func (f *follower) step(s Step) error {
	var refusal error
	switch {
	case s.Tick != nil:
		return f.tick(majorum.Slot(s.Tick.Slot), s.Tick.Phase)
	case s.Checks != nil:
		return f.check(s.Checks)
	case s.Block != "":
		block, err := f.block(s.Block, func(ssz.Slot) ssz.ForkName { return f.fork })
		if err != nil {
			return err
		}
		refusal = f.onBlock(block)
	case s.Aggregate != "":
		var aggregate ssz.Aggregate
		if err := f.decode(s.Aggregate, &aggregate); err != nil {
			return err
		}
		refusal = f.onAggregate(&aggregate)
	default:
		return errors.New("neither a tick, a block, an aggregate nor checks")
	}
	return expectOutcome(s.Valid, s.Block+s.Aggregate, refusal)
}

// expectOutcome judges a step, which is valid unless it says otherwise.
func expectOutcome(valid *bool, file string, refusal error) error {
	switch {
	case valid == nil || *valid:
		return refusal
	case refusal == nil:
		return fmt.Errorf("expected a refusal, but %s was accepted", file)
	}
	return nil
}

func (f *follower) onBlock(block *ssz.SignedBlock) error {
	parent := f.states[block.Message.ParentRoot]
	if parent == nil {
		return majorum.ErrUnknownParent
	}
	post := parent.Copy()
	if err := f.applyBlock(post, block); err != nil {
		return err
	}
	root := post.LatestBlockRoot()
	f.states[root] = post
	return f.store.OnBlock(root, &block.Message, post)
}

func (f *follower) onAggregate(a *ssz.Aggregate) error {
	check, err := transition.AggregateCheck(f.head, a)
	if err != nil {
		return err
	}
	if !check.Key.Verify(check.Message, check.Signature) {
		return transition.ErrSignature
	}
	f.store.OnAggregate(a)
	return nil
}

func checkpointOf(c majorum.Checkpoint) Checkpoint {
	return Checkpoint{uint64(c.Slot), ssz.Root(c.Root)}
}

func (f *follower) tick(slot majorum.Slot, phase string) error {
	switch phase {
	case "propose":
		plan, active := f.store.Propose(slot)
		f.answers.Active, f.answers.Proposal = &active, &Proposal{ssz.Root(plan.Parent), ssz.Root(plan.Confirmed), checkpointOf(plan.Justified)}
	case "vote":
		vote, active := f.store.Vote(slot)
		f.answers.Active, f.answers.Vote = &active, &Vote{ssz.Root(vote.Head), checkpointOf(vote.Source), checkpointOf(vote.Target)}
	case "confirm":
		f.store.FastConfirm(slot)
	case "merge":
		f.store.Merge(slot)
		return f.takeWeights(slot + 1)
	default:
		return fmt.Errorf("the phases are propose, vote, confirm and merge, not %q", phase)
	}
	return nil
}

// takeWeights brings the state of the block that the next slot would build on to that slot.
func (f *follower) takeWeights(next majorum.Slot) error {
	plan, _ := f.store.Propose(next)
	f.head = f.states[ssz.Root(plan.Parent)].Copy()
	if err := checkDistance(f.head, ssz.Slot(next)); err != nil {
		return err
	}
	if err := transition.ProcessSlots(f.head, ssz.Slot(next)); err != nil {
		return err
	}
	return f.store.OnHeadState(f.head)
}

func (f *follower) check(want *Checks) error {
	status := f.store.Status()
	return errors.Join(
		expectIfSet("active", want.Active, f.answers.Active),
		expectIfSet("proposal", want.Proposal, f.answers.Proposal),
		expectIfSet("vote", want.Vote, f.answers.Vote),
		expectIfSet("available", want.Available, new(ssz.Root(status.Available.Root))),
		expectIfSet("finalized", want.Finalized, new(ssz.Root(status.Finalized.Root))),
		expectIfSet("justified_checkpoint", want.JustifiedCheckpoint, new(checkpointOf(status.GreatestJustified))),
		expectIfSet("finalized_checkpoint", want.FinalizedCheckpoint, new(checkpointOf(status.GreatestFinalized))),
	)
}

func expectIfSet[T comparable](what string, want, got *T) error {
	switch {
	case want == nil:
		return nil
	case got == nil:
		return fmt.Errorf("%s: no phase before has given one", what)
	}
	return expect(what, *want, *got)
}
