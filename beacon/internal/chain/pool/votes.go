// Package pool holds verified messages until a block can carry them.
package pool

import (
	"maps"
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

// NewVotes returns an empty pool.
func NewVotes() *Votes { return &Votes{slots: map[ssz.Slot]*slotVotes{}} }

// Wants reports whether an aggregate is worth relaying: it adds a vote that may
// count, or stands in for many aggregates that overlap.
func (v *Votes) Wants(a *ssz.Aggregate, scales Scales) bool {
	voters := window(a.Words())
	v.mu.Lock()
	defer v.mu.Unlock()
	if s := v.slots[a.Data.Slot]; s != nil {
		if g := s.groups[groupKey{a.Data, a.Window}]; g != nil {
			if g.shortensWithKnown(&voters) {
				return true
			}
			voters.remove(&g.covered)
		}
		s.dropSpent(a, &voters, scales.Then.Total())
	}
	return scales.weigh(a.Window, &voters) != weight{}
}

// Has reports whether this very aggregate is held, so that its signature is known to be right.
func (v *Votes) Has(a *ssz.Aggregate) bool {
	key, voters := groupKey{a.Data, a.Window}, window(a.Words())
	v.mu.Lock()
	defer v.mu.Unlock()
	s := v.slots[a.Data.Slot]
	return s != nil && s.groups[key] != nil && slices.ContainsFunc(s.groups[key].members, func(held *member) bool {
		return held.Signature == a.Signature && held.voters == voters
	})
}

// Add takes in a verified aggregate, and reports whether it was of use.
func (v *Votes) Add(a *ssz.Aggregate, scales Scales) bool {
	m := newMember(a)
	v.mu.Lock()
	defer v.mu.Unlock()
	g := v.slot(a.Data.Slot).group(m.key())
	if m.voters.within(&g.covered) && !g.shortens(&m.voters) {
		return false
	}
	v.hold(g, m, scales)
	return true
}

// Keep is Add for the aggregates of a block or a stored certificate. Together they
// are a proof, so each stays unless one other has all its voters. It reports
// whether the aggregate adds a vote.
func (v *Votes) Keep(a *ssz.Aggregate, scales Scales) (fresh bool) {
	m := newMember(a)
	v.mu.Lock()
	defer v.mu.Unlock()
	g := v.slot(a.Data.Slot).group(m.key())
	fresh = !m.voters.within(&g.covered)
	if fresh || !slices.ContainsFunc(g.members, m.within) {
		v.hold(g, m, scales)
	}
	return fresh
}

func (v *Votes) slot(slot ssz.Slot) *slotVotes {
	if v.slots[slot] == nil {
		v.slots[slot] = newSlotVotes()
	}
	v.slots[slot].lastHeard = v.now
	return v.slots[slot]
}

func (v *Votes) hold(g *group, m *member, scales Scales) {
	s, fresh := v.slots[m.Data.Slot], m.voters.without(&g.covered)
	g.add(m)
	s.count(m.Aggregate, &fresh, scales)
	l := s.links[linkOf(m.Data)]
	if l.refutedBy = (Scales{}); l.saved && fresh != (window{}) {
		v.unsaved = append(v.unsaved, m.Aggregate)
	}
}

// OfSlot returns every aggregate held for a slot.
func (v *Votes) OfSlot(slot ssz.Slot) []*ssz.Aggregate {
	v.mu.Lock()
	defer v.mu.Unlock()
	return aggregatesOf(v.membersOfSlot(slot))
}

func (v *Votes) membersOfSlot(slot ssz.Slot) (members []*member) {
	if s := v.slots[slot]; s != nil {
		for _, l := range s.order {
			members = append(members, l.members()...)
		}
	}
	return members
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
		if slot < floor || !slices.ContainsFunc(s.order, func(l *linkVotes) bool { return l.kept }) {
			delete(v.slots, slot)
		}
	}
}

// linksAbove lists the links whose target is above a slot, lowest first.
func (v *Votes) linksAbove(above ssz.Slot) (links []*linkVotes) {
	for _, slot := range slices.Sorted(maps.Keys(v.slots)) {
		if slot > above {
			links = append(links, v.slots[slot].order...)
		}
	}
	return links
}
