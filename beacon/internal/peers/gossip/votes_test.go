package gossip

import (
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/ssz"
)

// voteFor is a vote of a slot for a head, with a link that justifies nothing new.
func voteFor(net *rig.Network, slot ssz.Slot, head ssz.Root) ssz.VoteData {
	return ssz.VoteData{Slot: slot, Head: head, Source: net.Genesis, Target: ssz.Checkpoint{Slot: slot, Root: net.Genesis.Root}}
}

func single(a *ssz.Aggregate) *ssz.Vote {
	return &ssz.Vote{ValidatorIndex: slices.Collect(a.Validators())[0], Data: a.Data, Signature: a.Signature}
}

func TestAggregateRules(t *testing.T) {
	const now = 40
	net := rig.New(t, network.Options{})
	wire := func(data ssz.VoteData, voters ...ssz.ValidatorIndex) []byte {
		return ssz.MustMarshal(net.Vote(data, voters...))
	}
	in := func(slot ssz.Slot) ssz.VoteData { return voteFor(net, slot, net.Genesis.Root) }
	head := func(mark byte) ssz.VoteData { return voteFor(net, now, ssz.Root{mark}) }
	source := func(slot ssz.Slot) ssz.VoteData { data := head(1); data.Source.Slot = slot; return data }
	misdated, forged := in(now), net.Vote(in(now), 1)
	misdated.Target.Slot--
	forged.Signature = net.Vote(in(now), 2).Signature
	var third []ssz.ValidatorIndex
	for i := range ssz.ValidatorIndex(22) {
		third = append(third, 10+i)
	}

	judge(t, net, AggregateTopic, now, nil, []ruleCase{
		{name: "valid", message: wire(in(now), 1, 2), want: accepted, then: func(s *scene) bool {
			voted, _ := s.node.Participation(now)
			return voted == 2*32 && s.fetched == nil
		}},
		{name: "for an unknown head", message: wire(head(1), 1), want: accepted, then: fetches(ssz.Root{1})},
		{name: "cut short", message: wire(in(now), 1)[:100], want: rejected},
		{name: "1 early", message: wire(in(now+1), 1), want: ignored, why: "has not begun"},
		{name: "1 32 slots old", message: wire(in(now-32), 1), want: accepted},
		{name: "1 33 slots old", message: wire(in(now-33), 1), want: ignored, why: "too old"},
		{name: "1 while syncing", prepare: func(s *scene) { s.node.SetSyncing(true) }, message: wire(in(now), 1), want: ignored, why: "syncing"},
		{name: "2 held already", before: [][]byte{wire(in(now), 1, 2)}, message: wire(in(now), 2), want: ignored, why: "adds nothing"},
		{name: "2 held already, so not verified", before: [][]byte{wire(in(now), 1)}, message: ssz.MustMarshal(forged), want: ignored, why: "adds nothing"},
		{name: "2 one new voter", before: [][]byte{wire(in(now), 1, 2)}, message: wire(in(now), 2, 3), want: accepted},
		{name: "2 without weight", message: wire(in(now), rig.Validators), want: ignored, why: "adds nothing"},
		{name: "2 a third vote", before: [][]byte{wire(head(1), 1), wire(head(2), 1)}, message: wire(head(3), 1), want: ignored, why: "adds nothing"},
		{name: "2 a third vote for a second head", before: [][]byte{wire(source(1), 1), wire(source(2), 1)}, message: wire(head(2), 1), want: accepted},
		{
			name:   "2 a third vote where a quorum may form",
			before: [][]byte{wire(head(1), 1), wire(head(2), 1), wire(head(3), third...)}, message: wire(head(3), 1), want: accepted,
		},
		{
			name: "2 one that stands in for many pairs", message: wire(in(now), 0, 1, 2, 3, 4, 5), want: accepted,
			before: [][]byte{wire(in(now), 0, 1), wire(in(now), 0, 2), wire(in(now), 0, 3), wire(in(now), 0, 4), wire(in(now), 0, 5)},
		},
		{name: "3 a target of another slot", message: wire(misdated, 1), want: rejected, why: "with a target of slot"},
		{name: "4 no voter", message: ssz.MustMarshal(&ssz.Aggregate{Data: in(now), Bits: []byte{2}, Signature: ssz.BLSSignature{0xc0}}), want: ignored},
		{name: "4 an unknown voter", message: wire(in(now), 1, rig.Validators), want: ignored},
		{name: "5 another's signature", message: ssz.MustMarshal(forged), want: rejected, why: "signature"},
	})

	net = rig.New(t, network.Options{ForkEpoch: 1})
	judge(t, net, AggregateTopic, 7, nil, []ruleCase{
		{name: "3 in the last slot of Fulu", message: wire(in(7), 1), want: accepted},
		{name: "3 before it", message: wire(in(6), 1), want: rejected, why: "a vote of slot 6"},
	})
}

