package protocol

import (
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/check"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

var available = &Protocol{
	Name:      "available",
	About:     "The paper's probabilistically safe TOB-SVD with fast confirmations: Majorum without finality.",
	Confirms:  Majorum.Confirms,
	VoteBytes: headVoteBytes,
	Has:       []string{Kappa, SplitConfirmation},
	Checkers:  check.Available,
	Start: func(e *Env) Rules {
		return Rules{NewNode: func(int) Node { return &availableNode{view: newView(e)} }}
	},
}

type availableNode struct {
	view
	chain, frozenChain history.BlockID
}

// fastConfirmSimple is the paper's; without a quorum it gives genesis and false.
func (n *availableNode) fastConfirmSimple(votes []headVote, t majorum.Slot) (history.BlockID, bool) {
	total := n.TotalStake()
	return n.longest(votes, t, func(stake uint64) bool { return 3*stake >= 2*total })
}

func (n *availableNode) Propose(t majorum.Slot) (majorum.Plan, bool) {
	confirmed, _ := n.fastConfirmSimple(n.votes[t-1], t-1)
	parent := n.mfc(len(n.votes[t-1]), confirmed, t)
	return majorum.Plan{Parent: n.Blocks[parent].Root, Confirmed: n.Blocks[confirmed].Root}, n.active(t)
}

// valid reports whether a proposal extends the chain that its certificate confirms.
func (n *availableNode) valid(p majorum.Proposal) bool {
	var votes []headVote
	for _, a := range p.Certificate {
		if a.Slot == p.Slot-1 {
			votes = n.with(votes, a)
		}
	}
	certified, _ := n.fastConfirmSimple(votes, p.Slot-1)
	confirmed, exists := n.IDs[p.Confirmed]
	return exists && n.Descends(certified, confirmed) && n.Descends(n.IDs[p.Block], confirmed)
}

func (n *availableNode) Vote(t majorum.Slot) (majorum.Vote, bool) {
	if !n.active(t) {
		return majorum.Vote{}, false
	}
	for _, p := range n.proposals[t] {
		if confirmed := n.IDs[p.Confirmed]; n.Descends(confirmed, n.frozenChain) && n.valid(p) {
			n.frozenChain = confirmed
		}
	}
	canonical := n.mfc(n.frozen, n.frozenChain, t)
	if deep := n.PrefixAt(canonical, int(t)-n.Kappa); !n.Descends(canonical, n.chain) || n.Descends(deep, n.chain) {
		n.chain = deep
	}
	return n.voteOn(canonical, t), true
}

// FastConfirm keeps a chain that extends the candidate, as Majorum does. The paper's
// algorithm takes any candidate, so that an adversary who completes a quorum with
// votes for an old block would cut the chain back to that block.
func (n *availableNode) FastConfirm(t majorum.Slot) {
	if candidate, certified := n.fastConfirmSimple(n.votes[t], t); certified && !n.Descends(n.chain, candidate) {
		n.chain = candidate
	}
	n.confirmed = t
}

func (n *availableNode) Merge(t majorum.Slot) {
	n.frozenChain, _ = n.fastConfirmSimple(n.votes[t], t)
	n.freeze(t)
}

func (n *availableNode) Status() majorum.Status {
	return majorum.Status{Available: n.Header(n.chain), FrozenChain: n.Header(n.frozenChain)}
}
