package byzantine

import (
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// scene is a network with one attack, where a seed would mix many.
type scene struct {
	*lockstep.Net
	*Forger
	*Peer
	t *testing.T
}

// newScene lets prepare change the network before its nodes start.
func newScene(t *testing.T, options network.Options, prepare func(*network.Network, *Forger), shares ...uint64) scene {
	if testing.Short() {
		t.Skip("runs whole nodes")
	}
	t.Parallel()
	n := rig.Generate(t, options)
	forger := NewForger(t, n)
	if prepare != nil {
		prepare(n, forger)
	}
	net := lockstep.Start(t, lockstep.Options{Network: n, Shares: shares, Configure: func(_ int, cfg *client.Config) {
		if options.Validators == largeRun {
			cfg.ProposerKey = forger.Key // or most slots would have no block
		}
	}})
	return scene{net, forger, NewPeer(t, net), t}
}

// to runs up to and including a phase of a slot.
func (s scene) to(slot ssz.Slot, phase clock.Phase) {
	for s.Through(phase); s.Slot() < slot; {
		s.Through(phase)
	}
}

// ownVote is what a node's validators have signed in the present slot.
func (s scene) ownVote(node int) ssz.VoteData {
	s.t.Helper()
	for _, a := range s.Node(node).Chain.Votes(s.Slot()) {
		if slices.Contains(slices.Collect(a.Validators()), 0) {
			return a.Data
		}
	}
	s.t.Fatalf("node %d has not voted in slot %d", node, s.Slot())
	return ssz.VoteData{}
}

func (s scene) expectStateFinality(within int) {
	s.t.Helper()
	from := s.Slot()
	s.RunUntil(within, "the state finalizes a new slot", func() bool { return s.Node(0).Chain.HeadState().Finalized.Slot > from })
}

func (s scene) voters(node int, slot ssz.Slot) (voters []ssz.ValidatorIndex) {
	for _, a := range s.Node(node).Chain.Votes(slot) {
		voters = slices.AppendSeq(voters, a.Validators())
	}
	slices.Sort(voters)
	return slices.Compact(voters)
}

func TestKeysThatCancelSpoilNoBlock(t *testing.T) {
	for _, name := range []string{"never activated", "active", "as single votes"} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t, network.Options{Validators: 66}, func(_ *network.Network, f *Forger) {
				if f.Negate(65, 64); name == "never activated" {
					f.Deactivate(Range(64, 2))
				}
			}, 64, 0)
			s.to(3, clock.Vote)
			for range 6 {
				data := s.ownVote(0)
				data.Head = ssz.Root{9}
				for _, i := range Range(64, 2) {
					if a := s.Aggregate(data, i); name == "as single votes" {
						s.Send(0, gossip.VoteTopic(0), ssz.MustMarshal(&ssz.Vote{ValidatorIndex: i, Data: data, Signature: a.Signature}))
					} else {
						s.Vote(0, a)
					}
				}
				s.Through(clock.Vote)
			}
			if highest := s.Node(1).Chain.Status().Highest; highest+2 < s.Slot() {
				t.Errorf("in slot %d the peer's newest block is of slot %d", s.Slot(), highest)
			}
			if got := s.voters(1, s.Slot()-2); name != "never activated" && len(got) != 66 {
				t.Errorf("the peer has the votes of %d validators", len(got))
			}
		})
	}
}

// The node holds 512 validators. The peer hears the others' single votes of one slot before their aggregators do.
func TestOverlappingPairsLeaveACertificateSmall(t *testing.T) {
	s := newScene(t, network.Options{Validators: largeRun}, nil, 512)
	others := Range(512, largeRun-512)
	for slot := range ssz.Slot(8) {
		if s.to(slot+1, clock.Vote); s.Slot() == 3 {
			s.Vote(0, s.Pairs(s.ownVote(0), others)...)
		}
		s.Vote(0, s.Aggregates(s.ownVote(0), others)...)
	}
	s.Run(1)
	if finalized := s.Node(0).Chain.HeadState().Finalized.Slot; finalized < 4 {
		t.Errorf("the view has finalized slot %d, and the state slot %d", s.Node(0).Chain.Status().FinalizedCheckpoint.Slot, finalized)
	}
}

