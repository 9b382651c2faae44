package nodes

import (
	"context"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// The node has a validator in each of two windows, and no peer.
func TestANodeAggregatesOneSubnetAndResendsTheRest(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{
		Network: rig.Generate(t, network.Options{Validators: ssz.ValidatorsPerWindow + 64}), Shares: []uint64{1},
		Configure: func(_ int, cfg *client.Config) { cfg.Keys = append(cfg.Keys, bls.InsecureKey(ssz.ValidatorsPerWindow)) },
	})
	subnets := net.Node(0).Subnets()
	if joined, sendsTo := slices.Collect(subnets.Joined.All()), slices.Collect(subnets.SendsTo.All()); len(joined) != 1 || !slices.Equal(sendsTo, []uint64{0, 1}) {
		t.Fatalf("the node joins %v and sends to %v", joined, sendsTo)
	}
	expect := func(votes ...uint64) {
		t.Helper()
		net.Run(1)
		for i, phase := range []clock.Phase{clock.Vote, clock.Aggregate, clock.Resend} {
			net.Through(phase)
			if voted, _ := net.Node(0).Chain.Participation(net.Slot()); voted != 32*votes[i] {
				t.Errorf("after the %s phase a weight of %d counts, want %d votes", phase, voted, votes[i])
			}
		}
	}
	expect(1, 2, 2) // the other subnet has no peer

	// A peer that joins both subnets, and aggregates neither.
	idle := stranger(t, net.Node(0))
	for window := range uint64(2) {
		topic := net.Node(0).Gossip.Topic(gossip.VoteTopic(window), net.Slot())
		_, err := idle.Subscribe(topic, p2p.Validation{MaxSize: 1024, MaxPending: 8, Validate: func(context.Context, p2p.PeerID, []byte) error { return nil }})
		check(t, err)
		lockstep.Eventually(t, "the peer has joined", func() bool { return len(net.Node(0).Host.Subscribers(topic)) > 0 })
	}
	expect(0, 1, 2)
	if net.Run(9); net.Node(0).Subnets().Joined == subnets.Joined {
		t.Error("the node has not moved to the subnet that nobody aggregates")
	}
}

// Two strangers flood the node that needs the other's votes, one on each kind of topic.
func TestAFloodOfWrongSignaturesCostsItsConnectionAndNoVote(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{32, 32}})
	net.Run(4)
	net.Through(clock.Propose)
	node, slot := net.Node(0), net.Slot()
	flooders := map[string]*p2p.Host{gossip.AggregateTopic: stranger(t, node), gossip.VoteTopic(0): stranger(t, node)}
	data := ssz.VoteData{Slot: slot, Target: ssz.Checkpoint{Slot: slot}}
	// It is a point of the group, so only a pairing shows it up.
	wrong := bls.InsecureKey(64).Sign(transition.VoteSigningRoot(net.Network.State, data))
	for name, flooder := range flooders {
		topic := node.Gossip.Topic(name, slot)
		lockstep.Eventually(t, "the flooder is heard", func() bool { return len(flooder.Subscribers(topic)) > 0 })
		for i := range 4000 {
			data.Head = ssz.Root{byte(i), byte(i >> 8)}
			vote := ssz.Vote{ValidatorIndex: ssz.ValidatorIndex(i % 64), Data: data, Signature: wrong}
			message := ssz.MustMarshal(&vote)
			if name == gossip.AggregateTopic {
				message = ssz.MustMarshal(new(vote.Aggregate()))
			}
			check(t, flooder.Publish(t.Context(), topic, message))
		}
	}

	net.Through(clock.Vote)
	if voted, total := node.Chain.Participation(slot); voted != total {
		t.Errorf("a weight of %d out of %d counts in the vote phase", voted, total)
	}
	for name, flooder := range flooders {
		lockstep.Eventually(t, "the flooder of "+name+" is cut off", func() bool {
			return node.Host.Banned(flooder.ID()) && !slices.ContainsFunc(node.Host.Peers(), func(p p2p.Peer) bool { return p.ID == flooder.ID() })
		})
	}
	if line := net.Run(2); !net.Steady() || node.Host.Banned(net.Node(1).Host.ID()) {
		t.Errorf("after the flood: %s", line)
	}
	expectNoEvidence(t, net)
}
