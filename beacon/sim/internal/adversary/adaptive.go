package adversary

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

// adaptive is the paper's adversary. It plays as randomStrategy does, and chooses
// from what it sees whom to corrupt and whom to put to sleep.
type adaptive struct {
	randomStrategy
	// The odds against each kind of move are drawn once, so that some runs are
	// mostly awake and test finality.
	corruptOdds, sleepOdds int
	largestCamp            []int
}

func (s *adaptive) Act(a *network.Adversary) {
	if s.corruptOdds == 0 {
		s.corruptOdds, s.sleepOdds = scenario.Pick(a.Rand(), 2, 4, 10), scenario.Pick(a.Rand(), 1, 3, 10, 1000, 1000)
	}
	switch sent := a.Sent(); {
	case a.Phase() == network.Merge && len(s.largestCamp) > 0 && oneIn(a, s.sleepOdds):
		// Those who hold the fork choice up are the ones worth silencing.
		slots := scenario.Pick(a.Rand(), 1, 1, 2, 5)
		for _, node := range s.largestCamp[a.Rand().IntN(len(s.largestCamp)):] {
			if slices.Contains(a.Honest(), node) {
				a.Sleep(node, slots)
			}
		}
	case a.Phase() == network.Propose && len(sent) > 0 && oneIn(a, 2*s.corruptOdds):
		// A proposer is known once it has proposed, and can still propose again.
		if a.Corrupt(sent[0].From()) && len(s.blocks) > 0 {
			s.remember(sent[0])
		}
	case a.Phase() == network.Vote && len(sent) > 0:
		s.largestCamp = network.Senders(slices.MaxFunc(network.GroupByVote(sent), func(x, y []*network.Message) int { return len(x) - len(y) }))
		if m := scenario.Pick(a.Rand(), sent...); oneIn(a, s.corruptOdds) && a.Corrupt(m.From()) && len(s.blocks) > 0 {
			// A second vote takes the first out of the fork choice of those who see both.
			vote, _ := m.Vote()
			scatter(a, a.Sign(m.From(), a.Redirect(vote, recent(a, s.blocks))), a.Rand().IntN(4))
		}
	}
	s.randomStrategy.Act(a)
}
