package pool

import (
	"slices"

	"github.com/majorum-consensus/majorum/ssz"
)

const (
	// crowded is the number of aggregates above which a group is worth shortening.
	crowded = 4
	// tierCount tiers ask for 4, 16, 64, 256 and 1,024 voters.
	tierCount = 5
)

type groupKey struct {
	data   ssz.VoteData
	window uint64
}

// group is the aggregates of one vote in one window. None lies within a later one.
//
// Aggregates that overlap cannot be added up, and anyone who hears single votes
// can cover a window with thousands of overlapping pairs. So a crowded group also
// keeps tiers: the voters of those aggregates that each brought the tier at least
// n new ones. A tier takes at most 4096/n aggregates, and lacks fewer than n voters
// of any aggregate that was offered, whatever came before it.
type group struct {
	covered window
	members []*member
	tiers   *[tierCount]window
}

type member struct {
	*ssz.Aggregate
	voters window
	count  int
}

func newMember(a *ssz.Aggregate) *member {
	m := &member{Aggregate: a, voters: a.Words()}
	m.count = m.voters.count()
	return m
}

func (m *member) key() groupKey { return groupKey{m.Data, m.Window} }

func (m *member) within(other *member) bool {
	return m.count <= other.count && m.voters.within(&other.voters)
}

func (g *group) add(m *member) {
	g.covered.add(&m.voters)
	g.members = append(slices.DeleteFunc(g.members, func(old *member) bool { return old.within(m) }), m)
	if g.tiers != nil {
		g.raiseTiers(m)
	} else if len(g.members) > crowded {
		g.tiers = new([tierCount]window)
		for _, held := range g.members {
			g.raiseTiers(held)
		}
	}
}

func (g *group) raises(tier int, voters *window) bool {
	return voters.countWithout(&g.tiers[tier]) >= 4<<(2*tier)
}

func (g *group) raiseTiers(m *member) {
	for tier := range g.tiers {
		if g.raises(tier, &m.voters) {
			g.tiers[tier].add(&m.voters)
		}
	}
}

// shortens reports whether an aggregate of these voters lets fewer aggregates prove them.
func (g *group) shortens(voters *window) bool {
	for tier := 0; g.tiers != nil && tier < tierCount; tier++ {
		if g.raises(tier, voters) {
			return true
		}
	}
	return false
}

// shortensWithKnown is shortens for those of the voters whom the group has already.
func (g *group) shortensWithKnown(voters *window) bool {
	known := *voters
	known.keep(&g.covered)
	return g.shortens(&known)
}

func aggregatesOf(members []*member) (aggregates []*ssz.Aggregate) {
	for _, m := range members {
		aggregates = append(aggregates, m.Aggregate)
	}
	return aggregates
}
