package adversary

import (
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
)

// exAnte is the ex-ante reorg, in the forms that outweigh a proposer boost. It hides
// a block and votes for it. After two such slots it releases them against the next
// honest block. After one it lets an honest slot pass, in the hope that it proposes
// the next and gets the boost itself.
type exAnte struct {
	tip    majorum.Root
	hidden []*network.Message
	// own and honest count the slots since the first hidden block.
	own, honest int
}

func (s *exAnte) Act(a *network.Adversary) {
	switch {
	case a.Phase() == network.Propose && a.Proposes() && len(a.Active()) > 0:
		draft := a.Draft(a.Active()[0])
		if s.own > 0 {
			draft.Parent = s.tip
		}
		m := a.Propose(draft)
		if s.tip, s.hidden, s.own = m.Block(), append(s.hidden, m), s.own+1; s.honest > 0 {
			s.release(a)
		}
	case a.Phase() == network.Propose && s.own > 0:
		if s.honest++; s.own > 1 || s.honest > 1 {
			s.release(a)
		}
	case a.Phase() == network.Vote && len(a.Sent()) > 0:
		// Between attacks it votes with the others, so that finality goes on.
		if vote, _ := a.Sent()[0].Vote(); s.own > 0 {
			s.hidden = append(s.hidden, signAll(a, a.Redirect(vote, s.tip), network.Never)...)
		} else {
			signAll(a, vote, a.Now(), a.Honest()...)
		}
	}
}

func (s *exAnte) release(a *network.Adversary) {
	for _, m := range s.hidden {
		a.Deliver(m, a.Now(), a.Honest()...)
	}
	*s = exAnte{}
}
