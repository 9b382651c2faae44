package pool

import (
	"slices"

	"github.com/majorum-consensus/majorum/ssz"
)

// creditBudget caps the aggregates that a block carries only for their voters'
// rewards, so that a run of missed slots does not make it slow to verify.
const creditBudget = 1024

// Packing describes the block that votes are chosen for.
type Packing struct {
	Slot, ParentSlot ssz.Slot
	// Justified is what the parent's state has justified.
	Justified []ssz.Checkpoint
	// ForkSlot is Majorum's first. A source before it needs no certificate.
	ForkSlot ssz.Slot
	// Validators is the size of the parent's registry; another branch may have more.
	Validators uint64
	// OffChain reports a block that is known to be on another branch.
	OffChain func(ssz.Root) bool
	Scales   func(ssz.Slot) Scales
}

// Pack chooses a block's aggregates. By priority: the lowest certificate that the
// chain lacks; the votes of the slot before, which certify the confirmed block; the
// other certificates; and the votes of slots that had no block to carry them.
func (v *Votes) Pack(p Packing) []ssz.Aggregate {
	missing := missingFrom(v.snapshot(0, func(l *linkVotes) bool { return l.proved && l.Target.Slot < p.Slot }), p)
	var chosen selection
	known := func(members []*member) []*member {
		return slices.DeleteFunc(members, func(m *member) bool { return m.Window*ssz.ValidatorsPerWindow+m.voters.end() > p.Validators })
	}
	certify := func(certificates []certificate) {
		for _, c := range certificates {
			chosen.certify(known(c.members), p.Scales(c.Target.Slot))
		}
	}
	fill := func(slot ssz.Slot, limit int) {
		v.mu.Lock()
		members := v.membersOfSlot(slot)
		v.mu.Unlock()
		chosen.fill(known(members), p.Scales(slot), min(limit, ssz.MaxAggregates))
	}
	first := min(1, len(missing))
	certify(missing[:first])
	fill(p.Slot-1, len(chosen.sums)+ssz.MaxAggregates/2)
	certify(missing[first:])
	limit := len(chosen.sums) + creditBudget
	for slot := p.Slot - 1; slot > p.ParentSlot && p.Slot-slot <= 2*VoteLifetime; slot-- {
		fill(slot-1, limit)
	}
	packed := chosen.aggregates()
	return packed[:min(len(packed), ssz.MaxAggregates)]
}

// missingFrom keeps the certificates that would justify something new on the
// chain. They come lowest target first, so each may build on those before.
func missingFrom(certificates []certificate, p Packing) []certificate {
	justified := map[ssz.Checkpoint]bool{}
	for _, c := range p.Justified {
		justified[c] = true
	}
	return slices.DeleteFunc(certificates, func(c certificate) bool {
		fromGasper := p.Justified[0].Slot <= c.Source.Slot && c.Source.Slot < p.ForkSlot && c.Target.Slot >= p.ForkSlot
		wanted := (justified[c.Source] || fromGasper) && !justified[c.Target] && c.Target.Slot > p.Justified[0].Slot && !p.OffChain(c.Target.Root)
		if wanted {
			justified[c.Target] = true
		}
		return !wanted
	})
}
