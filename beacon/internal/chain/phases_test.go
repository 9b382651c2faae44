package chain_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

func TestABlockIsFinalInThreeSlots(t *testing.T) {
	node := rig.New(t, network.Options{}).Node(t, 0)
	blocks := node.Run(3)
	events, cancel := node.Subscribe(16)
	defer cancel()
	blocks = append(blocks, node.Run(1)...)

	type event struct {
		kind chain.EventKind
		slot ssz.Slot
	}
	var got []event
	for len(events) > 0 {
		e := <-events
		got = append(got, event{e.Kind, e.Block.Slot})
	}
	if want := []event{{chain.Imported, 4}, {chain.NewHead, 4}, {chain.Confirmed, 4}, {chain.FastConfirmed, 4}, {chain.Finalized, 2}}; !slices.Equal(got, want) {
		t.Errorf("events %v, want %v", got, want)
	}
	hash := func(slot int) ssz.Root { return blocks[slot-1].Message.Body.ExecutionPayload.BlockHash }
	if _, choice := node.Forkchoice(); choice != (engine.Forkchoice{Head: hash(4), Safe: hash(4), Finalized: hash(2)}) {
		t.Errorf("geth is told %+v", choice)
	}
	if choice, err := node.ForkchoiceOn(blocks[2].Root); err != nil || choice != (engine.Forkchoice{Head: hash(3), Safe: hash(2), Finalized: hash(2)}) {
		t.Errorf("to build below the confirmed block geth is told %+v; error %v", choice, err)
	}
	if refs, err := node.Canonical(1, 10); err != nil || len(refs) != 4 || len(node.Tree()) != 3 {
		t.Errorf("the chain is %v, and the tree %v; error %v", refs, node.Tree(), err)
	}
}

func TestFinalityPrunesOtherBranches(t *testing.T) {
	net := rig.New(t, network.Options{})
	node := net.Node(t, 0)
	node.Run(2)
	loser := net.Build(net.Genesis.Root, 2)
	node.Add(loser)
	node.Run(2)
	if _, err := node.Block(loser.Root); !errors.Is(err, store.ErrNotFound) || node.Knows(loser.Root) {
		t.Errorf("the losing block is still there: %v", err)
	}
}

func TestWhyANodeDoesNotSign(t *testing.T) {
	net := rig.New(t, network.Options{})
	for _, c := range []struct {
		name  string
		spoil func(*testing.T, *rig.Node)
		want  error
	}{
		{"no reason", func(*testing.T, *rig.Node) {}, nil},
		{"it has missed a slot", func(_ *testing.T, n *rig.Node) { n.SetSlot(4) }, chain.ErrJoining},
		{"it is syncing", func(_ *testing.T, n *rig.Node) { n.SetSyncing(true) }, chain.ErrSyncing},
		{"geth has not seen the head", func(t *testing.T, n *rig.Node) { rig.Check(t, n.Open()); n.EndSlot() }, chain.ErrOptimistic},
		{"finality conflicts", func(_ *testing.T, n *rig.Node) { n.ReportConflict(ssz.Checkpoint{Slot: 1}) }, chain.ErrConflict},
		{"it did before a restart", func(t *testing.T, n *rig.Node) { n.ReportConflict(ssz.Checkpoint{Slot: 1}); rig.Check(t, n.Open()) }, chain.ErrConflict},
	} {
		t.Run(c.name, func(t *testing.T) {
			node := net.Node(t, 0)
			node.Run(2)
			node.EndSlot()
			c.spoil(t, node)
			_, proposing := node.Propose(node.Config.Time.Slot())
			_, voting := node.Vote(node.Config.Time.Slot())
			if !errors.Is(proposing, c.want) || !errors.Is(voting, c.want) {
				t.Errorf("to propose: %v; to vote: %v; want %v", proposing, voting, c.want)
			}
		})
	}
}

func TestAQuorumIsTwoThirds(t *testing.T) {
	net := rig.New(t, network.Options{Validators: 9})
	node, data := net.Node(t, 1), rig.Link(net.Genesis, ssz.Checkpoint{Slot: 1, Root: net.Genesis.Root})
	for i := range ssz.ValidatorIndex(6) {
		vote := net.Vote(data, i)
		if !node.Wants(vote) || !node.AddAggregate(vote) || node.Wants(vote) || node.AddAggregate(vote) {
			t.Fatalf("vote %d is not of use exactly once", i)
		}
		if justified := node.Status().JustifiedCheckpoint == data.Target; justified != (i == 5) || justified != (len(node.Certificates(0)) > 0) {
			t.Errorf("justified by %d of 9: %t, with the certificates %v", i+1, justified, node.Certificates(0))
		}
	}
	if own, others, total := node.Standing(1, net.Genesis, []ssz.ValidatorIndex{5, 6}); own != 2*32 || others != 5*32 || total != 9*32 {
		t.Errorf("its own weigh %d and the others %d of %d", own, others, total)
	}
}

func TestADoubleVoteIsReported(t *testing.T) {
	net := rig.New(t, network.Options{})
	node, first := net.NewNode(t, 2), net.Vote(rig.Link(net.Genesis, ssz.Checkpoint{Slot: 1, Root: ssz.Root{1}}), 7)
	var evidence []ssz.VoteSlashing
	node.Config.OnEvidence = func(found ssz.VoteSlashing) { evidence = append(evidence, found) }
	rig.Check(t, node.Open())
	node.AddAggregate(first)
	node.Add(net.Build(net.Genesis.Root, 2, carrying(net.Vote(rig.Link(net.Genesis, ssz.Checkpoint{Slot: 1, Root: net.Genesis.Root}), 7, 8))))
	if len(evidence) != 1 || !ssz.IsSlashable(evidence[0].Aggregate1.Data, evidence[0].Aggregate2.Data) {
		t.Errorf("the evidence is %v", evidence)
	}
}
