package gossip

import (
	"errors"
	"slices"
	"testing"

	"github.com/OffchainLabs/go-bitfield"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/ssz"
)

// attesting is a chain with blocks in slots 1 and 9, and a committee of slot 9.
func attesting(t *testing.T, validators uint64) (*rig.Network, []rig.Block, rig.Committee) {
	net := rig.New(t, network.Options{ForkEpoch: 5, Validators: validators})
	blocks := net.Line(net.Genesis.Root, 1, 9)
	return net, blocks, net.Committee(blocks[1].Root, 9, 1)
}

// sharedCases are the rules of both topics. encode signs a committee's message.
func sharedCases(net *rig.Network, blocks []rig.Block, c rig.Committee, topic string, encode func(rig.Committee) []byte) []ruleCase {
	with := func(change func(*ssz.AttestationData)) []byte {
		changed := c
		change(&changed.Data)
		return encode(changed)
	}
	at := func(slot ssz.Slot) func(*scene) { return func(s *scene) { s.node.SetSlot(slot) } }
	rival, invalid := net.Build(blocks[0].Root, 9, func(b *ssz.Body) { b.Graffiti[0]++ }), net.Build(blocks[0].Root, 9, rig.BadPayload)
	later := net.Build(blocks[1].Root, 10)
	forRival := with(func(d *ssz.AttestationData) { d.BeaconBlockRoot = rival.Root })
	return []ruleCase{
		{name: "valid", message: encode(c), want: accepted, then: publishes()},
		{name: "cut short", message: encode(c)[:100], want: rejected},
		{name: "early", message: with(func(d *ssz.AttestationData) { d.Slot++ }), want: ignored, why: "has not begun"},
		{name: "of the last epoch", prepare: at(23), message: encode(c), want: accepted},
		{name: "within the clocks' disparity of that", prepare: at(24), message: encode(c), want: accepted},
		{name: "older", prepare: at(25), message: encode(c), want: ignored, why: "too old"},
		{name: "while syncing", prepare: func(s *scene) { s.node.SetSyncing(true) }, message: encode(c), want: ignored, why: "syncing"},
		{name: "a target of another epoch", message: with(func(d *ssz.AttestationData) { d.Target.Epoch-- }), want: rejected, why: "not in epoch"},
		{name: "an index in the data", message: with(func(d *ssz.AttestationData) { d.Index = 1 }), want: rejected, why: "index is 1"},
		{name: "a target that is not the checkpoint", message: with(func(d *ssz.AttestationData) { d.Target.Root = blocks[1].Root }), want: rejected, why: "checkpoint"},
		{name: "an unknown block, which is fetched", message: forRival, want: ignored, why: "unknown", then: fetches(rival.Root)},
		{name: "an unknown block, which comes", message: forRival, want: ignored, then: func(s *scene) bool {
			s.node.Add(rival)
			s.Reconsider(s.t.Context())
			s.Reconsider(s.t.Context())
			return publishes(topic)(s)
		}},
		{
			name: "a block with an invalid payload", prepare: func(s *scene) { _ = s.node.Import(s.t.Context(), invalid.Root, invalid.SignedBlock) },
			message: with(func(d *ssz.AttestationData) { d.BeaconBlockRoot = invalid.Root }), want: ignored, why: "invalid",
		},
		{
			name: "a block of a later slot", prepare: func(s *scene) { s.node.SetSlot(10); s.node.Add(later) },
			message: with(func(d *ssz.AttestationData) { d.BeaconBlockRoot = later.Root }), want: ignored, why: "its block of slot 10",
		},
	}
}

func TestAttestationRules(t *testing.T) {
	net, blocks, c := attesting(t, 64)
	topic, encode := AttestationTopic(3), func(c rig.Committee) []byte { return ssz.Encode(c.Single(0)) }
	with := func(change func(*ssz.SingleAttestation)) []byte {
		a := c.Single(0)
		change(a)
		return ssz.Encode(a)
	}
	second, unknown := c, c
	second.Data.BeaconBlockRoot, unknown.Data.BeaconBlockRoot = blocks[0].Root, ssz.Root{1}
	judge(t, net, topic, 9, blocks, append(sharedCases(net, blocks, c, topic, encode), []ruleCase{
		{name: "no such committee", message: with(func(a *ssz.SingleAttestation) { a.CommitteeIndex = 2 }), want: rejected, why: "no committee 2"},
		{name: "not a member", message: with(func(a *ssz.SingleAttestation) { a.CommitteeIndex = 0 }), want: rejected, why: "not in committee"},
		{name: "another subnet", message: encode(net.Committee(blocks[1].Root, 9, 0)), want: rejected, why: "not of subnet"},
		{name: "the validator's second", before: [][]byte{encode(c)}, message: encode(second), want: ignored, why: "adds nothing"},
		{name: "another member's", before: [][]byte{encode(c)}, message: ssz.Encode(c.Single(1)), want: accepted},
		{name: "a wrong signature", message: with(func(a *ssz.SingleAttestation) { a.AttesterIndex = c.Members[1] }), want: rejected, why: "signature"},
		{
			name: "a wrong signature for an unknown block", message: with(func(a *ssz.SingleAttestation) { a.Data = unknown.Data }),
			want: rejected, why: "signature", then: func(s *scene) bool { return s.fetched == nil },
		},
		{
			name: "the node's own", prepare: func(s *scene) { s.SubmitAttestations(s.t.Context(), Own, []ssz.SingleAttestation{*c.Single(0)}) },
			message: encode(c), want: ignored, why: "adds nothing", then: publishes(topic),
		},
	}...))
}

