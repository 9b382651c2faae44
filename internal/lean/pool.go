package lean

import "slices"

// Pool is one of the store's sets of attestations. The zero value is empty.
type Pool struct {
	entries []*entry // in order of arrival
	byData  map[AttestationData]*entry
	latest  map[int]*entry // by validator
}

type entry struct {
	data       AttestationData
	order      int
	validators []int
}

func (p *Pool) add(data AttestationData, validators []int) {
	if p.byData == nil {
		p.byData, p.latest = map[AttestationData]*entry{}, map[int]*entry{}
	}
	e := p.byData[data]
	if e == nil {
		e = &entry{data: data, order: len(p.entries)}
		p.entries, p.byData[data] = append(p.entries, e), e
	}
	for _, v := range validators {
		if !slices.Contains(e.validators, v) {
			e.validators = append(e.validators, v)
		}
		// Of two votes in one slot, that counts whose data came first from anybody.
		if old := p.latest[v]; old == nil || old.data.Slot < data.Slot || old.data.Slot == data.Slot && e.order < old.order {
			p.latest[v] = e
		}
	}
}

// prune is prune_stale_attestation_data.
func (p *Pool) prune(finalized uint64) {
	entries := p.entries
	*p = Pool{}
	for _, e := range entries {
		if e.data.Target.Slot > finalized {
			p.add(e.data, e.validators)
		}
	}
}

// Latest returns the vote of a validator that counts.
func (p *Pool) Latest(validator int) (AttestationData, bool) {
	if e := p.latest[validator]; e != nil {
		return e.data, true
	}
	return AttestationData{}, false
}

// TargetSlots returns the slots of all targets, ascending and each once.
func (p *Pool) TargetSlots() (slots []uint64) {
	for _, e := range p.entries {
		slots = append(slots, e.data.Target.Slot)
	}
	slices.Sort(slots)
	return slices.Compact(slots)
}

// Validators returns the indices of the bits that are set.
func (a Attestation) Validators() (indices []int) {
	for i, bit := range a.Bits {
		if bit {
			indices = append(indices, i)
		}
	}
	return indices
}
