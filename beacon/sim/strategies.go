package sim

import (
	"maps"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
)

var strategies = map[string]func() Strategy{
	"silent":             func() Strategy { return tactic(staySilent) },
	"equivocate":         func() Strategy { return tactic(equivocate) },
	"withhold":           func() Strategy { return new(withhold) },
	"balance":            func() Strategy { return tactic(balance) },
	"split-confirmation": func() Strategy { return new(splitConfirmation) },
	"two-faced":          func() Strategy { return tactic(twoFaced) },
	"random":             func() Strategy { return new(randomStrategy) },
}

// Strategies returns the names of the built-in strategies.
func Strategies() []string { return slices.Sorted(maps.Keys(strategies)) }

// tactic is a strategy without memory.
type tactic func(*Adversary)

func (t tactic) Act(a *Adversary) { t(a) }

func staySilent(*Adversary) {}

// signAll signs a vote with all of the adversary's stake.
func signAll(a *Adversary, vote majorum.Vote, at Time, to ...int) (signed []*Message) {
	for _, node := range a.Own() {
		m := a.Sign(node, vote)
		a.Deliver(m, at, to...)
		signed = append(signed, m)
	}
	return signed
}

// splitAt cuts nodes in two, so that the first part has just reached a stake.
func splitAt(a *Adversary, nodes []int, stake uint64) (first, rest []int) {
	var count int
	for reached := uint64(0); count < len(nodes) && reached < stake; count++ {
		reached += a.Stake(nodes[count])
	}
	return nodes[:count], nodes[count:]
}

func halves(a *Adversary) [][]int {
	first, rest := splitAt(a, a.Active(), a.Stake(a.Active()...)/2)
	return [][]int{first, rest}
}

// proposeToEach gives each set of nodes a block of its own, too late for a
// relay to reach the others before they vote.
func proposeToEach(a *Adversary, sets [][]int) {
	for _, nodes := range sets {
		if len(nodes) > 0 {
			a.Deliver(a.Propose(a.Draft(nodes[0])), At(a.Slot(), Vote), nodes...)
		}
	}
}

func senders(messages []*Message) (nodes []int) {
	for _, m := range messages {
		nodes = append(nodes, m.From())
	}
	return nodes
}

// equivocate proposes two blocks, and in every slot votes for two heads.
func equivocate(a *Adversary) {
	switch {
	case a.Phase() == Propose && a.Proposes():
		proposeToEach(a, halves(a))
	case a.Phase() == Vote:
		camps := groupByVote(a.Sent())
		for _, camp := range camps {
			vote, _ := camp[0].Vote()
			signAll(a, vote, At(a.Slot(), Confirm), senders(camp)...)
			if head, _ := a.Block(vote.Head); len(camps) == 1 {
				vote.Head = head.Parent
				signAll(a, vote, At(a.Slot(), Confirm), halves(a)[0]...)
			}
		}
	}
}

// balance splits the honest nodes between two forks. It keeps them apart with
// votes that one camp has at the merge and the other has not, and signs no
// slashable vote.
func balance(a *Adversary) {
	switch {
	case a.Phase() == Propose && a.Proposes():
		proposeToEach(a, halves(a))
	case a.Phase() == Vote && len(a.Sent()) > 0:
		camps := groupByVote(a.Sent())
		for i, node := range a.Own() {
			camp := camps[i%len(camps)]
			vote, _ := camp[0].Vote()
			a.Deliver(a.Sign(node, vote), At(a.Slot(), Merge), senders(camp)...)
		}
	}
}

// twoFaced acts as an honest member of each side of a partition.
func twoFaced(a *Adversary) {
	switch {
	case a.Phase() == Propose && a.Proposes():
		proposeToEach(a, a.Sides())
	case a.Phase() == Vote:
		sent := a.Sent()
		for _, side := range a.Sides() {
			if at := slices.IndexFunc(sent, func(m *Message) bool { return slices.Contains(side, m.From()) }); at >= 0 {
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
	hidden []*Message
}

func (s *withhold) Act(a *Adversary) {
	switch {
	case a.Phase() == Propose && a.Proposes() && len(a.Active()) > 0:
		draft := a.Draft(a.Active()[0])
		if s.hidden != nil {
			draft.Parent = s.tip
		}
		m := a.Propose(draft)
		s.tip, s.hidden = m.Block(), append(s.hidden, m)
	case a.Phase() == Propose:
		for _, m := range s.hidden {
			a.Deliver(m, a.Now(), a.Honest()...)
		}
	case a.Phase() == Vote && s.hidden != nil && len(a.Sent()) > 0:
		vote, _ := a.Sent()[0].Vote()
		if vote.Head = s.tip; a.Proposes() {
			s.hidden = append(s.hidden, signAll(a, vote, Never)...)
		} else {
			signAll(a, vote, a.Now(), a.Honest()...)
			s.hidden = nil
		}
	}
}

// splitConfirmation gives its block to just too few honest nodes for a quorum,
// and completes the quorum for half of them. Only that half confirms the block,
// so the halves vote for different targets in the next slot.
type splitConfirmation struct{ proposal *Message }

func (s *splitConfirmation) Act(a *Adversary) {
	switch {
	case a.Phase() == Propose:
		if s.proposal = nil; a.Proposes() && len(a.Active()) > 0 {
			own := a.Stake(a.Own()...)
			quorum := (2*(own+a.Stake(a.Honest()...)) + 2) / 3
			inTime, _ := splitAt(a, a.Active(), quorum-min(own, quorum))
			s.proposal = a.Propose(a.Draft(a.Active()[0]))
			a.Deliver(s.proposal, At(a.Slot(), Vote), inTime...)
		}
	case a.Phase() == Vote && s.proposal != nil && len(a.Sent()) > 0:
		vote, _ := a.Sent()[0].Vote()
		vote.Head = s.proposal.Block()
		signAll(a, vote, At(a.Slot(), Confirm), halves(a)[0]...)
	}
}
