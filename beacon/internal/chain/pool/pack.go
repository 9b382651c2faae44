package pool

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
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
	// Judges lists the weights by any of which the parent's state takes a quorum of a slot.
	Judges func(ssz.Slot) []*majorum.Weights
}

// Pack chooses a block's aggregates. By priority: the lowest certificate that the
// chain lacks; the votes of the slot before, which certify the confirmed block; the
// other certificates; and the votes of slots that had no block to carry them.
func (v *Votes) Pack(p Packing) []ssz.Aggregate {
	var chosen selection
	missing := p.missing(v.kept(0))
	certify := func(proofs []proof) {
		for _, c := range proofs {
			chosen.certify(c.members, c.scales)
		}
	}
	fill := func(slot ssz.Slot, limit int) weight {
		v.mu.Lock()
		members := v.membersOfSlot(slot)
		v.mu.Unlock()
		return chosen.fill(p.known(members), p.Scales(slot), min(limit, ssz.MaxAggregates))
	}
	first := min(1, len(missing))
	certify(missing[:first])
	if before := len(chosen.sums); 3*fill(p.Slot-1, before+ssz.MaxAggregates/2).then < 2*p.Scales(p.Slot-1).Then.Total() {
		chosen.truncate(before + creditBudget) // they can certify no block
	}
	certify(missing[first:])
	limit := len(chosen.sums) + creditBudget
	for slot := p.Slot - 1; slot > p.ParentSlot && p.Slot-slot <= 2*VoteLifetime; slot-- {
		fill(slot-1, limit)
	}
	packed := chosen.aggregates()
	return packed[:min(len(packed), ssz.MaxAggregates)]
}

func (p Packing) known(members []*member) []*member {
	return slices.DeleteFunc(members, func(m *member) bool { return m.Window*ssz.ValidatorsPerWindow+m.voters.end() > p.Validators })
}

// proof is votes that are a quorum on some scales.
type proof struct {
	members []*member
	scales  Scales
}

// missing returns the certificates that would justify something new on the chain,
// lowest target first, so that each may build on those before. The state's weights
// decide, not the view's verdict: another node may have justified a link in time that
// came too late for this one, and votes from it until a block brings the rest along.
func (p Packing) missing(certificates []certificate) (proofs []proof) {
	justified := map[ssz.Checkpoint]bool{}
	for _, c := range p.Justified {
		justified[c] = true
	}
	for _, c := range certificates {
		fromGasper := p.Justified[0].Slot <= c.Source.Slot && c.Source.Slot < p.ForkSlot && c.Target.Slot >= p.ForkSlot
		if !justified[c.Source] && !fromGasper || c.Target.Slot <= p.Justified[0].Slot || c.Target.Slot >= p.Slot || p.OffChain(c.Target.Root) {
			continue
		}
		members := p.known(c.members)
		for _, weights := range p.Judges(c.Target.Slot) {
			if scales := (Scales{Then: weights, Now: weights}); !justified[c.Target] && proves(members, scales) {
				justified[c.Target], proofs = true, append(proofs, proof{members, scales})
			}
		}
	}
	return proofs
}
