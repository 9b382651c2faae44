package pool

import (
	"cmp"

	"github.com/majorum-consensus/majorum/ssz"
)

// slotVotes is the aggregates of one slot, and who has voted for what in it.
type slotVotes struct {
	groups    map[groupKey]*group
	voted     map[uint64]*voteCounts
	heads     map[ssz.Root]*backing
	links     map[Link]*linkVotes
	order     []*linkVotes // by arrival, so that a block's contents are repeatable
	lastHeard ssz.Slot
}

// voteCounts says which validators of a window have cast one vote, which two,
// and which have named two heads.
type voteCounts struct{ once, twice, equivocated window }

// backing is the validators behind a head or a link.
type backing struct {
	voters windows
	weight uint64
}

func newSlotVotes() *slotVotes {
	return &slotVotes{groups: map[groupKey]*group{}, voted: map[uint64]*voteCounts{}, heads: map[ssz.Root]*backing{}, links: map[Link]*linkVotes{}}
}

func (s *slotVotes) group(key groupKey) *group {
	if g := s.groups[key]; g != nil {
		return g
	}
	link := linkOf(key.data)
	if s.links[link] == nil {
		s.links[link] = &linkVotes{Link: link, backing: backing{voters: windows{}}}
		s.order = append(s.order, s.links[link])
	}
	if s.heads[key.data.Head] == nil {
		s.heads[key.data.Head] = &backing{voters: windows{}}
	}
	if s.voted[key.window] == nil {
		s.voted[key.window] = new(voteCounts)
	}
	g := new(group)
	s.groups[key], s.links[link].groups = g, append(s.links[link].groups, g)
	return g
}

// count notes the voters of an aggregate for whom its vote is new.
func (s *slotVotes) count(a *ssz.Aggregate, fresh *window, scales Scales) {
	counts, head := s.voted[a.Window], s.heads[a.Data.Head]
	backers := head.voters.at(a.Window)
	for i, word := range fresh {
		counts.twice[i] |= word & counts.once[i]
		counts.equivocated[i] |= word & counts.once[i] &^ backers[i]
		counts.once[i] |= word
	}
	for _, b := range []*backing{head, &s.links[linkOf(a.Data)].backing} {
		b.weight += scales.weigh(a.Window, new(b.voters.add(a.Window, fresh))).then
	}
}

// dropSpent removes the voters of whom an aggregate's vote proves nothing new. A
// second vote is the evidence, and a second head makes an equivocator. Beyond
// those, a vote matters only if it is the validator's first for a head or link
// that has a third of the weight: no other can reach a quorum.
func (s *slotVotes) dropSpent(a *ssz.Aggregate, voters *window, total uint64) {
	counts := s.voted[a.Window]
	if counts == nil {
		return
	}
	head, link := cmp.Or(s.heads[a.Data.Head], new(backing)), cmp.Or(s.links[linkOf(a.Data)], new(linkVotes))
	var spent window
	for i, word := range head.voters.at(a.Window) {
		spent[i] = counts.twice[i] & (word | counts.equivocated[i])
	}
	for _, b := range []*backing{head, &link.backing} {
		if 3*b.weight >= total {
			spent.keep(b.voters.at(a.Window))
		}
	}
	voters.remove(&spent)
}
