package protocol

import (
	"maps"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

// headVoteBytes is a slot, a head, a validator's index and a BLS signature.
const headVoteBytes = 8 + 32 + 8 + 96

// view is the paper's V for its two protocols without finality. It is written from
// the paper and shares no code with package majorum, so that each checks the other.
// A message carries its blocks, so the run's tree serves as the view's.
type view struct {
	*Env
	joining
	// votes are in order of arrival, so an earlier view is a length.
	votes     map[majorum.Slot][]headVote
	proposals map[majorum.Slot][]majorum.Proposal
	frozen    int
}

type headVote struct {
	node int
	head majorum.Root
}

func newView(e *Env) view {
	return view{Env: e, votes: map[majorum.Slot][]headVote{}, proposals: map[majorum.Slot][]majorum.Proposal{}}
}

func (v *view) AddBlock(majorum.Block) error { return nil }

func (v *view) AddVotes(a majorum.Aggregate) { v.votes[a.Slot] = v.with(v.votes[a.Slot], a) }

func (v *view) with(votes []headVote, a majorum.Aggregate) []headVote {
	for _, node := range v.nodesOf(a.Validators) {
		if vote := (headVote{node, a.Head}); !slices.Contains(votes, vote) {
			votes = append(votes, vote)
		}
	}
	return votes
}

func (v *view) AddProposal(p majorum.Proposal) {
	for _, a := range p.Certificate {
		v.AddVotes(a)
	}
	v.proposals[p.Slot] = append(v.proposals[p.Slot], p)
}

// freeze takes the paper's frozen view, and forgets what has expired.
func (v *view) freeze(t majorum.Slot) {
	v.frozen, v.merged = len(v.votes[t]), t
	maps.DeleteFunc(v.votes, func(slot majorum.Slot, _ []headVote) bool { return slot < t })
	maps.DeleteFunc(v.proposals, func(slot majorum.Slot, _ []majorum.Proposal) bool { return slot <= t })
}

// stakeOf counts each sender once.
func (v *view) stakeOf(votes []headVote, counts func(i int) bool) (stake uint64) {
	seen := make([]bool, len(v.Nodes))
	for i, vote := range votes {
		if !seen[vote.node] && counts(i) {
			seen[vote.node], stake = true, stake+v.Nodes[vote.node].Stake
		}
	}
	return stake
}

// longest returns the longest chain with enough stake behind it in votes of slot t.
func (v *view) longest(votes []headVote, t majorum.Slot, enough func(stake uint64) bool) (history.BlockID, bool) {
	const nowhere = -1
	tips := make([]history.BlockID, len(votes))
	for i, vote := range votes {
		id, exists := v.IDs[vote.head]
		if tips[i] = id; !exists || v.Blocks[id].Slot > int(t) {
			tips[i] = nowhere
		}
	}
	if !enough(v.stakeOf(votes, func(i int) bool { return tips[i] != nowhere })) {
		return 0, false
	}
	for { // ends at genesis at the latest, where all votes meet
		top := slices.Max(tips)
		if enough(v.stakeOf(votes, func(i int) bool { return tips[i] == top })) {
			return top, true
		}
		for i := range tips {
			if tips[i] == top {
				tips[i] = v.Blocks[top].Parent
			}
		}
	}
}

// mfc is the paper's MFC(V, V′, base, t). V′ is this view, and V the earlier one
// that had so many votes of slot t − 1.
func (v *view) mfc(earlier int, base history.BlockID, t majorum.Slot) history.BlockID {
	votes := v.votes[t-1]
	senders := v.stakeOf(votes, func(int) bool { return true })
	both := slices.DeleteFunc(slices.Clone(votes[:earlier]), func(vote headVote) bool {
		return slices.ContainsFunc(votes, func(other headVote) bool { return other.node == vote.node && other != vote })
	})
	if chain, ok := v.longest(both, t-1, func(stake uint64) bool { return 2*stake > senders }); ok && v.Descends(chain, base) {
		return chain
	}
	return base
}

// voteOn is the vote for the slot's proposal if that extends the fork choice.
func (v *view) voteOn(canonical history.BlockID, t majorum.Slot) majorum.Vote {
	vote := majorum.Vote{Slot: t, Head: v.Blocks[canonical].Root, Target: majorum.Checkpoint{Slot: t}}
	if at := slices.IndexFunc(v.proposals[t], func(p majorum.Proposal) bool { return v.Descends(v.IDs[p.Block], canonical) }); at >= 0 {
		vote.Head = v.proposals[t][at].Block
	}
	return vote
}
