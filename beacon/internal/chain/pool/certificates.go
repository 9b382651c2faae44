package pool

import (
	"cmp"

	"github.com/majorum-consensus/majorum/ssz"
)

// linkVotes is the votes for one link, whatever their heads.
type linkVotes struct {
	Link
	backing
	groups []*group
	// A link that is kept outlives other votes and is served; one that is saved goes to disk.
	kept, saved bool
	// refutedBy is the scales on which a proof has failed since the last aggregate came.
	refutedBy Scales
}

func (l *linkVotes) members() (members []*member) {
	for _, g := range l.groups {
		members = append(members, g.members...)
	}
	return members
}

// Prove reports whether a quorum's votes for a link are held and fit in one
// block. If so they are a certificate, kept until the chain has finalized past it.
func (v *Votes) Prove(link Link, scales Scales) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	l := cmp.Or(v.slots[link.Target.Slot], new(slotVotes)).links[link]
	if l == nil || l.refutedBy == scales {
		return false
	}
	if !proves(l.members(), scales) {
		l.refutedBy = scales
		return false
	}
	v.save(l)
	return true
}

func proves(members []*member, scales Scales) bool {
	var chosen selection
	// Only keys that cancel make two aggregates of one sum.
	return chosen.certify(members, scales) && (len(chosen.sums) <= ssz.MaxAggregates/2 || len(chosen.aggregates()) <= ssz.MaxAggregates)
}

func (v *Votes) save(l *linkVotes) {
	if !l.saved {
		l.kept, l.saved = true, true
		v.unsaved = append(v.unsaved, aggregatesOf(l.members())...)
	}
}

// Certify keeps the votes of links that are not proved and matter all the same:
// those that have a quorum, perhaps on a branch that the node lacks, and those that
// together finalize a source.
func (v *Votes) Certify(scalesOf func(ssz.Slot) Scales, finalizes func(Link) bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for slot, s := range v.slots {
		for _, l := range s.order {
			if finalizes(l.Link) {
				v.save(l)
			} else if !l.kept && l.Source.Slot < slot {
				l.kept = 3*l.weight >= 2*scalesOf(slot).Then.Total()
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

// Certificates returns the aggregates of the links that are kept and whose target
// is above a slot, lowest target first.
func (v *Votes) Certificates(above ssz.Slot, scalesOf func(ssz.Slot) Scales) (all []*ssz.Aggregate) {
	for _, l := range v.kept(above) {
		if len(l.members) <= ssz.MaxAggregates/4 {
			all = append(all, aggregatesOf(l.members)...)
			continue
		}
		// Or one crowded link would fill the answer.
		var chosen selection
		chosen.certify(l.members, scalesOf(l.Target.Slot))
		for _, a := range chosen.aggregates() {
			all = append(all, &a)
		}
	}
	return all
}

// certificate is a link's aggregates, to be read outside the lock.
type certificate struct {
	Link
	members []*member
}

func (v *Votes) kept(above ssz.Slot) (certificates []certificate) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, l := range v.linksAbove(above) {
		if l.kept {
			certificates = append(certificates, certificate{l.Link, l.members()})
		}
	}
	return certificates
}
