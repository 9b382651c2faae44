package sim

import (
	"math/rand/v2"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

// Strategy plays the adversary for one run.
type Strategy interface {
	// Act is called at every phase, after the honest nodes have acted.
	Act(a *Adversary)
}

// Strategies returns the names of the built-in strategies.
func Strategies() []string { return slices.Clone(scenario.Strategies) }

// ownStrategy lets a program's strategy play in the simulated network.
type ownStrategy struct{ Strategy }

func (s ownStrategy) Act(a *network.Adversary) { s.Strategy.Act((*Adversary)(a)) }

// Adversary is what a strategy can see and do. It sees everything at once, signs
// for its own nodes only, and cannot delay an honest message beyond the model's
// bound. Nodes are numbered from 0, in the order of the scenario's groups.
//
// A call that the model forbids does nothing, and ends the run with an error.
type Adversary network.Adversary

func (a *Adversary) inner() *network.Adversary { return (*network.Adversary)(a) }

// Now returns the time. What the adversary sends arrives after it.
func (a *Adversary) Now() Time { return Time(a.inner().Now()) }

// Slot returns the present slot.
func (a *Adversary) Slot() majorum.Slot { return a.inner().Slot() }

// Phase returns the phase that the honest nodes have just run.
func (a *Adversary) Phase() Phase { return Phase(a.inner().Phase()) }

// Rand is the source of chance that keeps a run repeatable.
func (a *Adversary) Rand() *rand.Rand { return a.inner().Rand() }

// Honest returns the honest nodes, awake or not.
func (a *Adversary) Honest() []int { return a.inner().Honest() }

// Own returns the adversary's nodes.
func (a *Adversary) Own() []int { return a.inner().Own() }

// Active returns the honest nodes that vote in this slot.
func (a *Adversary) Active() []int { return a.inner().Active() }

// Sides returns the honest nodes on each side of the present partition, or all
// of them as one side.
func (a *Adversary) Sides() [][]int { return a.inner().Sides() }

// Stake returns the stake of some nodes together.
func (a *Adversary) Stake(nodes ...int) uint64 { return a.inner().Stake(nodes...) }

// Proposes reports whether the proposer of this slot is the adversary's.
func (a *Adversary) Proposes() bool { return a.inner().Proposes() }

// Sent returns what the nodes that are still honest have sent in this phase.
func (a *Adversary) Sent() []*Message { return mapped(a.inner().Sent(), outer) }

// Votes returns every vote that anybody has signed for a slot.
func (a *Adversary) Votes(slot majorum.Slot) []*Message { return mapped(a.inner().Votes(slot), outer) }

// Block returns any block that has been made.
func (a *Adversary) Block(root majorum.Root) (majorum.Block, bool) { return a.inner().Block(root) }

// Status returns the state of an honest node.
func (a *Adversary) Status(node int) majorum.Status { return a.inner().Status(node) }

// Draft returns what an honest node would propose now.
func (a *Adversary) Draft(node int) Draft {
	d := a.inner().Draft(node)
	return Draft{d.Plan, mapped(d.Certificate, outer)}
}

// Propose makes a new block for this slot and signs its proposal, which nobody
// has until it is delivered. A strategy may call it many times in a slot of its own.
func (a *Adversary) Propose(d Draft) *Message {
	return outer(a.inner().Propose(network.Draft{Plan: d.Plan, Certificate: mapped(d.Certificate, (*Message).inner)}))
}

// Sign signs a vote, for any slot of the run, with all validators of one of the
// adversary's nodes. Nobody has it until it is delivered.
func (a *Adversary) Sign(node int, vote majorum.Vote) *Message {
	return outer(a.inner().Sign(node, vote))
}

// Redirect returns a vote like the given one, but for another head. Where the
// protocol ties the source or the target to the head, they follow.
func (a *Adversary) Redirect(vote majorum.Vote, head majorum.Root) majorum.Vote {
	return a.inner().Redirect(vote, head)
}

// Deliver has a message arrive at honest nodes at a time, or as near to it as
// the model allows. An honest message can be delayed in the phase in which it is
// sent, up to its deadline; otherwise an arrival can only be brought forward.
func (a *Adversary) Deliver(m *Message, at Time, to ...int) {
	a.inner().Deliver(m.inner(), network.Time(at), to...)
}

// Corrupt makes an honest node the adversary's, which can sign for it at once, for
// any slot. It does nothing and returns false if the paper's bounds forbid that:
// the adversary stays under a third of the stake, and under the honest stake that
// is active in each slot.
func (a *Adversary) Corrupt(node int) bool { return a.inner().Corrupt(node) }

// Sleep puts an honest node to sleep for some slots, from the next one on. It then
// spends one more slot joining. Sleep does nothing and returns false if the honest
// stake that stays active would be no more than the adversary's.
func (a *Adversary) Sleep(node, slots int) bool { return a.inner().Sleep(node, slots) }
