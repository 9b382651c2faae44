// Package pool holds verified messages until a block can carry them.
package pool

import (
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/ssz"
)

// VoteLifetime is for how many slots votes are relayed and kept, unless they
// are part of a certificate.
const VoteLifetime = 32

// Link is the source and target of a vote.
type Link struct{ Source, Target ssz.Checkpoint }

func linkOf(data ssz.VoteData) Link { return Link{data.Source, data.Target} }

// Votes holds aggregates with their signatures, which the protocol does not.
// It is safe for concurrent use.
type Votes struct {
	mu      sync.Mutex
	slots   map[ssz.Slot]*slotVotes
	now     ssz.Slot
	unsaved []*ssz.Aggregate
}

type slotVotes struct {
	groups         map[groupKey]*group
	order          []*group // by arrival, so that a block's contents are repeatable
	voted          map[uint64]*voteCounts
	certified      map[Link]bool // has every link of the slot
	hasCertificate bool
	lastHeard      ssz.Slot
}

type groupKey struct {
	data   ssz.VoteData
	window uint64
}

// group is the aggregates of one vote in one window. None lies within another.
type group struct {
	groupKey
	covered window
	members []member
}

type member struct {
	voters    window
	aggregate *ssz.Aggregate
}

// voteCounts says which validators have cast one vote in a slot, which two, and
// which have named two heads.
type voteCounts struct {
	once, twice, equivocated window
	byHead                   map[ssz.Root]window
}

func (c *voteCounts) add(head ssz.Root, fresh *window) {
	backers := c.byHead[head]
	for i, word := range fresh {
		c.twice[i] |= word & c.once[i]
		c.equivocated[i] |= word & c.once[i] &^ backers[i]
		c.once[i] |= word
	}
	backers.add(fresh)
	c.byHead[head] = backers
}

// spent returns the validators of whom one more vote for a head proves nothing new.
func (c *voteCounts) spent(head ssz.Root) window {
	spent := c.byHead[head]
	for i := range spent {
		spent[i] = c.twice[i] & (spent[i] | c.equivocated[i])
	}
	return spent
}

// NewVotes returns an empty pool.
func NewVotes() *Votes { return &Votes{slots: map[ssz.Slot]*slotVotes{}} }

// Wants reports whether an aggregate is worth relaying: it adds a validator's
// first vote of the slot, or its second, which is the evidence against it. So is
// its second head: else nodes could be made to disagree on who equivocates.
func (v *Votes) Wants(a *ssz.Aggregate) bool {
	fresh := window(a.Words())
	v.mu.Lock()
	defer v.mu.Unlock()
	if s := v.slots[a.Data.Slot]; s != nil {
		if g := s.groups[groupKey{a.Data, a.Window}]; g != nil {
			fresh = fresh.without(&g.covered)
		}
		if counts := s.voted[a.Window]; counts != nil {
			fresh = fresh.without(new(counts.spent(a.Data.Head)))
		}
	}
	return fresh != window{}
}

// Has reports whether this very aggregate is held, so that its signature is known to be right.
func (v *Votes) Has(a *ssz.Aggregate) bool {
	voters := window(a.Words())
	v.mu.Lock()
	defer v.mu.Unlock()
	if s := v.slots[a.Data.Slot]; s != nil {
		if g := s.groups[groupKey{a.Data, a.Window}]; g != nil {
			return slices.ContainsFunc(g.members, func(m member) bool { return m.aggregate.Signature == a.Signature && m.voters == voters })
		}
	}
	return false
}

