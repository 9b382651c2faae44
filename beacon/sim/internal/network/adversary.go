package network

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
)

// Strategy plays the adversary for one run.
type Strategy interface {
	// Act is called at every phase, after the honest nodes have acted.
	Act(a *Adversary)
}

// Adversary holds a strategy to the model. sim.Adversary documents its methods.
type Adversary struct {
	world *World
	rand  *rand.Rand
	err   error
}

func (a *Adversary) require(ok bool, problem string) bool {
	if !ok && a.err == nil {
		a.err = errors.New(problem)
	}
	return ok
}

func (a *Adversary) isNode(node int, honest bool) bool {
	return node >= 0 && node < len(a.world.Nodes) && a.world.Nodes[node].Honest == honest
}

func (a *Adversary) Now() Time { return a.world.now }

func (a *Adversary) Slot() majorum.Slot { return majorum.Slot(a.world.now.slot()) }

func (a *Adversary) Phase() Phase { return Phase(a.world.now / Delta % 4) }

func (a *Adversary) Rand() *rand.Rand { return a.rand }

func (a *Adversary) Honest() []int {
	return slices.DeleteFunc(slices.Clone(a.world.honest), func(node int) bool { return !a.world.Nodes[node].Honest })
}

func (a *Adversary) Own() (nodes []int) {
	for i, node := range a.world.Nodes {
		if !node.Honest {
			nodes = append(nodes, i)
		}
	}
	return nodes
}

func (a *Adversary) Active() []int {
	return slices.DeleteFunc(a.Honest(), func(node int) bool { return !a.world.Slots[a.Slot()].Active[node] })
}

func (a *Adversary) Sides() [][]int {
	cut := a.world.timing.partitions[a.Slot()]
	if cut == nil {
		return [][]int{a.Honest()}
	}
	sides := make([][]int, slices.Max(cut.side)+1)
	for _, node := range a.Honest() {
		sides[cut.side[node]] = append(sides[cut.side[node]], node)
	}
	return sides
}

func (a *Adversary) Stake(nodes ...int) uint64 {
	return a.world.Stake(func(node int) bool { return slices.Contains(nodes, node) })
}

func (a *Adversary) Proposes() bool { return a.isNode(a.world.Slots[a.Slot()].Proposer, false) }

func (a *Adversary) Sent() []*Message {
	return slices.DeleteFunc(slices.Clone(a.world.fresh), func(m *Message) bool { return !a.world.Nodes[m.from].Honest })
}

func (a *Adversary) Votes(slot majorum.Slot) []*Message {
	if slot >= majorum.Slot(len(a.world.votes)) {
		return nil
	}
	return slices.Clone(a.world.votes[slot])
}

func (a *Adversary) Block(root majorum.Root) (majorum.Block, bool) {
	id, exists := a.world.IDs[root]
	return a.world.Header(id), exists
}

func (a *Adversary) Status(node int) majorum.Status {
	if !a.require(a.isNode(node, true), "Status needs an honest node") {
		return majorum.Status{}
	}
	return a.world.nodes[node].Status()
}

func (a *Adversary) Draft(node int) Draft {
	if !a.require(a.isNode(node, true), "Draft needs an honest node") {
		return Draft{}
	}
	draft, _ := a.world.draft(node)
	return draft
}

func (a *Adversary) Propose(d Draft) *Message {
	parent, exists := a.Block(d.Parent)
	if !a.require(a.Proposes(), "Propose needs a slot of the adversary's") ||
		!a.require(exists && parent.Slot < a.Slot(), "Propose needs a parent of an earlier slot") ||
		!a.require(!slices.ContainsFunc(d.Certificate, func(m *Message) bool { return m == nil || m.arrival == nil || m.proposal != nil }),
			"a certificate holds signed votes only") {
		return new(Message)
	}
	return a.world.newProposal(a.world.Slots[a.Slot()].Proposer, d)
}

func (a *Adversary) Sign(node int, vote majorum.Vote) *Message {
	if !a.require(a.isNode(node, false), "Sign needs a node of the adversary's") ||
		!a.require(vote.Slot > 0 && vote.Slot < majorum.Slot(len(a.world.Slots)), "Sign needs a slot of the run") ||
		!a.require(vote.Target.Slot == vote.Slot || a.world.rules.Redirect != nil, "a vote's target must have the vote's slot") {
		return new(Message)
	}
	return a.world.newVote(node, vote)
}

func (a *Adversary) Redirect(vote majorum.Vote, head majorum.Root) majorum.Vote {
	if id, exists := a.world.IDs[head]; exists && a.world.rules.Redirect != nil {
		return a.world.rules.Redirect(vote, id)
	}
	vote.Head = head
	return vote
}

func (a *Adversary) Deliver(m *Message, at Time, to ...int) {
	w := a.world
	for _, node := range to {
		if !a.require(m != nil && m.arrival != nil && a.isNode(node, true), "Deliver needs a signed message and honest nodes") {
			return
		}
		arrival := max(at, w.now+1)
		if m.honest {
			leaves, deadline := w.timing.window(m.from, node, m.sent)
			if arrival = max(arrival, leaves+1); m.sent == w.now && m.arrival[node] != received {
				m.arrival[node] = deadline
			}
		}
		w.arriveBy(m, node, arrival)
	}
}

// WorldOf returns the run, which built-in strategies may read.
func WorldOf(a *Adversary) *World { return a.world }

// Committee returns the validators with which a node votes in a slot, under a
// protocol that has committees.
func (w *World) Committee(node, slot int) []uint64 { return w.rules.Committee(node, slot) }

// Fail ends the run with an error.
func Fail(a *Adversary, err error) { a.err = cmp.Or(a.err, err) }
