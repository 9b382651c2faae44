package pool

import (
	"bytes"
	"maps"
	"sync"

	"github.com/protolambda/ztyp/view"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/ssz"
)

// SyncCommittee holds the sync committee's verified messages of the last slots. It is safe for concurrent use.
type SyncCommittee struct {
	mu                   sync.Mutex
	held                 map[syncSubject]shares
	signers, aggregators firsts[syncMember]
}

type syncSubject struct {
	slot         ssz.Slot
	block        ssz.Root
	subcommittee uint64
}

type syncMember struct {
	validator    ssz.ValidatorIndex
	subcommittee uint64
}

func (p *SyncCommittee) add(subject syncSubject, s share) {
	if p.held == nil {
		p.held = map[syncSubject]shares{}
	}
	if p.held[subject] == nil {
		maps.DeleteFunc(p.held, func(old syncSubject, _ shares) bool { return old.slot+2 < subject.slot })
	}
	p.held[subject] = p.held[subject].with(s)
}

// WantsMessage reports whether it would be the validator's first of the slot in a subcommittee.
func (p *SyncCommittee) WantsMessage(m *ssz.SyncCommitteeMessage, subcommittee uint64) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return !p.signers[uint64(m.Slot)][syncMember{m.ValidatorIndex, subcommittee}]
}

// AddMessage takes in a message for the validator's seats in a subcommittee, if it is wanted.
func (p *SyncCommittee) AddMessage(spec *config.Spec, m *ssz.SyncCommitteeMessage, subcommittee uint64, seats []int) (added bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if size := int(committees.SubcommitteeSize(spec)); p.signers.add(uint64(m.Slot), syncMember{m.ValidatorIndex, subcommittee}) {
		for _, seat := range seats {
			p.add(syncSubject{m.Slot, m.BeaconBlockRoot, subcommittee}, seatShare(int(subcommittee)*size, size, seat, m.Signature))
		}
		return true
	}
	return false
}

func contributed(c *ssz.SyncCommitteeContribution) (syncSubject, share) {
	subcommittee, bits := uint64(c.SubcommitteeIndex), append(bytes.Clone(c.AggregationBits), 1) // a subcommittee fills whole bytes
	return syncSubject{c.Slot, c.BeaconBlockRoot, subcommittee}, share{int(subcommittee) * 8 * len(c.AggregationBits), bits, c.Signature, true}
}

// WantsContribution reports whether it would be the aggregator's first of the slot and subcommittee, and no earlier one has all its seats.
func (p *SyncCommittee) WantsContribution(m *ssz.ContributionAndProof) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.wantsContribution(m)
}

func (p *SyncCommittee) wantsContribution(m *ssz.ContributionAndProof) bool {
	subject, s := contributed(&m.Contribution)
	return !p.aggregators[uint64(subject.slot)][syncMember{m.AggregatorIndex, subject.subcommittee}] && !p.held[subject].hasAggregateOver(s.bits)
}

// AddContribution takes in a contribution, if it is wanted.
func (p *SyncCommittee) AddContribution(m *ssz.ContributionAndProof) (added bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if subject, s := contributed(&m.Contribution); p.wantsContribution(m) {
		p.add(subject, s)
		return p.aggregators.add(uint64(subject.slot), syncMember{m.AggregatorIndex, subject.subcommittee})
	}
	return false
}

// sum returns the most seats of some subcommittees that one signature can stand for, as bits of the whole committee.
func (p *SyncCommittee) sum(spec *config.Spec, slot ssz.Slot, block ssz.Root, from, to uint64) (bits []byte, signature ssz.BLSSignature) {
	var held []share
	p.mu.Lock()
	for subcommittee := from; subcommittee < to; subcommittee++ {
		held = append(held, p.held[syncSubject{slot, block, subcommittee}]...)
	}
	p.mu.Unlock()
	seats, signature := unite(held, equally).sum()
	bits = make([]byte, spec.SYNC_COMMITTEE_SIZE/8)
	for _, seat := range seats {
		bits[seat/8] |= 1 << (seat % 8)
	}
	return bits, signature
}

// Contribution returns a subcommittee's best, or nil if none of it has signed that block in that slot.
func (p *SyncCommittee) Contribution(spec *config.Spec, slot ssz.Slot, block ssz.Root, subcommittee uint64) *ssz.SyncCommitteeContribution {
	bits, signature := p.sum(spec, slot, block, subcommittee, subcommittee+1)
	if signature == noSignature {
		return nil
	}
	size := committees.SubcommitteeSize(spec) / 8
	return &ssz.SyncCommitteeContribution{
		Slot: slot, BeaconBlockRoot: block, SubcommitteeIndex: view.Uint64View(subcommittee), AggregationBits: bits[subcommittee*size:][:size], Signature: signature,
	}
}

// Pack returns the sync aggregate of a block. pre is the parent's state, brought to the block's slot.
func (p *SyncCommittee) Pack(pre *state.State, parent ssz.Root) ssz.SyncAggregate {
	bits, signature := p.sum(pre.Spec, pre.Slot-1, parent, 0, committees.SyncSubnets)
	aggregate := ssz.SyncAggregate{SyncCommitteeBits: bits, SyncCommitteeSignature: signature}
	// After a whole period without finality, the branch on which they were verified may have another committee.
	if transition.BlockStep("sync_aggregate", pre.Copy(), &ssz.Block{Body: ssz.Body{SyncAggregate: aggregate}}, transition.Options{}) != nil {
		return ssz.SyncAggregate{SyncCommitteeBits: make([]byte, len(bits)), SyncCommitteeSignature: noSignature}
	}
	return aggregate
}
