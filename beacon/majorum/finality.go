package majorum

import (
	"maps"
	"slices"
)

// tallyLifetime is how many slots a link's tally outlives its last vote.
const tallyLifetime = 32

// link is the paper's FIN-VOTE, source → target.
type link struct{ source, target Checkpoint }

func (l link) consecutive() bool { return l.target.Slot == l.source.Slot+1 }

type linkVotes struct {
	tally
	supermajority bool
	lastHeard     Slot
}

// finality is the part of a view that justifies and finalizes. The paper
// defines J and F by recursion over all votes; here they grow as links complete.
type finality struct {
	bySource bool
	provable func(source, target Checkpoint) bool
	links    map[link]*linkVotes
	// waiting is the supermajority links whose source is not yet justified, whose
	// blocks are not yet known or that cannot yet be proved, ascending by target.
	waiting   []link
	justified map[Checkpoint]bool // the paper's J(C, V)
	gj, gf    Checkpoint          // the paper's GJ(V) and GF(V)
	conflicts
}

// valid is the paper's valid(C1 → C2). A checkpoint cannot precede its block.
func (v *view) valid(l link) bool {
	source, target := v.blocks[l.source.Root], v.blocks[l.target.Root]
	return target.extends(source) && l.source.Slot < l.target.Slot && target.slot <= l.target.Slot
}

func (v *view) addLinkVotes(l link, voters tally) {
	votes := v.links[l]
	if votes == nil {
		votes = new(linkVotes)
		v.links[l] = votes
	}
	votes.lastHeard = max(v.headsFrom+1, l.target.Slot)
	votes.add(voters, v.weightsAt(l.target.Slot))
	if v.checkQuorum(l, votes) {
		v.settle()
	} else if v.bySource && l.consecutive() {
		v.finalizeBySource(l.source)
	}
}

// checkQuorum reports whether a link has just become a supermajority link, and
// if so queues it for settle.
func (v *view) checkQuorum(l link, votes *linkVotes) bool {
	if votes.supermajority || !v.weightsAt(l.target.Slot).isQuorum(votes.weight) {
		return false
	}
	votes.supermajority = true
	at, found := slices.BinarySearchFunc(v.waiting, l, func(a, b link) int {
		if order := a.target.compare(b.target); order != 0 {
			return order
		}
		return a.source.compare(b.source)
	})
	if !found {
		v.waiting = slices.Insert(v.waiting, at, l)
	}
	return true
}

// settle applies the paper's J and F to the waiting links. One pass is enough,
// because a link's source is lower than its target.
func (v *view) settle() {
	v.waiting = slices.DeleteFunc(v.waiting, func(l link) bool {
		if !v.justified[l.source] || !v.valid(l) || v.provable != nil && !v.provable(l.source, l.target) {
			return false
		}
		v.justify(l.target)
		if l.consecutive() {
			v.finalize(l.source)
		}
		return true
	})
	if v.bySource {
		var sources []Checkpoint
		for l := range v.links {
			if l.consecutive() && l.source.Slot > v.gf.Slot {
				sources = append(sources, l.source)
			}
		}
		slices.SortFunc(sources, Checkpoint.compare)
		for _, source := range slices.Compact(sources) {
			v.finalizeBySource(source)
		}
	}
	v.checkWaitingForConflict()
}

// finalizeBySource is the second rule of finalization: a quorum votes from a
// justified source to any targets of the next slot.
func (v *view) finalizeBySource(source Checkpoint) {
	if !v.justified[source] || source.Slot <= v.gf.Slot {
		return
	}
	w := v.weightsAt(source.Slot + 1)
	var parts []*linkVotes
	var atMost uint64
	for l, votes := range v.links {
		if l.source == source && l.consecutive() && v.valid(l) {
			parts, atMost = append(parts, votes), min(atMost+votes.weight, w.total)
		}
	}
	if !w.isQuorum(atMost) {
		return
	}
	var voters tally
	for _, votes := range parts {
		voters.add(votes.tally, w)
	}
	if w.isQuorum(voters.weight) {
		v.finalize(source)
	}
}

// justify records a checkpoint whose block is known. One that conflicts with
// finality takes a slashable third to make, and never becomes the greatest.
func (v *view) justify(c Checkpoint) {
	v.justified[c] = true
	if c.compare(v.gj) > 0 && v.blocks[c.Root].extends(v.blocks[v.gf.Root]) {
		v.gj = c
	}
}

// finalize records a justified checkpoint as final, unless it conflicts.
func (v *view) finalize(c Checkpoint) {
	block, own := v.blocks[c.Root], v.blocks[v.gf.Root]
	switch {
	case !block.extends(own) && !own.extends(block):
		v.reportConflict(c)
	case c.Slot > v.gf.Slot && block.extends(own):
		v.gf = c
		v.chainKnownFrom = min(v.chainKnownFrom, c.Slot)
		if !v.blocks[v.gj.Root].extends(block) {
			v.gj = c
			for other := range v.justified {
				v.justify(other)
			}
		}
	}
}

func (v *view) pruneLinks(now Slot) {
	maps.DeleteFunc(v.links, func(_ link, votes *linkVotes) bool { return votes.lastHeard+tallyLifetime < now })
	maps.DeleteFunc(v.justified, func(c Checkpoint, _ bool) bool { return v.blocks[c.Root] == nil || c.Slot < v.gf.Slot })
	v.waiting = slices.DeleteFunc(v.waiting, func(l link) bool { return l.target.Slot <= v.gf.Slot })
}