// A third of the stake decides, and votes in pairs only. No block could hold that quorum.
func TestAQuorumThatFitsInNoBlockJustifiesNothing(t *testing.T) {
	s := newScene(t, network.Options{Validators: largeRun}, nil, 1024)
	s.to(2, clock.Vote)
	s.Vote(0, s.Pairs(s.ownVote(0), Range(1024, 4500))...)
	if s.Run(1); s.Node(0).Chain.Status().JustifiedCheckpoint.Slot != 0 {
		t.Error("the view has justified what no state can")
	}
	s.Vote(0, s.Aggregates(s.ownVote(0), Range(1024, 4500))...)
	if s.Run(1); s.Node(0).Chain.Status().JustifiedCheckpoint.Slot != 2 {
		t.Error("the same votes in two aggregates have not justified their slot")
	}
}

func TestVotesWithoutWeightAreNotHeld(t *testing.T) {
	s := newScene(t, network.Options{Validators: 96}, func(_ *network.Network, f *Forger) { f.Deactivate(Range(64, 32)) }, 64)
	s.to(2, clock.Vote)
	data := s.ownVote(0)
	for _, i := range Range(64, 32) {
		data.Head = ssz.Root{byte(i)}
		s.Vote(0, s.Aggregate(data, i))
	}
	if held := s.Node(0).Chain.Votes(2); len(held) != 1 {
		t.Errorf("%d aggregates are held", len(held))
	}
}

func TestATallyThatOutlivesItsSignaturesJustifiesNothing(t *testing.T) {
	s := newScene(t, network.Options{}, nil, 38)
	s.to(5, clock.Vote)
	data := s.ownVote(0)
	s.to(30, clock.Merge)
	s.Vote(0, s.Aggregate(data, 38))
	s.to(45, clock.Merge)
	s.Certify(0, s.Aggregate(data, Range(39, 5)...))
	if s.Run(2); s.Node(0).Chain.Status().JustifiedCheckpoint.Slot != 0 {
		t.Errorf("the view has justified slot 5 on the signatures of %d validators", len(s.voters(0, 5)))
	}
	lockstep.Check(t, s.Stop(0))
	lockstep.Check(t, s.Start(t.Context(), 0))
	lockstep.Check(t, s.Add(t.Context(), s.NodeConfig(1, s.Keys(38, 26))))
	s.expectStateFinality(10)
}

// The peer has its validators slashed, and then completes a link of the time when they weighed something.
func TestAQuorumOfStakeThatIsGoneJustifiesNothing(t *testing.T) {
	s := newScene(t, network.Options{}, nil, 38)
	s.to(2, clock.Vote)
	data := s.ownVote(0)
	late := s.Aggregate(data, Range(38, 5)...)
	data.Head = ssz.Root{9}
	s.Send(0, gossip.VoteSlashingTopic, ssz.MustMarshal(&ssz.VoteSlashing{Aggregate1: *late, Aggregate2: *s.Aggregate(data, Range(38, 5)...)}))
	s.to(26, clock.Merge)
	s.Vote(0, late)
	lockstep.Check(t, s.Add(t.Context(), s.NodeConfig(1, s.Keys(43, 21))))
	s.expectStateFinality(12)
}

// Were the node to vote from that link, nodes on the other branch could never follow it, nor could it after a restart there.
func TestAQuorumOfStakeThatAnotherBranchHasSlashedJustifiesNothing(t *testing.T) {
	s := newScene(t, network.Options{}, nil, 42)
	s.to(25, clock.Vote)
	node := s.Node(0)
	for slot := ssz.Slot(1); ; slot++ {
		block, err := s.Block(node, node.Chain.Genesis().Root, slot, func(_ *state.State, body *ssz.Body) {
			body.ProposerSlashings = append(body.ProposerSlashings, s.DoubleProposal(42, 1, 1))
		})
		if lockstep.Check(t, err); block.ProposerIndex > 42 {
			_, signed := s.Sign(block)
			s.Send(0, gossip.BlockTopic, ssz.Encode(node.Spec.Wrap(signed)))
			break
		}
	}
	s.Settle()
	if s.Vote(0, s.Aggregate(s.ownVote(0), 42)); len(s.voters(0, 25)) != 43 || node.Chain.Status().JustifiedCheckpoint.Slot != 0 {
		t.Errorf("%d voters have justified slot %d", len(s.voters(0, 25)), node.Chain.Status().JustifiedCheckpoint.Slot)
	}
}