// Add takes in a verified aggregate, and reports whether it adds a vote.
func (v *Votes) Add(a *ssz.Aggregate) bool {
	voters := window(a.Words())
	v.mu.Lock()
	defer v.mu.Unlock()
	s := v.slots[a.Data.Slot]
	if s == nil {
		s = &slotVotes{groups: map[groupKey]*group{}, voted: map[uint64]*voteCounts{}, certified: map[Link]bool{}}
		v.slots[a.Data.Slot] = s
	}
	s.lastHeard = v.now
	key := groupKey{a.Data, a.Window}
	g := s.groups[key]
	if g == nil {
		g = &group{groupKey: key}
		s.groups[key], s.order = g, append(s.order, g)
	}
	fresh := voters.without(&g.covered)
	if fresh == (window{}) {
		return false
	}
	g.covered.add(&voters)
	// A new slice, because packing reads the old one outside the lock.
	g.members = slices.DeleteFunc(slices.Clone(g.members), func(m member) bool { return m.voters.within(&voters) })
	g.members = append(g.members, member{voters, a})

	counts := s.voted[key.window]
	if counts == nil {
		counts = &voteCounts{byHead: map[ssz.Root]window{}}
		s.voted[key.window] = counts
	}
	counts.add(a.Data.Head, &fresh)
	if link := linkOf(a.Data); s.certified[link] {
		v.unsaved = append(v.unsaved, a)
	} else {
		s.certified[link] = false
	}
	return true
}

// Certify marks the votes of each complete link as a certificate, to be kept
// until the chain has finalized past it.
func (v *Votes) Certify(complete func(Link) bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, s := range v.slots {
		for link, certified := range s.certified {
			if !certified && complete(link) {
				s.certified[link], s.hasCertificate = true, true
				v.unsaved = append(v.unsaved, aggregatesOf(s.matching(func(l Link) bool { return l == link }))...)
			}
		}
	}
}

// TakeUnsaved returns the certificates' aggregates that are new since the last call.
func (v *Votes) TakeUnsaved() []*ssz.Aggregate {
	v.mu.Lock()
	defer v.mu.Unlock()
	unsaved := v.unsaved
	v.unsaved = nil
	return unsaved
}

// OfSlot returns every aggregate held for a slot.
func (v *Votes) OfSlot(slot ssz.Slot) []*ssz.Aggregate {
	v.mu.Lock()
	defer v.mu.Unlock()
	return aggregatesOf(v.slots[slot].matching(anyLink))
}

// Certificates returns the aggregates of the certificates whose target is above
// a slot, lowest target first.
func (v *Votes) Certificates(above ssz.Slot) []*ssz.Aggregate {
	v.mu.Lock()
	defer v.mu.Unlock()
	var all []*ssz.Aggregate
	for _, slot := range v.slotsAbove(above) {
		s := v.slots[slot]
		all = append(all, aggregatesOf(s.matching(func(l Link) bool { return s.certified[l] }))...)
	}
	return all
}

// Prune drops the votes that have expired at slot now, and the certificates
// with a target below floor.
func (v *Votes) Prune(now, floor ssz.Slot) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.now = now
	for slot, s := range v.slots {
		// The parts of an old certificate may arrive on either side of a slot's end.
		arriving := s.lastHeard+2 > now && slot >= floor
		if slot+VoteLifetime >= now || arriving {
			continue
		}
		if !s.hasCertificate || slot < floor {
			delete(v.slots, slot)
		}
	}
}

func (v *Votes) slotsAbove(above ssz.Slot) []ssz.Slot {
	var slots []ssz.Slot
	for slot := range v.slots {
		if slot > above {
			slots = append(slots, slot)
		}
	}
	slices.Sort(slots)
	return slots
}

func anyLink(Link) bool { return true }

// matching returns a snapshot of the groups whose link is wanted.
func (s *slotVotes) matching(wanted func(Link) bool) []group {
	if s == nil {
		return nil
	}
	var groups []group
	for _, g := range s.order {
		if wanted(linkOf(g.data)) {
			groups = append(groups, *g)
		}
	}
	return groups
}

func aggregatesOf(groups []group) []*ssz.Aggregate {
	var aggregates []*ssz.Aggregate
	for _, g := range groups {
		for _, m := range g.members {
			aggregates = append(aggregates, m.aggregate)
		}
	}
	return aggregates
}
