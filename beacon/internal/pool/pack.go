package pool

import (
	"cmp"
	"slices"

	"github.com/OffchainLabs/go-bitfield"

	"github.com/majorum-consensus/majorum/beacon/bls"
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
}

// Pack chooses a block's aggregates. By priority: the votes of the slot before,
// which certify the confirmed block; the certificates that the chain lacks; and
// the votes of slots that had no block to carry them.
func (v *Votes) Pack(p Packing) []ssz.Aggregate {
	v.mu.Lock()
	latest := v.slots[p.Slot-1].matching(anyLink)
	var certificates, backlog []group
	for _, slot := range v.slotsAbove(0) {
		if s := v.slots[slot]; slot < p.Slot-1 {
			certificates = append(certificates, s.matching(func(l Link) bool { return s.certified[l] })...)
			if slot >= p.ParentSlot {
				backlog = append(s.matching(anyLink), backlog...)
			}
		}
	}
	v.mu.Unlock()

	// Half of a block is kept for certificates, whatever equivocators have sent.
	var packed []ssz.Aggregate
	taken := map[groupKey]bool{}
	take := func(groups []group, limit int) {
		for _, g := range groups {
			if len(packed) < limit && !taken[g.groupKey] && g.window*ssz.ValidatorsPerWindow+g.covered.end() <= p.Validators {
				taken[g.groupKey] = true
				packed = append(packed, g.merged()...)
			}
		}
		packed = packed[:min(len(packed), ssz.MaxAggregates)]
	}
	slices.SortStableFunc(latest, func(a, b group) int { return cmp.Compare(b.covered.count(), a.covered.count()) })
	take(latest, ssz.MaxAggregates/2)
	take(missingFrom(certificates, p), ssz.MaxAggregates)
	take(backlog, min(len(packed)+creditBudget, ssz.MaxAggregates))
	return packed
}

// missingFrom keeps the certificates that would justify something new on the
// chain. They come lowest target first, so each may build on those before.
func missingFrom(certificates []group, p Packing) []group {
	justified, wanted := map[ssz.Checkpoint]bool{}, map[Link]bool{}
	for _, c := range p.Justified {
		justified[c] = true
	}
	return slices.DeleteFunc(certificates, func(g group) bool {
		link := linkOf(g.data)
		fromGasper := p.Justified[0].Slot <= link.Source.Slot && link.Source.Slot < p.ForkSlot && link.Target.Slot >= p.ForkSlot
		if (justified[link.Source] || fromGasper) && !justified[link.Target] && link.Target.Slot > p.Justified[0].Slot && !p.OffChain(link.Target.Root) {
			justified[link.Target], wanted[link] = true, true
		}
		return !wanted[link]
	})
}

// merged covers the group's voters with few aggregates. Signatures add up only
// when their voters are disjoint.
func (g group) merged() []ssz.Aggregate {
	members := slices.Clone(g.members)
	slices.SortStableFunc(members, func(a, b member) int { return cmp.Compare(b.voters.count(), a.voters.count()) })
	type bin struct {
		voters window
		parts  []*ssz.Aggregate
	}
	var bins []bin
	var covered window
	for _, m := range members {
		if m.voters.within(&covered) {
			continue
		}
		covered.add(&m.voters)
		at := slices.IndexFunc(bins, func(b bin) bool { return b.voters.disjoint(&m.voters) })
		if at < 0 {
			at, bins = len(bins), append(bins, bin{})
		}
		bins[at].voters.add(&m.voters)
		bins[at].parts = append(bins[at].parts, m.aggregate)
	}
	var aggregates []ssz.Aggregate
	for _, b := range bins {
		if sum, err := sumOf(b.parts); err == nil { // verified signatures always parse
			aggregates = append(aggregates, sum)
		}
	}
	return aggregates
}

func sumOf(parts []*ssz.Aggregate) (ssz.Aggregate, error) {
	sum := *parts[0]
	if len(parts) == 1 {
		return sum, nil
	}
	var length uint64
	signatures := make([]ssz.BLSSignature, len(parts))
	for i, part := range parts {
		length, signatures[i] = max(length, part.Bits.Len()), part.Signature
	}
	sum.Bits = bitfield.NewBitlist(length)
	for _, part := range parts {
		for validator := range part.Validators() {
			sum.Bits.SetBitAt(uint64(validator)%ssz.ValidatorsPerWindow, true)
		}
	}
	signature, err := bls.AggregateSignatures(signatures)
	sum.Signature = signature
	return sum, err
}

// Merged returns the votes of a slot in as few aggregates as it can.
func (v *Votes) Merged(slot ssz.Slot) []ssz.Aggregate {
	v.mu.Lock()
	groups := v.slots[slot].matching(anyLink)
	v.mu.Unlock()
	var aggregates []ssz.Aggregate
	for _, g := range groups {
		aggregates = append(aggregates, g.merged()...)
	}
	return aggregates
}
