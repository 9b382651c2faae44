package pool

import (
	"cmp"
	"slices"
	"sync"

	"github.com/OffchainLabs/go-bitfield"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// Attestations holds Gasper's attestations before the fork. It is safe for concurrent use.
type Attestations struct {
	mu       sync.Mutex
	held     []*ssz.IndexedAttestation
	attested map[ssz.Epoch]map[ssz.ValidatorIndex]bool
}

// Add takes in a verified attestation, and reports whether it has some
// validator's first of the epoch. Only the last two epochs are kept.
func (p *Attestations) Add(a *ssz.IndexedAttestation) (fresh bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	epoch := a.Data.Target.Epoch
	if p.attested[epoch] == nil {
		recent := map[ssz.Epoch]map[ssz.ValidatorIndex]bool{epoch: {}}
		for other, attesters := range p.attested {
			if other+1 >= epoch {
				recent[other] = attesters
			}
		}
		p.attested = recent
		p.held = slices.DeleteFunc(p.held, func(old *ssz.IndexedAttestation) bool { return recent[old.Data.Target.Epoch] == nil })
	}
	for _, i := range a.AttestingIndices {
		fresh = fresh || !p.attested[epoch][i]
		p.attested[epoch][i] = true
	}
	if fresh {
		p.held = append(p.held, a)
	}
	return fresh
}

// Pack returns the attestations that add the most attesters to the state of a block's slot.
func (p *Attestations) Pack(pre *state.State) []ssz.Attestation {
	type sum struct {
		data       ssz.AttestationData
		attesters  map[ssz.ValidatorIndex]bool
		signatures []ssz.BLSSignature
	}
	p.mu.Lock()
	held := slices.Clone(p.held)
	p.mu.Unlock()
	var sums []*sum
	for _, a := range held {
		participation := &pre.CurrentEpochParticipation
		if a.Data.Target.Epoch != pre.Epoch() {
			participation = &pre.PreviousEpochParticipation
		}
		if !slices.ContainsFunc(a.AttestingIndices, func(i ssz.ValidatorIndex) bool {
			return uint64(i) < pre.ValidatorCount() && participation.At(uint64(i)) == 0
		}) {
			continue
		}
		at := slices.IndexFunc(sums, func(s *sum) bool {
			return s.data == a.Data && !slices.ContainsFunc(a.AttestingIndices, func(i ssz.ValidatorIndex) bool { return s.attesters[i] })
		})
		if at < 0 {
			at, sums = len(sums), append(sums, &sum{data: a.Data, attesters: map[ssz.ValidatorIndex]bool{}})
		}
		for _, i := range a.AttestingIndices {
			sums[at].attesters[i] = true
		}
		sums[at].signatures = append(sums[at].signatures, a.Signature)
	}
	slices.SortStableFunc(sums, func(a, b *sum) int { return cmp.Compare(len(b.attesters), len(a.attesters)) })

	var packed []ssz.Attestation
	for _, s := range sums {
		if len(packed) == int(pre.Spec.MAX_ATTESTATIONS_ELECTRA) || s.data.Slot >= pre.Slot || s.data.Target.Epoch+1 < pre.Epoch() {
			continue
		}
		a, count := NewAttestation(pre, s.data, s.attesters)
		signature, err := bls.AggregateSignatures(s.signatures)
		a.Signature = signature
		// Another branch may have had other committees or another justified checkpoint, and keys may cancel.
		trial := &ssz.Block{Body: ssz.Body{Attestations: []ssz.Attestation{a}}}
		if err == nil && count == len(s.attesters) && transition.BlockStep("attestation", pre.Copy(), trial, transition.Options{}) == nil {
			packed = append(packed, a)
		}
	}
	return packed
}

// NewAttestation returns the unsigned attestation of those attesters who are in
// a committee of its slot, and their number.
func NewAttestation(st *state.State, data ssz.AttestationData, attesters map[ssz.ValidatorIndex]bool) (a ssz.Attestation, count int) {
	a = ssz.Attestation{Data: data, CommitteeBits: make([]byte, (st.Spec.MAX_COMMITTEES_PER_SLOT+7)/8)}
	var members []ssz.ValidatorIndex
	for index, committee := range transition.Committees(st, data.Slot) {
		if slices.ContainsFunc(committee, func(i ssz.ValidatorIndex) bool { return attesters[i] }) {
			a.CommitteeBits[index/8] |= 1 << (index % 8)
			members = append(members, committee...)
		}
	}
	bits := bitfield.NewBitlist(uint64(len(members)))
	for position, i := range members {
		bits.SetBitAt(uint64(position), attesters[i])
	}
	a.AggregationBits = []byte(bits)
	return a, int(bits.Count())
}