// Node 1 has the quorum in time, and never proposes. Node 0 gets it only when the voter's weight is gone.
func TestALinkThatOnlyAnotherNodeCouldProveGoesIntoABlock(t *testing.T) {
	s := newScene(t, network.Options{}, nil, 42, 0)
	s.to(6, clock.Vote)
	s.Send(0, gossip.ProposerSlashingTopic, ssz.Encode(new(s.DoubleProposal(42, 1, 1))))
	s.Partition([]int{0})
	s.Settle()
	data := s.ownVote(0)
	s.Vote(1, s.Aggregate(data, 42))
	s.RunUntil(24, "the voter's weight is gone", func() bool { return s.Node(0).Chain.HeadState().CurrentWeights.At(42) == 0 })
	s.Partition()
	s.RunUntil(8, "both have justified the link", func() bool {
		return s.Node(0).Chain.Status().JustifiedCheckpoint == data.Target && s.Node(1).Chain.Status().JustifiedCheckpoint == data.Target
	})
}

func TestPresentVotesInAnAnswerAreRelayed(t *testing.T) {
	s := newScene(t, network.Options{}, nil, 30, 0)
	s.to(3, clock.Vote)
	s.Certify(0, s.Aggregate(s.ownVote(0), Range(30, 10)...))
	for node := range 2 {
		if voters := s.voters(node, 3); len(voters) != 40 {
			t.Errorf("node %d counts %d voters", node, len(voters))
		}
	}
}

// The node has two other votes of the validators whom the honest link needs.
func TestAThirdVoteCompletesALink(t *testing.T) {
	s := newScene(t, network.Options{}, nil, 38)
	s.to(3, clock.Vote)
	honest := s.ownVote(0)
	for i := range byte(2) {
		s.Vote(0, s.Aggregate(ssz.VoteData{Slot: 3, Head: ssz.Root{i}, Target: ssz.Checkpoint{Slot: 3, Root: ssz.Root{i}}}, Range(38, 5)...))
	}
	s.Vote(0, s.Aggregate(honest, Range(38, 5)...))
	if justified := s.Node(0).Chain.Status().JustifiedCheckpoint; justified != honest.Target {
		t.Errorf("slot %d is justified, where a node that had the votes in another order has justified slot 3", justified.Slot)
	}
}

func TestAVoteThatCameTooEarlyCountsWhenItComesAgain(t *testing.T) {
	s := newScene(t, network.Options{}, nil, 38)
	s.to(2, clock.Vote)
	vote := s.Aggregate(ssz.VoteData{Slot: 3, Target: ssz.Checkpoint{Slot: 3}}, 40)
	s.Vote(0, vote)
	s.Leave()
	s.to(3, clock.Vote)
	if s.Vote(0, vote); !slices.Contains(s.voters(0, 3), 40) {
		t.Error("the first copy has hidden the second")
	}
}

func TestAVoteThatHelpsNoLinkEarnsNothing(t *testing.T) {
	s := newScene(t, network.Options{}, nil, 60)
	s.to(8, clock.Vote)
	for range 7 {
		honest := s.ownVote(0)
		junkHead, junkLink, oldSource := honest, honest, honest
		junkHead.Head, junkLink.Target.Root, oldSource.Source = ssz.Root{9}, ssz.Root{9}, ssz.Checkpoint{Root: s.Node(0).Chain.Genesis().Root}
		s.Vote(0, s.Aggregate(honest, 60), s.Aggregate(junkHead, 61), s.Aggregate(junkLink, 62), s.Aggregate(oldSource, 63))
		s.Through(clock.Vote)
	}
	credits := s.Node(0).Chain.HeadState().CurrentEpochParticipation.Items()
	if credits[0] < 5 || !slices.Equal(credits[60:], []byte{credits[0], 0, 0, 0}) {
		t.Errorf("the node's validators have %d credits, and the peer's %v", credits[0], credits[60:])
	}
}
