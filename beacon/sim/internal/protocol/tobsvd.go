package protocol

import (
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/check"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

var tobSVD = &Protocol{
	Name:      "tob-svd",
	About:     "TOB-SVD as the paper recalls it: deterministic safety under synchrony, and no finality.",
	Confirms:  "decided in the next slot",
	VoteBytes: headVoteBytes,
	Checkers:  check.TOBSVD,
	Start: func(e *Env) Rules {
		return Rules{
			NewNode: func(int) Node { return &tobNode{view: newView(e)} },
			Pack:    func(int, history.BlockID, func(history.VoteID) bool) []history.VoteID { return nil },
		}
	},
}

type tobNode struct {
	view
	decided history.BlockID
	// atDecide is the paper's V″, the view of the last decide phase.
	atDecide int
}

func (n *tobNode) Propose(t majorum.Slot) (majorum.Plan, bool) {
	return majorum.Plan{Parent: n.Blocks[n.mfc(len(n.votes[t-1]), 0, t)].Root}, n.active(t)
}

func (n *tobNode) Vote(t majorum.Slot) (majorum.Vote, bool) {
	if !n.active(t) {
		return majorum.Vote{}, false
	}
	return n.voteOn(n.mfc(n.frozen, 0, t), t), true
}

// FastConfirm is the decide phase. To decide a prefix takes no decision back.
func (n *tobNode) FastConfirm(t majorum.Slot) {
	if n.active(t) {
		if chain := n.mfc(n.atDecide, 0, t); !n.Descends(n.decided, chain) {
			n.decided = chain
		}
	}
	n.atDecide, n.confirmed = len(n.votes[t]), t
}

// Merge is the freeze phase.
func (n *tobNode) Merge(t majorum.Slot) { n.freeze(t) }

func (n *tobNode) Status() majorum.Status { return majorum.Status{Available: n.Header(n.decided)} }
