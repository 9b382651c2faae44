package pool

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/OffchainLabs/go-bitfield"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

// Committees are those of one slot.
type Committees = [][]ssz.ValidatorIndex

// Attestations holds Gasper's verified attestations of the last epochs. It is safe for concurrent use.
type Attestations struct {
	mu                     sync.Mutex
	held                   map[ssz.AttestationData]*attested
	attesters, aggregators firsts[ssz.ValidatorIndex]
}

// attested is all that has signed one AttestationData.
type attested struct {
	data       ssz.AttestationData
	committees Committees
	// shares are by committee. The last are those that span all committees.
	shares []shares
}

func (p *Attestations) of(data ssz.AttestationData, all Committees) *attested {
	if p.held == nil {
		p.held = map[ssz.AttestationData]*attested{}
	}
	if p.held[data] == nil {
		maps.DeleteFunc(p.held, func(old ssz.AttestationData, _ *attested) bool { return old.Target.Epoch+1 < data.Target.Epoch })
		p.held[data] = &attested{data, all, make([]shares, len(all)+1)}
	}
	return p.held[data]
}

func seatsBefore(all Committees, committee int) (seats int) {
	for _, members := range all[:committee] {
		seats += len(members)
	}
	return seats
}

// WantsSingle reports whether it would be the validator's first attestation of the epoch.
func (p *Attestations) WantsSingle(a *ssz.SingleAttestation) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return !p.attesters[uint64(a.Data.Target.Epoch)][a.AttesterIndex]
}

// AddSingle takes in the attestation of a committee's member, if it is wanted.
func (p *Attestations) AddSingle(a *ssz.SingleAttestation, all Committees) (added bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if added = p.attesters.add(uint64(a.Data.Target.Epoch), a.AttesterIndex); added {
		members, held := all[a.CommitteeIndex], &p.of(a.Data, all).shares[a.CommitteeIndex]
		*held = held.with(seatShare(seatsBefore(all, int(a.CommitteeIndex)), len(members), slices.Index(members, a.AttesterIndex), a.Signature))
	}
	return added
}

// WantsAggregate reports whether it would be the aggregator's first of the epoch, and no earlier one has all its attesters.
func (p *Attestations) WantsAggregate(m *ssz.AggregateAndProof, committee ssz.CommitteeIndex) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.wantsAggregate(m, committee)
}

func (p *Attestations) wantsAggregate(m *ssz.AggregateAndProof, committee ssz.CommitteeIndex) bool {
	a := &m.Aggregate
	held := p.held[a.Data]
	return !p.aggregators[uint64(a.Data.Target.Epoch)][m.AggregatorIndex] &&
		(held == nil || !held.shares[committee].hasAggregateOver(bitfield.Bitlist(a.AggregationBits)))
}

// AddAggregate takes in the aggregate of one committee, if it is wanted.
func (p *Attestations) AddAggregate(m *ssz.AggregateAndProof, committee ssz.CommitteeIndex, all Committees) (added bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if a := &m.Aggregate; p.wantsAggregate(m, committee) {
		held := &p.of(a.Data, all).shares[committee]
		*held = held.with(share{seatsBefore(all, int(committee)), bitfield.Bitlist(a.AggregationBits), a.Signature, true})
		return p.aggregators.add(uint64(a.Data.Target.Epoch), m.AggregatorIndex)
	}
	return false
}

// AddSum takes in an attestation of several committees, as a block holds it, if it has some validator's first of the epoch.
func (p *Attestations) AddSum(a *ssz.IndexedAttestation, all Committees) (added bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	members := slices.Concat(all...)
	bits := bitfield.NewBitlist(uint64(len(members)))
	for seat, i := range members {
		if _, attests := slices.BinarySearch(a.AttestingIndices, i); attests {
			bits.SetBitAt(uint64(seat), true)
			added = p.attesters.add(uint64(a.Data.Target.Epoch), i) || added
		}
	}
	if added {
		held := &p.of(a.Data, all).shares[len(all)]
		*held = held.with(share{bits: bits, signature: a.Signature})
	}
	return added
}

// snapshot returns what is held, by slot.
func (p *Attestations) snapshot(wanted func(*ssz.AttestationData) bool) (held []attested) {
	p.mu.Lock()
	for _, a := range p.held {
		if wanted(&a.data) {
			held = append(held, attested{a.data, a.committees, slices.Clone(a.shares)})
		}
	}
	p.mu.Unlock()
	slices.SortFunc(held, func(a, b attested) int { return cmp.Compare(a.data.Slot, b.data.Slot) })
	return held
}

// Aggregates returns the best aggregate of each committee, for the data that are wanted.
func (p *Attestations) Aggregates(spec *config.Spec, wanted func(*ssz.AttestationData) bool, only *ssz.CommitteeIndex) (all []ssz.Attestation) {
	for _, held := range p.snapshot(wanted) {
		for committee := range held.committees {
			if len(held.shares[committee]) > 0 && (only == nil || *only == ssz.CommitteeIndex(committee)) {
				seats, signature := unite(held.shares[committee], equally).sum()
				all = append(all, held.attestation(spec, seats, signature))
			}
		}
	}
	return all
}

// attestation is compute_on_chain_aggregate, for ascending seats of the slot.
func (held attested) attestation(spec *config.Spec, seats []int, signature ssz.BLSSignature) ssz.Attestation {
	a := ssz.Attestation{Data: held.data, Signature: signature, CommitteeBits: make([]byte, (spec.MAX_COMMITTEES_PER_SLOT+7)/8)}
	var set []int
	var first, length int
	for committee, members := range held.committees {
		before := len(set)
		for ; len(seats) > 0 && seats[0] < first+len(members); seats = seats[1:] {
			set = append(set, length+seats[0]-first)
		}
		if first += len(members); len(set) > before {
			a.CommitteeBits.SetBit(uint64(committee), true)
			length += len(members)
		}
	}
	bits := bitfield.NewBitlist(uint64(length))
	for _, at := range set {
		bits.SetBitAt(uint64(at), true)
	}
	a.AggregationBits = []byte(bits)
	return a
}

// AsAggregate gives a member's single attestation the form that a block holds.
func AsAggregate(spec *config.Spec, a *ssz.SingleAttestation, all Committees) ssz.Attestation {
	seat := seatsBefore(all, int(a.CommitteeIndex)) + slices.Index(all[a.CommitteeIndex], a.AttesterIndex)
	return attested{data: a.Data, committees: all}.attestation(spec, []int{seat}, a.Signature)
}

// Attesters returns the validators that have attested or aggregated in an epoch.
func (p *Attestations) Attesters(epoch ssz.Epoch) map[ssz.ValidatorIndex]bool {
	live := map[ssz.ValidatorIndex]bool{}
	p.mu.Lock()
	maps.Copy(live, p.aggregators[uint64(epoch)])
	p.mu.Unlock()
	for _, held := range p.snapshot(func(data *ssz.AttestationData) bool { return data.Target.Epoch == epoch }) {
		members := slices.Concat(held.committees...)
		for _, s := range slices.Concat(held.shares...) {
			for _, seat := range s.bits.BitIndices() {
				live[members[s.first+seat]] = true
			}
		}
	}
	return live
}