func TestSingleVoteRules(t *testing.T) {
	const now = 3
	net := rig.New(t, network.Options{})
	wire := func(data ssz.VoteData, voter ssz.ValidatorIndex) []byte {
		return ssz.MustMarshal(single(net.Vote(data, voter)))
	}
	head := func(mark byte) ssz.VoteData { return voteFor(net, now, ssz.Root{mark}) }
	misdated, forged := head(1), single(net.Vote(head(1), 1))
	misdated.Target.Slot++
	forged.ValidatorIndex = 2

	judge(t, net, VoteTopic(0), now, nil, []ruleCase{
		{name: "valid, and not counted", message: wire(head(1), 1), want: accepted, then: func(s *scene) bool { return s.node.Votes(now) == nil }},
		{name: "cut short", message: wire(head(1), 1)[1:], want: rejected},
		{name: "2 early", message: wire(voteFor(net, now+1, ssz.Root{1}), 1), want: ignored, why: "has not begun"},
		{name: "2 late", message: wire(voteFor(net, now-1, ssz.Root{1}), 1), want: ignored, why: "too old"},
		{name: "3 again", before: [][]byte{wire(head(1), 1)}, message: wire(head(1), 1), want: ignored, why: "adds nothing"},
		{name: "3 the second", before: [][]byte{wire(head(1), 1)}, message: wire(head(2), 1), want: accepted, then: publishes(AggregateTopic, AggregateTopic)},
		{name: "3 the third", before: [][]byte{wire(head(1), 1), wire(head(2), 1)}, message: wire(head(3), 1), want: ignored, why: "adds nothing"},
		{name: "3 without weight", message: wire(head(1), rig.Validators), want: ignored, why: "adds nothing"},
		{name: "4 a target of another slot", message: wire(misdated, 1), want: rejected, why: "with a target of slot"},
		{name: "4 another's signature", message: ssz.MustMarshal(forged), want: rejected, why: "signature"},
		{name: "summed by the aggregator", before: [][]byte{wire(head(1), 1)}, message: wire(head(1), 2), want: accepted, then: func(s *scene) bool {
			s.SubmitVotes(s.t.Context(), Own, []ssz.Vote{*single(net.Vote(head(1), 3))})
			s.Aggregate(s.t.Context(), now, func(uint64) bool { return true })
			held := s.node.Votes(now)
			return len(held) == 1 && held[0].Signature == net.Vote(head(1), 1, 2, 3).Signature && publishes(VoteTopic(0), AggregateTopic)(s)
		}},
	})
	judge(t, net, VoteTopic(1), now, nil, []ruleCase{{name: "1 on another subnet", message: wire(head(1), 1), want: rejected, why: "not of subnet 1"}})
}

func TestOnlyRecentCertificatesAreRelayed(t *testing.T) {
	net := rig.New(t, network.Options{})
	for slot, relayed := range map[ssz.Slot][]string{1: nil, 98: nil, 99: {AggregateTopic}} {
		s := newScene(t, net, net.Node(t, 100))
		rig.Check(t, s.TakeCertified(t.Context(), "sender", net.Vote(voteFor(net, slot, ssz.Root{1}), 1)))
		if len(s.node.Votes(slot)) != 1 || !slices.Equal(s.published, relayed) {
			t.Errorf("slot %d: %d are held, and published on %v", slot, len(s.node.Votes(slot)), s.published)
		}
	}
}
