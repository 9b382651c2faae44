package majorum

import (
	"maps"
	"slices"
)

// view is the paper's V: every message received, as far as it still matters.
type view struct {
	blocks tree
	votes  map[Slot]*slotVotes
	// headsFrom is the oldest slot whose head votes a phase can still read.
	headsFrom Slot
	weights   []weightsFrom // ascending by slot, never empty
	finality
}

type weightsFrom struct {
	slot    Slot
	weights *Weights
}

// weightsAt returns the weights of a slot; the oldest held serve all before.
func (v *view) weightsAt(slot Slot) *Weights {
	for _, w := range slices.Backward(v.weights) {
		if w.slot <= slot {
			return w.weights
		}
	}
	return v.weights[0].weights
}

// votesOf returns the head votes of a slot, for reading.
func (v *view) votesOf(slot Slot) *slotVotes {
	if votes := v.votes[slot]; votes != nil {
		return votes
	}
	return new(slotVotes)
}

func (v *view) addVotes(a Aggregate) {
	w := v.weightsAt(a.Slot)
	voters := w.tally(a.Validators)
	if a.Slot >= v.headsFrom {
		votes := v.votesOf(a.Slot)
		votes.add(a.Head, voters, w)
		v.votes[a.Slot] = votes
	}
	if linkWeights := v.weightsAt(a.Target.Slot); linkWeights != w {
		voters = linkWeights.tally(a.Validators)
	}
	v.addLinkVotes(link{a.Source, a.Target}, voters)
}

// freeze copies the head votes of a slot whose heads are known. That is all of
// a frozen view that the fork choice reads.
func (v *view) freeze(slot Slot) map[Root]*tally {
	frozen := map[Root]*tally{}
	for root, backers := range v.votesOf(slot).heads {
		if v.blocks[root] != nil {
			frozen[root] = new(tally)
			frozen[root].add(*backers, v.weightsAt(slot))
		}
	}
	return frozen
}

func (v *view) setWeights(from Slot, w *Weights) {
	v.weights = slices.DeleteFunc(v.weights, func(w weightsFrom) bool { return w.slot >= from })
	v.weights = append(v.weights, weightsFrom{from, w})
	for slot, votes := range v.votes {
		if v.weightsAt(slot) == w {
			votes.senders.weight = w.Of(votes.senders.set)
			reweigh(votes.heads, w)
		}
	}
	for l, votes := range v.links {
		if v.weightsAt(l.target.Slot) == w {
			votes.weight = w.Of(votes.set)
			v.checkQuorum(l, votes)
		}
	}
	v.settle()
}

func reweigh(heads map[Root]*tally, w *Weights) {
	for _, backers := range heads {
		backers.weight = w.Of(backers.set)
	}
}

// prune forgets what no phase after the merge of this slot can read.
func (v *view) prune(slot Slot, finalized *chain) {
	v.headsFrom = slot
	maps.DeleteFunc(v.votes, func(s Slot, _ *slotVotes) bool { return s < slot })
	for len(v.weights) > 1 && v.weights[1].slot+tallyLifetime < slot {
		v.weights = slices.Delete(v.weights, 0, 1)
	}
	if finalized.parent != nil {
		v.rememberFinalized(finalized)
		v.blocks.reroot(finalized)
	}
	v.pruneLinks(slot)
}
