package sim

import (
	"context"
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

// protocol is *majorum.Protocol, or a wrapper of it that records or breaks it.
type protocol interface {
	AddBlock(majorum.Block) error
	AddVotes(majorum.Aggregate)
	AddProposal(majorum.Proposal)
	Propose(majorum.Slot) (majorum.Plan, bool)
	Vote(majorum.Slot) (majorum.Vote, bool)
	FastConfirm(majorum.Slot)
	Merge(majorum.Slot)
	Status() majorum.Status
}

type node struct {
	protocol   // nil for the adversary's nodes
	validators majorum.Validators
	inbox      []*Message
	has        []bool // by block
	awakeSince Time
}

// world is one run. Nodes act only at phases, so it takes the events of each Δ
// together: first the arrivals, then the honest nodes' phase, then the adversary.
type world struct {
	*history.Run
	seed     uint64
	scenario *Scenario
	network  *network
	nodes    []node
	honest   []int
	strategy Strategy // nil without an adversary

	now   Time
	votes [][]*Message // by slot
	fresh []*Message   // what honest nodes have sent in this phase
	due   []*Message   // scratch space of deliver
}

// newWorld sets up the run of a valid scenario.
func newWorld(s *Scenario, o Options) (*world, error) {
	s = s.drawn(o.Seed)
	w := &world{Run: schedule(s, o.Seed), seed: o.Seed, scenario: s, votes: make([][]*Message, s.Slots+1)}
	w.network = newNetwork(s, w.Nodes, o.Seed)
	switch adversary := s.adversary(); {
	case adversary == nil && o.Strategy != nil:
		return nil, fmt.Errorf("scenario %q has no adversary to play the strategy: give one of its groups a strategy", s.Name)
	case o.Strategy != nil:
		w.strategy = o.Strategy()
	case adversary != nil:
		w.strategy = strategies[adversary.Strategy]()
	}

	weights, err := majorum.NewWeights(s.weights(), w.TotalStake())
	if err != nil {
		return nil, err
	}
	w.nodes = make([]node, len(w.Nodes))
	for i := range w.nodes {
		if w.nodes[i].validators = w.validatorsOf(i); w.Nodes[i].Honest {
			w.nodes[i].protocol = majorum.New(s.config(), majorum.Block{}, 0, weights)
			w.honest = append(w.honest, i)
		}
	}
	return w, nil
}

func (s *Scenario) config() majorum.Config {
	return majorum.Config{Kappa: majorum.Slot(s.Kappa), FinalizeBySource: s.FinalizeBySource}
}

func (s *Scenario) weights() (byValidator []uint64) {
	for _, g := range s.Groups {
		byValidator = append(byValidator, slices.Repeat([]uint64{uint64(g.Stake)}, g.Validators)...)
	}
	return byValidator
}

func (w *world) play(ctx context.Context) error {
	adversary := &Adversary{world: w, rand: newRand(w.seed, adversaryStream)}
	for t := 1; t < len(w.Slots); t++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		slot := &w.Slots[t]
		slot.Synchronous = w.network.calm(t) && w.network.bound == Delta
		for phase := Propose; phase <= Merge; phase++ {
			w.now, w.fresh = At(majorum.Slot(t), phase), nil
			for _, i := range w.honest {
				if slot.Awake[i] {
					w.deliver(i)
					w.act(i, t, phase)
				} else {
					w.nodes[i].awakeSince = startOf(t + 1)
				}
			}
			switch phase {
			case Vote:
				slot.Voted = w.outputs()
			case Confirm:
				slot.Confirmed = w.outputs()
			}
			if w.strategy != nil {
				if w.strategy.Act(adversary); adversary.err != nil {
					return fmt.Errorf("the strategy broke the model in slot %d of seed %d: %w", t, w.seed, adversary.err)
				}
			}
		}
	}
	w.Seal()
	return nil
}

func (w *world) act(i, t int, phase Phase) {
	n, slot := &w.nodes[i], majorum.Slot(t)
	switch phase {
	case Propose:
		if w.Slots[t].Proposer != i {
			return
		}
		if draft, active := w.draft(i); active {
			m := w.newProposal(i, draft)
			w.Slots[t].HonestBlock = w.IDs[m.Block()]
			w.broadcast(m)
		}
	case Vote:
		if vote, active := n.Vote(slot); active {
			w.broadcast(w.newVote(i, vote))
		}
	case Confirm:
		n.FastConfirm(slot)
	case Merge:
		n.Merge(slot)
	}
}

// draft returns what an honest node would propose now.
func (w *world) draft(i int) (draft Draft, active bool) {
	t := w.now.slot()
	draft.Plan, active = w.nodes[i].Propose(majorum.Slot(t))
	for _, m := range w.votes[t-1] {
		if m.arrival[i] == received {
			draft.Certificate = append(draft.Certificate, m)
		}
	}
	return draft, active
}

func (w *world) outputs() []history.Output {
	outputs := make([]history.Output, len(w.nodes))
	for _, i := range w.honest {
		status := w.nodes[i].Status()
		outputs[i] = history.Output{Available: w.IDs[status.Available.Root], Finalized: w.IDs[status.Finalized.Root]}
	}
	return outputs
}
