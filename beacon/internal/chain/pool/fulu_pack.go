package pool

import (
	"cmp"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// flagWeights are those of a timely source, target and head.
var flagWeights = [...]uint64{14, 26, 14}

// prospect is what the attestations of one data can still earn a block.
type prospect struct {
	attested
	members []ssz.ValidatorIndex
	flags   uint8
	best    union
}

// Pack returns the attestations that earn the most on the state of a block's slot. Each
// is one data across all committees of its slot.
func (p *Attestations) Pack(pre *state.State) (packed []ssz.Attestation) {
	var prospects []*prospect
	for _, held := range p.snapshot(func(data *ssz.AttestationData) bool { return flagsOf(pre, data) != 0 }) {
		// Another branch may have other committees.
		if slices.EqualFunc(held.committees, transition.Committees(pre, held.data.Slot), slices.Equal) {
			prospects = append(prospects, &prospect{attested: held, members: slices.Concat(held.committees...), flags: flagsOf(pre, &held.data)})
		}
	}
	earned := map[ssz.Slot]map[int]uint8{} // by seat
	weigh := func(o *prospect) {
		participation := &pre.CurrentEpochParticipation
		if o.data.Target.Epoch != pre.Epoch() {
			participation = &pre.PreviousEpochParticipation
		}
		o.best = unite(slices.Concat(o.shares...), func(seat int) (worth uint64) {
			i := o.members[seat]
			for flag, missing := 0, o.flags&^participation.At(uint64(i))&^earned[o.data.Slot][seat]; missing != 0; flag, missing = flag+1, missing>>1 {
				worth += uint64(missing&1) * flagWeights[flag] * uint64(pre.Validator(i).EffectiveBalance/pre.Spec.EFFECTIVE_BALANCE_INCREMENT)
			}
			return worth
		})
	}
	for _, o := range prospects {
		weigh(o)
	}
	for len(packed) < int(pre.Spec.MAX_ATTESTATIONS_ELECTRA) {
		if prospects = slices.DeleteFunc(prospects, func(o *prospect) bool { return o.best.worth == 0 }); len(prospects) == 0 {
			break
		}
		best := slices.MaxFunc(prospects, func(a, b *prospect) int { return cmp.Compare(a.best.worth, b.best.worth) })
		slot := best.data.Slot
		seats, signature := best.best.sum()
		if packed = append(packed, best.attestation(pre.Spec, seats, signature)); earned[slot] == nil {
			earned[slot] = map[int]uint8{}
		}
		for _, seat := range seats {
			earned[slot][seat] |= best.flags
		}
		for _, o := range prospects {
			if o.data.Slot == slot {
				weigh(o)
			}
		}
	}
	return packed
}

// flagsOf is get_attestation_participation_flag_indices, as bits. What a block may not hold earns none.
func flagsOf(pre *state.State, data *ssz.AttestationData) (flags uint8) {
	spec, justified := pre.Spec, pre.CurrentJustifiedCheckpoint
	if data.Target.Epoch != pre.Epoch() {
		justified = pre.PreviousJustifiedCheckpoint
	}
	target, targetErr := transition.BlockRootAt(pre, spec.FirstSlot(data.Target.Epoch))
	head, headErr := transition.BlockRootAt(pre, data.Slot)
	if targetErr != nil || headErr != nil || data.Slot+spec.MIN_ATTESTATION_INCLUSION_DELAY > pre.Slot || data.Target.Epoch+1 < pre.Epoch() || data.Source != justified {
		return 0
	}
	delay := pre.Slot - data.Slot
	for flag, timely := range [...]bool{
		delay*delay <= spec.SLOTS_PER_EPOCH,
		data.Target.Root == target,
		data.Target.Root == target && data.BeaconBlockRoot == head && delay == spec.MIN_ATTESTATION_INCLUSION_DELAY,
	} {
		if timely {
			flags |= 1 << flag
		}
	}
	return flags
}
