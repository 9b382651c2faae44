package gossip

import (
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/ssz"
)

func stranger(net *rig.Network, subcommittee uint64) (i ssz.ValidatorIndex) {
	for slices.Contains(net.Subcommittee(subcommittee), i) {
		i++
	}
	return i
}

func TestSyncMessageRules(t *testing.T) {
	net := rig.New(t, network.Options{ForkEpoch: 20})
	members := net.Subcommittee(1)
	of := func(slot ssz.Slot, i ssz.ValidatorIndex) []byte {
		return ssz.Encode(net.SyncMessage(ssz.Root{1}, slot, i))
	}
	valid, forged := of(5, members[0]), net.SyncMessage(ssz.Root{1}, 5, members[0])
	forged.BeaconBlockRoot[0]++
	next, _ := net.State.IndexOf(net.State.NextSyncCommittee.Pubkeys.At(8))
	judge(t, net, SyncTopic(1), 5, nil, []ruleCase{
		{name: "valid, whatever its block", message: valid, want: accepted},
		{name: "cut short", message: valid[:100], want: rejected},
		{name: "early", message: of(6, members[0]), want: ignored, why: "has not begun"},
		{name: "within the clocks' disparity", message: of(4, members[0]), want: accepted},
		{name: "late", message: of(3, members[0]), want: ignored, why: "too old"},
		{name: "not of the subnet", message: of(5, stranger(net, 1)), want: rejected, why: "no such seat"},
		{name: "not a validator", message: of(5, 1<<40), want: rejected, why: "no such seat"},
		{name: "the validator's second", before: [][]byte{valid}, message: ssz.Encode(net.SyncMessage(ssz.Root{2}, 5, members[0])), want: ignored, why: "adds nothing"},
		{name: "a wrong signature", message: ssz.Encode(forged), want: rejected, why: "signature"},
		{name: "of the next committee in a period's last slot", prepare: func(s *scene) { s.node.SetSlot(63) }, message: of(63, next), want: accepted},
	})
}

func TestContributionRules(t *testing.T) {
	net := rig.New(t, network.Options{ForkEpoch: 20, Preset: "mainnet", Validators: 256}) // where not all are selected
	of := func(slot ssz.Slot, aggregator int, seats ...int) ssz.ContributionAndProof {
		return net.Contribution(ssz.Root{1}, slot, 2, aggregator, seats...)
	}
	var selected, passed []int
	for seat := 0; seat < 128 && (len(selected) < 2 || passed == nil); seat++ {
		if members := net.Subcommittee(2); slices.Index(members, members[seat]) < seat {
			continue
		} else if committees.IsAggregator(128, of(5, seat, 0).SelectionProof) {
			selected = append(selected, seat)
		} else {
			passed = append(passed, seat)
		}
	}
	wire := func(m ssz.ContributionAndProof) []byte { return ssz.Encode(net.Spec.Wrap(net.SignContribution(m))) }
	with := func(change func(*ssz.ContributionAndProof)) []byte {
		m := of(5, selected[0], 0, 1)
		change(&m)
		return wire(m)
	}
	valid, unsigned := wire(of(5, selected[0], 0, 1, 64, 65)), net.SignContribution(of(5, selected[0], 0))
	unsigned.Signature = unsigned.Message.SelectionProof
	if len(valid) != 360 {
		t.Fatalf("the specification's container has 360 bytes, and this has %d", len(valid))
	}
	judge(t, net, ContributionTopic, 5, nil, []ruleCase{
		{name: "valid", message: valid, want: accepted},
		{name: "of the last seat alone", message: wire(of(5, selected[0], 127)), want: accepted},
		{name: "cut short", message: valid[:359], want: rejected},
		{name: "too long", message: append(valid[:360:360], 0), want: rejected},
		{name: "early", message: wire(of(6, 0, 0)), want: ignored, why: "has not begun"},
		{name: "late", message: wire(of(3, 0, 0)), want: ignored, why: "too old"},
		{name: "no such subcommittee", message: with(func(m *ssz.ContributionAndProof) { m.Contribution.SubcommitteeIndex = 4 }), want: rejected, why: "no subcommittee"},
		{name: "nobody contributes", message: with(func(m *ssz.ContributionAndProof) { m.Contribution.AggregationBits[0] = 0 }), want: rejected, why: "nobody"},
		{name: "an aggregator without a seat", message: with(func(m *ssz.ContributionAndProof) { m.AggregatorIndex = stranger(net, 2) }), want: rejected, why: "no such seat"},
		{name: "not selected", message: wire(of(5, passed[0], 0)), want: rejected, why: "does not select"},
		{name: "within an earlier one", before: [][]byte{valid}, message: wire(of(5, selected[1], 1)), want: ignored, why: "adds nothing"},
		{name: "beside an earlier one", before: [][]byte{valid}, message: wire(of(5, selected[1], 1, 2)), want: accepted},
		{name: "the aggregator's second", before: [][]byte{valid}, message: wire(of(5, selected[0], 2)), want: ignored, why: "adds nothing"},
		{name: "another's selection proof", message: with(func(m *ssz.ContributionAndProof) { m.AggregatorIndex = net.Subcommittee(2)[passed[0]] }), want: rejected, why: "signature"},
		{name: "a wrong signature of the aggregator", message: ssz.Encode(net.Spec.Wrap(unsigned)), want: rejected, why: "signature"},
		{name: "a wrong signature of the members", message: with(func(m *ssz.ContributionAndProof) { m.Contribution.AggregationBits[0] |= 4 }), want: rejected, why: "signature"},
	})
}
