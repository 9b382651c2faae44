package gossip

import (
	"maps"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/ethereum/go-ethereum/params"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

func TestTopicsFollowTheFork(t *testing.T) {
	net := rig.New(t, network.Options{ForkEpoch: 2})
	s := newScene(t, net, net.Node(t, 0))
	fulu, majorum := s.Topic(AggregateAndProofTopic, 0), s.Topic(VoteSlashingTopic, 16)
	for _, c := range []struct {
		slot          ssz.Slot
		fulu, majorum bool
	}{{7, true, false}, {8, true, true}, {23, true, true}, {24, false, true}} {
		rig.Check(t, s.Follow(c.slot, Subnets{}))
		if gotFulu, gotMajorum := s.subscribed[fulu] != nil, s.subscribed[majorum] != nil; gotFulu != c.fulu || gotMajorum != c.majorum {
			t.Errorf("slot %d: on Fulu's topics %t, on Majorum's %t", c.slot, gotFulu, gotMajorum)
		}
	}
}

func TestMessagesCrossTheWire(t *testing.T) {
	net := rig.New(t, network.Options{})
	sender, receiver := newScene(t, net, net.Node(t, 1)), newScene(t, net, net.Node(t, 1))
	var observed atomic.Uint64
	receiver.ObserveBlocks(func(slot ssz.Slot, _ ssz.Root) { observed.Add(uint64(slot)) })
	rig.Check(t, receiver.Follow(1, Subnets{Joined: p2p.SubnetSet{1}}))
	rig.Check(t, sender.cfg.Host.AddStaticPeer(receiver.cfg.Host.Address()))
	// What is sent before gossipsub's stream is open is lost, so each try is a new message.
	tries := 0
	rig.Eventually(t, "an oversized message counts against its sender", func() bool {
		if tries++; tries%100 == 10 {
			sender.publish(t.Context(), AggregateTopic, 1, make([]byte, 1<<10+tries))
		}
		return receiver.node.Journal.Has("a peer misbehaves")
	})

	block := net.Build(net.Genesis.Root, 1)
	sender.PublishBlock(t.Context(), block.SignedBlock)
	sender.PublishAggregate(t.Context(), net.Vote(voteFor(net, 1, block.Root), 1))
	rig.Eventually(t, "the block and the vote arrive", func() bool {
		return receiver.node.Holds(block) && observed.Load() == 1 && len(receiver.node.Votes(1)) == 1
	})
}

// FuzzTopics feeds every topic's handler, on either side of the fork. Nothing may
// panic, and only a transaction is relayed twice.
func FuzzTopics(f *testing.F) {
	var scenes [2]*scene
	var topics [2][]string
	for side, forkEpoch := range []ssz.Epoch{0, 5} {
		net, kinds := operations(f, forkEpoch)
		scenes[side] = newScene(f, net, net.Node(f, 1))
		block, vote := net.Build(net.Genesis.Root, 1), net.Vote(voteFor(net, 1, ssz.Root{1}), 5)
		withBlob := net.Build(net.Genesis.Root, 1, rig.ZeroBlobs(1))
		sidecars := net.Columns(withBlob)
		if testing.Short() { // so that no seed loads the KZG setup
			scenes[side].cfg.Columns.Put(das.BlockOf(net.Spec, withBlob.SignedBlock), sidecars...)
		}
		seeds := map[string][]byte{
			BlockTopic: ssz.Encode(net.Spec.Wrap(block.SignedBlock)), TransactionTopic: raw(f, transfer(f, net, params.TxGas)),
			AggregateTopic: ssz.MustMarshal(vote), VoteTopic(0): ssz.MustMarshal(single(vote)), VoteTopic(1): ssz.MustMarshal(single(vote)),
		}
		if forkEpoch > 0 {
			c := net.Committee(net.Genesis.Root, 1, 1)
			seeds[AttestationTopic(0)], seeds[AttestationTopic(3)] = ssz.Encode(c.Single(0)), ssz.Encode(c.Single(0))
			seeds[AggregateAndProofTopic] = ssz.Encode(net.Spec.Wrap(net.SignAggregate(c.Aggregate(0, 0, 1))))
			seeds[SyncTopic(1)] = ssz.Encode(net.SyncMessage(net.Genesis.Root, 1, net.Subcommittee(1)[0]))
			seeds[ContributionTopic] = ssz.Encode(net.Spec.Wrap(net.SignContribution(net.Contribution(net.Genesis.Root, 1, 1, 0, 0, 1))))
		}
		for i, sidecar := range sidecars {
			seeds[ColumnTopic(uint64(i))] = das.Encode(net.Spec, sidecar)
		}
		for topic, kind := range kinds {
			seeds[topic] = kind.encode(1, 1, true)
		}
		topics[side] = slices.Sorted(maps.Keys(scenes[side].topics()))
		for i, topic := range topics[side] {
			if seeds[topic] == nil {
				f.Fatalf("topic %s has no seed", topic)
			}
			f.Add(uint8(side), uint8(i), seeds[topic])
		}
	}
	f.Fuzz(func(t *testing.T, side, choice uint8, message []byte) {
		topic := topics[side%2][int(choice)%len(topics[side%2])]
		s := scenes[side%2]
		validate := s.topics()[topic].validate
		first, second := validate(t.Context(), "sender", message), validate(t.Context(), "sender", message)
		if first == nil && second == nil && topic != TransactionTopic {
			t.Errorf("%s relays a message twice", topic)
		}
	})
}
