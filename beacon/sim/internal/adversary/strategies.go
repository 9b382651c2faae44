// Package adversary holds the built-in strategies. network.Adversary is what they may do.
package adversary

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
)

var strategies = map[string]func() network.Strategy{
	"silent":             func() network.Strategy { return tactic(staySilent) },
	"equivocate":         func() network.Strategy { return tactic(equivocate) },
	"withhold":           func() network.Strategy { return new(withhold) },
	"balance":            func() network.Strategy { return tactic(balance) },
	"split-confirmation": func() network.Strategy { return new(splitConfirmation) },
	"two-faced":          func() network.Strategy { return tactic(twoFaced) },
	"random":             func() network.Strategy { return new(randomStrategy) },
	"adaptive":           func() network.Strategy { return new(adaptive) },
	"ex-ante":            func() network.Strategy { return new(exAnte) },
	"sway":               func() network.Strategy { return new(sway) },
	"script":             func() network.Strategy { return tactic(playScript) },
}

// New returns the strategy of a name in scenario.Strategies, for one run.
func New(name string) network.Strategy { return strategies[name]() }

// tactic is a strategy without memory.
type tactic func(*network.Adversary)

func (t tactic) Act(a *network.Adversary) { t(a) }

func staySilent(*network.Adversary) {}

// signAll signs a vote with all of the adversary's stake.
func signAll(a *network.Adversary, vote majorum.Vote, at network.Time, to ...int) (signed []*network.Message) {
	for _, node := range a.Own() {
		m := a.Sign(node, vote)
		a.Deliver(m, at, to...)
		signed = append(signed, m)
	}
	return signed
}

// splitAt cuts nodes in two, so that the first part has just reached a stake.
func splitAt(a *network.Adversary, nodes []int, stake uint64) (first, rest []int) {
	var count int
	for reached := uint64(0); count < len(nodes) && reached < stake; count++ {
		reached += a.Stake(nodes[count])
	}
	return nodes[:count], nodes[count:]
}

func halves(a *network.Adversary) [][]int {
	first, rest := splitAt(a, a.Active(), a.Stake(a.Active()...)/2)
	return [][]int{first, rest}
}

// proposeToEach gives each set of nodes a block of its own, too late for a
// relay to reach the others before they vote.
func proposeToEach(a *network.Adversary, sets [][]int) {
	for _, nodes := range sets {
		if len(nodes) > 0 {
			a.Deliver(a.Propose(a.Draft(nodes[0])), network.At(a.Slot(), network.Vote), nodes...)
		}
	}
}

// equivocate proposes two blocks, and in every slot votes for two heads.
func equivocate(a *network.Adversary) {
	switch {
	case a.Phase() == network.Propose && a.Proposes():
		proposeToEach(a, halves(a))
	case a.Phase() == network.Vote:
		camps := network.GroupByVote(a.Sent())
		for _, camp := range camps {
			vote, _ := camp[0].Vote()
			signAll(a, vote, network.At(a.Slot(), network.Confirm), network.Senders(camp)...)
			if head, _ := a.Block(vote.Head); len(camps) == 1 {
				signAll(a, a.Redirect(vote, head.Parent), network.At(a.Slot(), network.Confirm), halves(a)[0]...)
			}
		}
	}
}

// balance splits the honest nodes between two forks. It keeps them apart with
// votes that one camp has at the merge and the other has not, and signs no
// slashable vote.
func balance(a *network.Adversary) {
	switch {
	case a.Phase() == network.Propose && a.Proposes():
		proposeToEach(a, halves(a))
	case a.Phase() == network.Vote && len(a.Sent()) > 0:
		camps := network.GroupByVote(a.Sent())
		for i, node := range a.Own() {
			camp := camps[i%len(camps)]
			vote, _ := camp[0].Vote()
			a.Deliver(a.Sign(node, vote), network.At(a.Slot(), network.Merge), network.Senders(camp)...)
		}
	}
}

// twoFaced acts as an honest member of each side of a partition.
func twoFaced(a *network.Adversary) {
	switch {
	case a.Phase() == network.Propose && a.Proposes():
		proposeToEach(a, a.Sides())
	case a.Phase() == network.Vote:
		sent := a.Sent()
		for _, side := range a.Sides() {
			if at := slices.IndexFunc(sent, func(m *network.Message) bool { return slices.Contains(side, m.From()) }); at >= 0 {
				vote, _ := sent[at].Vote()
				signAll(a, vote, a.Now(), side...)
			}
		}
	}
}

// withhold builds and votes for a private chain in its own slots, and releases
// it just after the next honest proposal, to orphan that.
type withhold struct {
	tip    majorum.Root
	hidden []*network.Message
}

func (s *withhold) Act(a *network.Adversary) {
	switch {
	case a.Phase() == network.Propose && a.Proposes() && len(a.Active()) > 0:
		draft := a.Draft(a.Active()[0])
		if s.hidden != nil {
			draft.Parent = s.tip
		}
		m := a.Propose(draft)
		s.tip, s.hidden = m.Block(), append(s.hidden, m)
	case a.Phase() == network.Propose:
		for _, m := range s.hidden {
			a.Deliver(m, a.Now(), a.Honest()...)
		}
	case a.Phase() == network.Vote && s.hidden != nil && len(a.Sent()) > 0:
		vote, _ := a.Sent()[0].Vote()
		if vote = a.Redirect(vote, s.tip); a.Proposes() {
			s.hidden = append(s.hidden, signAll(a, vote, network.Never)...)
		} else {
			signAll(a, vote, a.Now(), a.Honest()...)
			s.hidden = nil
		}
	}
}

// splitConfirmation gives its block to just too few honest nodes for a quorum,
// and completes the quorum for half of them. Only that half confirms the block,
// so the halves vote for different targets in the next slot.
type splitConfirmation struct{ proposal *network.Message }

func (s *splitConfirmation) Act(a *network.Adversary) {
	switch {
	case a.Phase() == network.Propose:
		if s.proposal = nil; a.Proposes() && len(a.Active()) > 0 {
			own := a.Stake(a.Own()...)
			quorum := (2*(own+a.Stake(a.Honest()...)) + 2) / 3
			inTime, _ := splitAt(a, a.Active(), quorum-min(own, quorum))
			s.proposal = a.Propose(a.Draft(a.Active()[0]))
			a.Deliver(s.proposal, network.At(a.Slot(), network.Vote), inTime...)
		}
	case a.Phase() == network.Vote && s.proposal != nil && len(a.Sent()) > 0:
		vote, _ := a.Sent()[0].Vote()
		vote.Head = s.proposal.Block()
		signAll(a, vote, network.At(a.Slot(), network.Confirm), halves(a)[0]...)
	}
}
