package byzantine

import (
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/released"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

func TestASlashingOfAnotherForkSpoilsNoBlock(t *testing.T) {
	s := newScene(t, network.Options{ForkEpoch: 1}, nil, 64)
	s.to(7, clock.Vote)
	// Under Fulu's version, which only a Fulu state takes; and under Majorum's, which an honest peer may relay.
	for _, signedIn := range []ssz.Slot{7, 1000} {
		for proposer := range ssz.ValidatorIndex(4) {
			s.Send(0, gossip.ProposerSlashingTopic, ssz.Encode(new(s.DoubleProposal(proposer, 1000, signedIn))))
		}
	}
	if len(s.Node(0).Host.Peers()) == 0 {
		t.Error("the peer is banned for what is valid a slot later")
	}
	s.expectStateFinality(6)
}

// A validator is slashed in Fulu. Node 1 has run since before that, and node 0 has not.
func TestTheHandoverWeighsAlikeWheneverANodeStarted(t *testing.T) {
	s := newScene(t, network.Options{ForkEpoch: 5}, nil, 0, 64)
	s.to(1, clock.Vote)
	s.Send(1, gossip.ProposerSlashingTopic, ssz.Encode(new(s.DoubleProposal(5, 1, 1))))
	s.to(35, clock.Merge)
	lockstep.Check(t, s.Stop(0))
	lockstep.Check(t, s.Start(t.Context(), 0))
	s.to(39, clock.Vote)
	for node := range 2 {
		s.Vote(node, s.Aggregate(s.ownVote(1), 5))
	}
	voted, total := s.Node(0).Chain.Participation(39)
	if otherVoted, otherTotal := s.Node(1).Chain.Participation(39); voted == 0 || voted != otherVoted || total != otherTotal {
		t.Errorf("one node counts %d of %d, and the other %d of %d", voted, total, otherVoted, otherTotal)
	}
}

// The adversary's attestations justify epoch 3, but only in a block that it shows to node 1 alone.
// Neither node has a quorum, so nothing is justified again unless they find one source.
func TestACheckpointThatOneNodeKnowsBecomesTheSourceOfAll(t *testing.T) {
	s := newScene(t, network.Options{ForkEpoch: 4}, nil, 32, 12)
	s.to(30, clock.Merge)
	node := s.Node(1)
	hidden, err := s.Block(node, node.Chain.Status().Head.Root, 31, func(pre *state.State, body *ssz.Body) {
		body.Attestations = s.Withheld(pre, Range(44, 20))
	})
	lockstep.Check(t, err)
	s.to(31, clock.FastConfirm)
	root, signed := s.Sign(hidden)
	lockstep.Check(t, node.Chain.Import(t.Context(), root, signed))
	if s.Through(clock.Merge); node.Chain.Status().JustifiedCheckpoint.Slot != 24 || s.Node(0).Chain.Knows(root) {
		t.Fatalf("node 1 alone should have justified slot 24: %s", node.Report(31))
	}
	s.expectStateFinality(8)
}

func TestOffencesAcrossTheForkAreSlashed(t *testing.T) {
	s := newScene(t, network.Options{ForkEpoch: 4}, nil, 60)
	s.to(31, clock.Vote)
	node := s.Node(0)
	st := node.Chain.HeadState()
	data := ssz.AttestationData{Source: st.CurrentJustifiedCheckpoint, Target: ssz.EpochCheckpoint{Epoch: 3}}
	for data.Slot = 24; !slices.Contains(slices.Concat(transition.Committees(st, data.Slot)...), 60); {
		data.Slot++
	}
	all := transition.Committees(st, data.Slot)
	committee := slices.IndexFunc(all, func(members []ssz.ValidatorIndex) bool { return slices.Contains(members, 60) })
	s.Send(0, released.AttestationTopic, ssz.Encode(node.Spec.Wrap(new(pool.AsAggregate(node.Spec, s.Single(data, ssz.CommitteeIndex(committee), 60), all)))))

	s.to(33, clock.Vote)
	vote := s.ownVote(0)
	vote.Source = ssz.Checkpoint{Root: node.Chain.Genesis().Root}
	s.Vote(0, s.Aggregate(vote, 60, 61)) // 61 has never attested
	double := ssz.AttesterSlashing{Attestation1: s.Attestation(data, 62)}
	data.BeaconBlockRoot = ssz.Root{9}
	double.Attestation2 = s.Attestation(data, 62)
	s.Send(0, gossip.AttesterSlashingTopic, ssz.Encode(node.Spec.Wrap(&double)))
	s.Run(4) // a block has room for one
	s.expectStateFinality(8)
	var slashed []ssz.ValidatorIndex
	for i, v := range node.Chain.HeadState().Validators() {
		if v.Slashed {
			slashed = append(slashed, i)
		}
	}
	if !slices.Equal(slashed, []ssz.ValidatorIndex{60, 62}) {
		t.Errorf("the slashed are %v", slashed)
	}
}
