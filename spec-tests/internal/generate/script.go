package generate

import (
	"github.com/majorum-consensus/majorum/spec-tests/internal/runner"
	"github.com/majorum-consensus/majorum/ssz"
)

// script writes the steps of a fork-choice case.
type script struct {
	*builder
	steps []runner.Step
}

// scripted gives a scenario the chain of the anchor.
func scripted(play func(*script, *chain)) func(*builder) {
	return func(b *builder) {
		s, c := &script{builder: b}, b.genesis()
		b.meta.BLSSetting = 1
		b.ssz("anchor_state", c.st.Encode())
		play(s, c)
		b.yaml("steps", s.steps)
	}
}

func (s *script) add(step runner.Step) *script {
	s.steps = append(s.steps, step)
	return s
}

func (s *script) tick(slot ssz.Slot, phase string) *script {
	return s.add(runner.Step{Tick: &runner.Tick{Slot: uint64(slot), Phase: phase}})
}

// finish runs the last two phases of a slot.
func (s *script) finish(slot ssz.Slot) *script { return s.tick(slot, "confirm").tick(slot, "merge") }

// block delivers the last block of a chain.
func (s *script) block(c *chain) *script {
	name := "block_" + ssz.HashTreeRoot(s.spec.Wrap(c.last())).String()
	s.ssz(name, ssz.Encode(s.spec.Wrap(c.last())))
	return s.add(runner.Step{Block: name})
}

func (s *script) aggregate(a ssz.Aggregate) *script {
	name := "aggregate_" + ssz.Root(must(a.HashTreeRoot())).String()
	s.ssz(name, must(a.MarshalSSZ()))
	return s.add(runner.Step{Aggregate: name})
}

// invalid marks the block or aggregate before as one to refuse.
func (s *script) invalid() *script {
	s.steps[len(s.steps)-1].Valid = new(false)
	return s
}

func (s *script) checks(want runner.Checks) *script { return s.add(runner.Step{Checks: &want}) }

func inYAML(c ssz.Checkpoint) runner.Checkpoint {
	return runner.Checkpoint{Slot: uint64(c.Slot), Root: c.Root}
}

// proposes runs the propose phase and checks it.
func (s *script) proposes(slot ssz.Slot, parent, confirmed ssz.Root, justified ssz.Checkpoint) *script {
	want := &runner.Proposal{Parent: parent, Confirmed: confirmed, Justified: inYAML(justified)}
	return s.tick(slot, "propose").checks(runner.Checks{Active: new(true), Proposal: want})
}

// casts runs the vote phase and checks it.
func (s *script) casts(vote ssz.VoteData) *script {
	want := &runner.Vote{Head: vote.Head, Source: inYAML(vote.Source), Target: inYAML(vote.Target)}
	return s.tick(vote.Slot, "vote").checks(runner.Checks{Active: new(true), Vote: want})
}

// confirms runs the fast-confirm phase and checks it.
func (s *script) confirms(slot ssz.Slot, available ssz.Root, justified, finalized ssz.Checkpoint) *script {
	return s.tick(slot, "confirm").checks(runner.Checks{
		Available: &available, Finalized: &finalized.Root, JustifiedCheckpoint: new(inYAML(justified)), FinalizedCheckpoint: new(inYAML(finalized)),
	})
}

// steady plays the slots from 1 on, in each of which the first validators make a quorum.
func (s *script) steady(c *chain, last ssz.Slot, voters int) *script {
	for t := ssz.Slot(1); t <= last; t++ {
		s.steadySlot(c, t, voters)
	}
	return s
}

// steadySlot states the paper's result: block t is confirmed in slot t, block t − 1 justified and block t − 2 finalized.
func (s *script) steadySlot(c *chain, t ssz.Slot, voters int) {
	vote := s.steadyProposal(c, t, voters)
	s.aggregate(c.votes(vote, 0, voters)).confirms(t, c.root(t), vote.Target, vote.Source).tick(t, "merge")
}

// steadyProposal plays a slot up to the node's own vote, and returns that.
func (s *script) steadyProposal(c *chain, t ssz.Slot, voters int, slashings ...ssz.VoteSlashing) ssz.VoteData {
	block := c.at(t).draft()
	block.Body.Confirmed, block.Body.Justified, block.Body.VoteSlashings = c.root(t-1), c.steadyVote(t).Source, slashings
	if t > 1 {
		block.Body.Aggregates = []ssz.Aggregate{c.votes(c.steadyVote(t-1), 0, voters)}
	}
	s.proposes(t, c.root(t-1), c.root(t-1), block.Body.Justified).block(c.add(block)).casts(c.steadyVote(t))
	return c.steadyVote(t)
}

// stalled is the honest vote while nothing but genesis is justified.
func (c *chain) stalled(slot ssz.Slot) ssz.VoteData { return c.link(c.cp(0, 0), c.cp(0, slot)) }

// rival is a branch with another block for a slot.
func (c *chain) rival(slot ssz.Slot) *chain {
	other := c.branch().at(slot)
	block := other.draft()
	block.Body.Graffiti = elsewhere
	return other.add(block)
}
