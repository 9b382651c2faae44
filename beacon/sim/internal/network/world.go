// Package network is the simulated network: who is awake and who proposes, when
// each message arrives, and what the model lets an adversary do about it.
package network

import (
	"context"
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

type node struct {
	protocol.Node // nil for the nodes that the adversary starts with
	clock         protocol.Clocked
	validators    majorum.Validators
	inbox         []*Message
	has           []bool // by block
	awakeSince    Time
	head          history.BlockID
}

// World is one run. Nodes act only at phases, so it takes the events of each Δ
// together: first the arrivals, then the honest nodes' phase, then the adversary.
type World struct {
	*protocol.Env
	// Scenario is what the seed has drawn.
	Scenario *scenario.Scenario
	rules    protocol.Rules
	timing   *timing
	leak     *leak // nil without one
	nodes    []node
	// honest is the nodes that run the protocol.
	honest []int

	now   Time
	votes [][]*Message // by history.VoteID
	fresh []*Message   // what honest nodes have sent in this phase
	due   []*Message   // scratch space of deliver
}

// New sets up the run of a valid scenario.
func New(s *scenario.Scenario, p *protocol.Protocol, seed uint64) (w *World, err error) {
	s = scenario.Drawn(s, seed)
	w = &World{Env: &protocol.Env{Run: schedule(s, seed), Seed: seed, Boost: defaultBoost}, Scenario: s, votes: make([][]*Message, s.Slots+1)}
	w.timing = newTiming(s, w.Nodes, seed)
	if s.ProposerBoost != nil {
		w.Boost = uint64(*s.ProposerBoost)
	}
	for _, g := range s.Groups {
		w.Stakes = append(w.Stakes, slices.Repeat([]uint64{uint64(g.Stake)}, g.Validators)...)
	}
	if w.Weights, err = majorum.NewWeights(w.Stakes, w.TotalStake()); err != nil {
		return nil, err
	}
	w.StakesOn = func(history.BlockID, int) []uint64 { return w.Stakes }
	if s.LeakQuotient > 0 {
		w.leak = newLeak(w)
	}
	w.rules = p.Start(w.Env)
	w.Committees = w.rules.Committee != nil
	w.nodes = make([]node, len(w.Nodes))
	for i := range w.nodes {
		n := &w.nodes[i]
		if n.validators = w.validatorsOf(i); !w.Nodes[i].Honest {
			continue
		}
		n.Node, w.honest = w.rules.NewNode(i), append(w.honest, i)
		n.clock, _ = n.Node.(protocol.Clocked)
		if _, follows := n.Node.(protocol.Reweighable); w.leak != nil && !follows {
			return nil, protocol.NotApplicable{What: protocol.LeakQuotient, Protocol: p.Name}
		}
	}
	return w, nil
}

// Play runs all slots, against a strategy unless that is nil.
func (w *World) Play(ctx context.Context, strategy Strategy) error {
	adversary := &Adversary{world: w, rand: scenario.NewRand(w.Seed, scenario.AdversaryStream)}
	for t := 1; t < len(w.Slots); t++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		slot := &w.Slots[t]
		slot.Synchronous = w.timing.calm(t) && w.timing.bound == Delta
		for phase := Propose; phase <= Merge; phase++ {
			w.now, w.fresh = At(majorum.Slot(t), phase), nil
			w.honest = slices.DeleteFunc(w.honest, func(i int) bool { return !w.Nodes[i].HonestIn(t) })
			for _, i := range w.honest {
				if slot.Awake[i] {
					w.tick(i, w.now-1)
					w.deliver(i)
					w.tick(i, w.now)
					w.act(i, t, phase)
				} else {
					w.nodes[i].awakeSince = startOf(t + 1)
				}
			}
			switch phase {
			case Vote:
				slot.Voted, slot.Heads = w.outputs(), w.heads()
			case Confirm:
				slot.Confirmed = w.outputs()
			}
			if strategy != nil {
				if strategy.Act(adversary); adversary.err != nil {
					return fmt.Errorf("the strategy broke the model in slot %d of seed %d: %w", t, w.Seed, adversary.err)
				}
			}
		}
	}
	w.Seal()
	return nil
}

// Now returns the time of the present phase.
func (w *World) Now() Time { return w.now }

// Received returns the votes of a slot that a node has taken in.
func (w *World) Received(node, slot int) (votes []history.Vote) {
	for i, m := range w.votes[slot] {
		if m.arrival[node] == received {
			votes = append(votes, w.Slots[slot].Votes[i])
		}
	}
	return votes
}

func (w *World) tick(i int, at Time) {
	if clock := w.nodes[i].clock; clock != nil {
		clock.Tick(int64(at), w.Slots[at.slot()].Proposer == i)
	}
}

func (w *World) act(i, t int, phase Phase) {
	n, slot := &w.nodes[i], majorum.Slot(t)
	switch phase {
	case Propose:
		if w.leak != nil {
			w.leak.reweigh(i, t)
		}
		if w.Slots[t].Proposer != i {
			return
		}
		if draft, active := w.draft(i); active {
			m := w.newProposal(i, draft)
			w.Slots[t].HonestBlock = w.IDs[m.Block()]
			w.broadcast(m)
		}
	case Vote:
		vote, active := n.Vote(slot)
		if active {
			n.head = w.IDs[vote.Head]
		}
		if active && w.committeeStake(i, t) > 0 {
			w.broadcast(w.newVote(i, vote))
		}
	case Confirm:
		n.FastConfirm(slot)
	case Merge:
		n.Merge(slot)
	}
}

// draft returns what an honest node would propose now.
func (w *World) draft(i int) (draft Draft, active bool) {
	t := w.now.slot()
	draft.Plan, active = w.nodes[i].Propose(majorum.Slot(t))
	if w.rules.Pack != nil {
		has := func(id history.VoteID) bool { return w.votes[id.Slot][id.Index].arrival[i] == received }
		for _, id := range w.rules.Pack(t, w.IDs[draft.Parent], has) {
			draft.Certificate = append(draft.Certificate, w.votes[id.Slot][id.Index])
		}
		return draft, active
	}
	for _, m := range w.votes[t-1] {
		if m.arrival[i] == received {
			draft.Certificate = append(draft.Certificate, m)
		}
	}
	return draft, active
}

// outputs holds, for a corrupted node, the last that it gave.
func (w *World) outputs() []history.Output {
	outputs := make([]history.Output, len(w.nodes))
	for i := range w.nodes {
		if n := w.nodes[i].Node; n != nil {
			status := n.Status()
			outputs[i] = history.Output{Available: w.IDs[status.Available.Root], Finalized: w.IDs[status.Finalized.Root]}
		}
	}
	return outputs
}

func (w *World) heads() []history.BlockID {
	heads := make([]history.BlockID, len(w.nodes))
	for i := range w.nodes {
		heads[i] = w.nodes[i].head
	}
	return heads
}