// The branches part in epoch 0, so they have other committees in epoch 2.
func TestAnAttestationOfAnotherShufflingIsJudgedByItsOwn(t *testing.T) {
	net := rig.New(t, network.Options{ForkEpoch: 5})
	ours, theirs := net.Line(net.Genesis.Root, 1, 16), net.Build(net.Genesis.Root, 2)
	c := net.Committee(theirs.Root, 16, 0)
	if slices.Contains(net.Committee(ours[1].Root, 16, 0).Members, c.Members[0]) {
		t.Fatal("both branches have that validator in the committee")
	}
	judge(t, net, AttestationTopic(0), 16, append(ours, theirs), []ruleCase{{name: "valid", message: ssz.Encode(c.Single(0)), want: accepted}})
}

func TestClientsThatDoNotForkAreNotBlamed(t *testing.T) {
	net := rig.New(t, network.Options{ForkEpoch: 1})
	s := newScene(t, net, net.Node(t, 8))
	message := ssz.Encode(&ssz.SingleAttestation{Data: ssz.AttestationData{Slot: 8, BeaconBlockRoot: net.Genesis.Root, Target: ssz.EpochCheckpoint{Epoch: 1}}})
	if err := s.onAttestation(0)(t.Context(), "sender", message); !errors.Is(err, errUntimed) {
		t.Error(err)
	}
}

func TestAggregateAndProofRules(t *testing.T) {
	net, blocks, c := attesting(t, 1024) // so that only half of a committee is selected
	var selected, passed []int
	for seat := range c.Members {
		if committees.IsAggregator(uint64(len(c.Members)), c.Aggregate(seat, 0).SelectionProof) {
			selected = append(selected, seat)
		} else {
			passed = append(passed, seat)
		}
	}
	wire := func(m ssz.AggregateAndProof) []byte { return ssz.Encode(net.Spec.Wrap(net.SignAggregate(m))) }
	encode := func(c rig.Committee) []byte {
		m := c.Aggregate(selected[0], 0, 1)
		return wire(m)
	}
	with := func(change func(*ssz.AggregateAndProof)) []byte {
		m := c.Aggregate(selected[0], 0, 1)
		change(&m)
		return wire(m)
	}
	named := func(bits byte) []byte {
		return with(func(m *ssz.AggregateAndProof) { m.Aggregate.CommitteeBits[0] = bits })
	}
	bits := func(length uint64) []byte {
		return with(func(m *ssz.AggregateAndProof) { m.Aggregate.AggregationBits = []byte(bitfield.NewBitlist(length)) })
	}
	long := bitfield.NewBitlist(33)
	long.SetBitAt(0, true)
	unsigned := net.SignAggregate(c.Aggregate(selected[0], 0))
	unsigned.Signature = unsigned.Message.SelectionProof
	first := [][]byte{encode(c)}
	judge(t, net, AggregateAndProofTopic, 9, blocks, append(sharedCases(net, blocks, c, AggregateAndProofTopic, encode), []ruleCase{
		{name: "no committee", message: named(0), want: rejected, why: "names 0"},
		{name: "two committees", message: named(0b11), want: rejected, why: "names 2"},
		{name: "another committee's aggregator", message: named(0b1), want: rejected, why: "not in committee"},
		{name: "too many bits", message: with(func(m *ssz.AggregateAndProof) { m.Aggregate.AggregationBits = []byte(long) }), want: rejected, why: "33 bits"},
		{name: "nobody attests", message: bits(32), want: rejected, why: "nobody"},
		{name: "not selected", message: wire(c.Aggregate(passed[0], 0)), want: rejected, why: "does not select"},
		{name: "within an earlier one", before: first, message: wire(c.Aggregate(selected[1], 1)), want: ignored, why: "adds nothing"},
		{name: "beside an earlier one", before: first, message: wire(c.Aggregate(selected[1], 1, 2)), want: accepted},
		{name: "the aggregator's second", before: first, message: wire(c.Aggregate(selected[0], 0, 1, 2)), want: ignored, why: "adds nothing"},
		{
			name: "equal to a single attestation", prepare: func(s *scene) { s.SubmitAttestations(s.t.Context(), Own, []ssz.SingleAttestation{*c.Single(0)}) },
			message: wire(c.Aggregate(selected[0], 0)), want: accepted,
		},
		{name: "another's selection proof", message: with(func(m *ssz.AggregateAndProof) { m.AggregatorIndex = c.Members[passed[0]] }), want: rejected, why: "signature"},
		{name: "a wrong signature of the aggregator", message: ssz.Encode(net.Spec.Wrap(unsigned)), want: rejected, why: "signature"},
		{name: "a wrong signature of the attesters", message: with(func(m *ssz.AggregateAndProof) { m.Aggregate.AggregationBits[0] |= 4 }), want: rejected, why: "signature"},
	}...))
}

func TestAGuestsGoodAttestationsCountBesideItsBadOnes(t *testing.T) {
	net, blocks, c := attesting(t, 64)
	s := newScene(t, net, net.Node(t, 9, blocks...))
	forged := *c.Single(1)
	forged.Signature = c.Single(0).Signature
	errs := s.SubmitAttestations(t.Context(), Guest, []ssz.SingleAttestation{*c.Single(0), forged, *c.Single(2), *c.Single(0)})
	if errs[0] != nil || !errors.Is(errs[1], transition.ErrSignature) || errs[2] != nil || errs[3] != nil || len(s.published) != 2 {
		t.Errorf("errors %v, and published on %v", errs, s.published)
	}
}
