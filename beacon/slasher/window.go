package slasher

import (
	"cmp"
	"slices"

	"github.com/majorum-consensus/majorum/ssz"
)

// signedVote is an aggregate with its bits as words.
type signedVote struct {
	data      ssz.VoteData
	voters    bitset
	length    int
	signature ssz.BLSSignature
}

// span is the part of a vote that the slashing conditions compare.
type span struct{ slot, source, target ssz.Slot }

func spanOf(data ssz.VoteData) span { return span{data.Slot, data.Source.Slot, data.Target.Slot} }

func (s span) surrounds(inner span) bool {
	return s.source < inner.source && inner.source < inner.target && inner.target < s.target
}

// conflict is the offence of signing two different votes with these spans.
func (s span) conflict(other span) Offence {
	switch {
	case s.slot == other.slot:
		return DoubleVote
	case s.surrounds(other) || other.surrounds(s):
		return SurroundVote
	}
	return NoOffence
}

// group holds a vote for each validator who signed one span. One is enough: a second convicts its
// signer of a double vote on arrival, and surrounds nothing that the first does not.
type group struct {
	span
	voters bitset
	votes  []*signedVote
}

// Upper bounds on the heap that a vote and a group take beside their bit sets.
const (
	voteOverhead  = 288
	groupOverhead = 96
)

func (g *group) bytes() int {
	// The group's set is as long as the longest, so it bounds them all.
	return groupOverhead + 8*len(g.voters) + len(g.votes)*(voteOverhead+8*len(g.voters))
}

// window is what is known of 4096 consecutive validators.
type window struct {
	index     uint64
	recent    []*group // by ascending slot
	witnesses []*group // older votes, by descending source, then ascending target
	convicted [offences]bitset
}

// convict returns evidence against each voter whom the vote newly convicts.
func (w *window) convict(vote *signedVote) (evidence []ssz.VoteSlashing) {
	span := spanOf(vote.data)
	for _, groups := range [][]*group{w.witnesses, w.recent} {
		for _, g := range groups {
			offence := span.conflict(g.span)
			if offence == NoOffence || !vote.voters.sharesOutside(g.voters, w.convicted[offence]) {
				continue
			}
			for _, earlier := range g.votes {
				if !vote.voters.sharesOutside(earlier.voters, w.convicted[offence]) || earlier.data == vote.data {
					continue
				}
				w.convicted[offence] = w.convicted[offence].union(vote.voters.intersection(earlier.voters))
				first, second := earlier, vote
				if span.surrounds(g.span) {
					first, second = vote, earlier
				}
				evidence = append(evidence, ssz.VoteSlashing{Aggregate1: w.aggregate(first), Aggregate2: w.aggregate(second)})
			}
		}
	}
	return evidence
}

func (w *window) aggregate(vote *signedVote) ssz.Aggregate {
	return ssz.Aggregate{Data: vote.data, Window: w.index, Bits: vote.voters.bitlist(vote.length), Signature: vote.signature}
}

// remember keeps the vote if it adds a voter, in place of the votes that it makes needless.
func (w *window) remember(vote *signedVote) {
	if vote.voters.within(w.convicted[DoubleVote]) && vote.voters.within(w.convicted[SurroundVote]) {
		return
	}
	span := spanOf(vote.data)
	at, found := slices.BinarySearchFunc(w.recent, &group{span: span}, func(a, b *group) int {
		return cmp.Or(cmp.Compare(a.slot, b.slot), cmp.Compare(a.source, b.source), cmp.Compare(a.target, b.target))
	})
	if !found {
		w.recent = slices.Insert(w.recent, at, &group{span: span})
	}
	g := w.recent[at]
	if vote.voters.within(g.voters) {
		return
	}
	if vote.voters.sharesOutside(g.voters, nil) {
		g.votes = slices.DeleteFunc(g.votes, func(old *signedVote) bool { return old.voters.within(vote.voters) })
	}
	g.votes, g.voters = append(g.votes, vote), g.voters.union(vote.voters)
}

// shrink retires the oldest groups until the window is within its limits. The witnesses may take a
// quarter of the bytes.
func (w *window) shrink(l limits) {
	slots, bytes := 0, 0
	for i, g := range slices.Backward(w.recent) {
		if i == len(w.recent)-1 || g.slot != w.recent[i+1].slot {
			slots++
		}
		if bytes += g.bytes(); slots > l.slots || bytes > l.bytes/4*3 {
			w.retire(w.recent[:i+1])
			w.recent = slices.Delete(w.recent, 0, i+1)
			break
		}
	}
	bytes = 0
	for i, g := range w.witnesses {
		if bytes += g.bytes(); bytes > l.bytes/4 {
			w.witnesses = slices.Delete(w.witnesses, i, len(w.witnesses))
			break
		}
	}
}

// retire keeps, of these groups and the witnesses, each validator's vote with the highest source.
// A later vote that surrounds any of the others surrounds that one too.
func (w *window) retire(groups []*group) {
	// A link that does not go forward cannot be surrounded, and must not displace one that can.
	candidates := slices.DeleteFunc(slices.Concat(w.witnesses, groups), func(g *group) bool { return g.source >= g.target })
	slices.SortStableFunc(candidates, func(a, b *group) int {
		return cmp.Or(cmp.Compare(b.source, a.source), cmp.Compare(a.target, b.target))
	})
	covered := w.convicted[SurroundVote]
	w.witnesses = slices.DeleteFunc(candidates, func(g *group) bool {
		g.votes = slices.DeleteFunc(g.votes, func(vote *signedVote) bool { return vote.voters.within(covered) })
		if len(g.votes) < cap(g.votes)/2 {
			g.votes = slices.Clone(g.votes)
		}
		covered = covered.union(g.voters)
		return len(g.votes) == 0
	})
}
