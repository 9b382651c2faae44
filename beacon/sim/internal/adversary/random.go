package adversary

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

// randomStrategy plays one of the other strategies for a few slots at a time,
// or improvises, and moves honest messages to the edges of what is allowed.
type randomStrategy struct {
	current network.Strategy
	// blocks and checkpoints are all that have been named, newest last.
	blocks      []majorum.Root
	checkpoints []majorum.Checkpoint
}

const recently = 8

func recent[T any](a *network.Adversary, from []T) T {
	return scenario.Pick(a.Rand(), from[max(0, len(from)-recently):]...)
}

func oneIn(a *network.Adversary, n int) bool { return a.Rand().IntN(n) == 0 }

func (s *randomStrategy) Act(a *network.Adversary) {
	if s.current == nil {
		s.blocks, s.checkpoints = []majorum.Root{{}}, []majorum.Checkpoint{{}}
	}
	if a.Phase() == network.Propose && (s.current == nil || oneIn(a, 2)) {
		s.current = scenario.Pick[network.Strategy](a.Rand(), tactic(staySilent), tactic(equivocate), tactic(balance), tactic(twoFaced),
			new(withhold), new(splitConfirmation))
		if oneIn(a, 2) {
			s.current = tactic(s.improvise)
		}
	}
	meddles := oneIn(a, 2)
	for _, m := range a.Sent() {
		s.remember(m)
		for _, node := range a.Honest() {
			if meddles {
				a.Deliver(m, scenario.Pick(a.Rand(), a.Now(), network.Never), node)
			}
		}
	}
	s.current.Act(a)
}

func (s *randomStrategy) remember(m *network.Message) {
	if !slices.Contains(s.blocks[max(0, len(s.blocks)-recently):], m.Block()) {
		s.blocks = append(s.blocks, m.Block())
	}
	if vote, ok := m.Vote(); ok && vote.Target != s.checkpoints[len(s.checkpoints)-1] {
		s.checkpoints = append(s.checkpoints, vote.Target)
	}
}

func (s *randomStrategy) improvise(a *network.Adversary) {
	switch {
	case a.Phase() == network.Propose && a.Proposes():
		for range 1 + a.Rand().IntN(3) {
			m := a.Propose(s.draft(a))
			s.remember(m)
			scatter(a, m, scenario.Pick(a.Rand(), 0, 0, 0, 1, 4))
		}
	case a.Phase() == network.Vote && len(a.Sent()) > 0:
		for range scenario.Pick(a.Rand(), 1, 1, 2, 3) {
			vote, _ := scenario.Pick(a.Rand(), a.Sent()...).Vote()
			vote, late := s.alter(a, vote), scenario.Pick(a.Rand(), 0, 0, 1, 1, 2, 2, 3, 4, 5, 6, 8, 12)
			for _, node := range a.Own() {
				if !oneIn(a, 5) {
					scatter(a, a.Sign(node, vote), late)
				}
			}
		}
	}
}

func (s *randomStrategy) draft(a *network.Adversary) network.Draft {
	d := a.Draft(scenario.Pick(a.Rand(), a.Honest()...))
	if b, _ := a.Block(scenario.Pick(a.Rand(), d.Confirmed, d.Justified.Root, recent(a, s.blocks))); b.Slot < a.Slot() && oneIn(a, 2) {
		d.Parent = b.Root
	}
	if oneIn(a, 3) {
		d.Certificate = a.Votes(a.Slot() - 1) // with those that it has kept to itself
	}
	if oneIn(a, 4) {
		d.Justified = recent(a, s.checkpoints)
	}
	if oneIn(a, 3) {
		d.Confirmed = scenario.Pick(a.Rand(), d.Parent, d.Justified.Root, recent(a, s.blocks))
	}
	return d
}

// alter changes one part of a vote, or none. Its link may cross forks or start
// from an unjustified source, but always leads to a later slot.
func (s *randomStrategy) alter(a *network.Adversary, vote majorum.Vote) majorum.Vote {
	switch a.Rand().IntN(12) {
	case 0, 1, 2:
		vote = a.Redirect(vote, recent(a, s.blocks))
	case 3:
		vote.Head = majorum.Root{1} // no such block
	case 4:
		if source := recent(a, s.checkpoints); source.Slot < vote.Slot {
			vote.Source = source
		}
	case 5:
		vote.Target.Root = recent(a, s.blocks)
	case 6:
		if slot := vote.Slot + scenario.Pick[majorum.Slot](a.Rand(), 0, 2) - 1; slot > vote.Source.Slot && int(slot) <= network.WorldOf(a).Scenario.Slots {
			vote.Slot, vote.Target.Slot = slot, slot
		}
	}
	return vote
}

// scatter lets some phases pass, and then delivers to each node just in time
// for the next one, just too late for it, or not at all.
func scatter(a *network.Adversary, m *network.Message, phases int) {
	next := a.Now() + network.Time(phases+1)*network.Delta
	for _, node := range a.Honest() {
		a.Deliver(m, scenario.Pick(a.Rand(), next-1, next, next, next+1, network.Never), node)
	}
}
