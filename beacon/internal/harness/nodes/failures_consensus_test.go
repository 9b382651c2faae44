package nodes

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// The files failures_*_test.go hold the kinds of fault that other consensus clients have had.

// watchers starts nodes without validators, in a network of 64.
func watchers(t *testing.T, count int, slot ssz.Slot) (*lockstep.Net, forger) {
	net := lockstep.Start(t, lockstep.Options{Network: rig.Generate(t, network.Options{}), Shares: make([]uint64, count), StartSlot: slot})
	return net, newForger(t, net)
}

// expectRecovery waits for finality in every slot, in the view, on chain and in geth.
func expectRecovery(t *testing.T, net *lockstep.Net, within int) {
	t.Helper()
	t.Logf("steady after %d slots", net.RunUntil(within, "all is steady", net.Steady))
	expectSteady(t, net, 3)
	expectNoEvidence(t, net)
	for i, node := range net.Nodes() {
		if node != nil && node.Chain.HeadState().Finalized.Slot+3 < net.Slot() {
			t.Errorf("in slot %d the state of node %d has finalized slot %d", net.Slot(), i, node.Chain.HeadState().Finalized.Slot)
		}
	}
}

func TestTwoCertificatesInOneBlockWithTheHigherTargetFirst(t *testing.T) {
	net, forge := watchers(t, 1, 5)
	node := net.Node(0)
	genesis := ssz.Checkpoint{Root: node.Chain.Genesis().Root}
	first := forge.extend(node, genesis.Root, 1)
	second := forge.extend(node, first.Root, 2)
	low, high := ssz.Checkpoint{Slot: 2, Root: first.Root}, ssz.Checkpoint{Slot: 3, Root: second.Root}
	for name, source := range map[string]ssz.Checkpoint{"from one source": genesis, "the higher builds on the lower": low} {
		carrier := forge.extend(node, second.Root, 4, forge.aggregate(link(source, high), 0, 64), forge.aggregate(link(genesis, low), 0, 64))
		post, err := node.Chain.StateAfter(t.Context(), carrier.Root)
		check(t, err)
		recorded := post.JustifiedCheckpoints.Items()
		if inView := node.Chain.Status().JustifiedCheckpoint; inView != high || recorded[len(recorded)-1].Checkpoint() != high || post.CurrentJustifiedCheckpoint.Root != high.Root {
			t.Errorf("%s: the view has justified %v and the state %v, not %v", name, inView, recorded, high)
		}
	}
}

// Node 0 alone sees a quorum for its own branch, and votes from there for longer
// than votes are relayed. The others, who cast that quorum, justify a later
// checkpoint without it.
//
//	genesis ── lost      justified in slot 2, by votes that only node 0 gets
//	   └─────── …        justified from slot 4 on
func TestACheckpointIsJustifiedOnABranchThatLoses(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{16, 48}})
	forge, minority := newForger(t, net), net.Node(0)
	net.Partition([]int{0})
	for _, node := range net.Nodes() {
		node.Duties.Faults.Asleep.Store(true)
	}
	net.Run(4)
	genesis := ssz.Checkpoint{Root: minority.Chain.Genesis().Root}
	lost := ssz.Checkpoint{Slot: 2, Root: forge.extend(minority, genesis.Root, 1).Root}
	minority.Chain.AddAggregate(forge.aggregate(link(genesis, lost), 16, 48))
	net.Run(1)
	for _, node := range net.Nodes() {
		node.Duties.Faults.Asleep.Store(false)
	}
	if net.Run(36); minority.Chain.Status().JustifiedCheckpoint != lost {
		t.Fatalf("node 0 has justified %v", minority.Chain.Status().JustifiedCheckpoint)
	}
	net.Partition()
	expectRecovery(t, net, 8)
	if minority.Chain.Knows(lost.Root) {
		t.Error("the losing branch is still held")
	}
}

// Validators 0-21 vote for one block and 22-43 for another. The last 20 decide
// which has the majority, unless they count as equivocators.
func TestAnEquivocatorsVotesArriveInOppositeOrders(t *testing.T) {
	net, forge := watchers(t, 2, 3)
	net.Partition([]int{0})
	net.Settle()
	genesis := ssz.Checkpoint{Root: net.Node(0).Chain.Genesis().Root}
	var heads [2]ssz.Root
	for i := range heads {
		root, block := forge.block(net.Node(0), genesis.Root, ssz.Slot(i+1))
		for _, node := range net.Nodes() {
			check(t, node.Chain.Import(t.Context(), root, block))
		}
		heads[i] = root
	}
	vote := func(head, target ssz.Root, first, count uint64) *ssz.Aggregate {
		slot := net.Slot()
		return forge.aggregate(ssz.VoteData{Slot: slot, Head: head, Source: genesis, Target: ssz.Checkpoint{Slot: slot, Root: target}}, first, count)
	}
	// Without the second head the first has a majority, so the fork choice does read these votes.
	net.Through(clock.Vote)
	for i, node := range net.Nodes() {
		for _, a := range []*ssz.Aggregate{vote(heads[0], heads[0], 0, 22), vote(heads[1], heads[1], 22, 22), vote(heads[0], heads[0], 44, 20)} {
			check(t, node.Gossip.TakeAggregate(t.Context(), "", a))
		}
		if plan, _ := node.Chain.Propose(net.Slot() + 1); plan.Parent.Root != heads[0] {
			t.Fatalf("node %d does not follow a majority", i)
		}
	}
	for _, spareLink := range []bool{false, true} {
		net.Through(clock.Vote)
		votes := []*ssz.Aggregate{vote(heads[0], heads[0], 0, 22), vote(heads[1], heads[1], 22, 22), vote(heads[0], heads[0], 44, 20), vote(heads[1], heads[1], 44, 20)}
		if spareLink { // a second vote that is no equivocation must not crowd out the one that is
			votes = slices.Insert(votes, 3, vote(heads[0], genesis.Root, 44, 20))
		}
		for i, node := range net.Nodes() {
			for at, a := range votes {
				// Only the spare may be refused, once the equivocation is known.
				if err := node.Gossip.TakeAggregate(t.Context(), "", a); err != nil && (!spareLink || at < 2) {
					t.Fatalf("node %d refuses vote %d: %v", i, at, err)
				}
			}
			if voted, total := node.Chain.Participation(net.Slot()); voted != total {
				t.Fatalf("node %d counts %d of %d", i, voted, total)
			}
			slices.Reverse(votes)
			if plan, _ := node.Chain.Propose(net.Slot() + 1); plan.Parent.Root != genesis.Root {
				t.Errorf("with %d votes node %d builds on the block of slot %d, which has no majority", len(votes), i, plan.Parent.Slot)
			}
		}
	}
}

// 128 of 192 validators are online. The two smallest nodes send single votes.
func TestExactlyTwoThirdsAreOnline(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Network: rig.Generate(t, network.Options{Validators: 192}), Shares: []uint64{125, 2, 1}})
	net.Run(3)
	for range 10 {
		net.Run(1)
		for i, node := range net.Nodes() {
			if status := node.Chain.Status(); status.FinalizedCheckpoint.Slot+1 != net.Slot() {
				t.Fatalf("node %d has finalized checkpoint %d in slot %d", i, status.FinalizedCheckpoint.Slot, net.Slot())
			}
		}
	}
}

// Node 2 is cut off and builds on, while the others finalize and then sleep.
func TestANodeWithALongerUnfinalizedForkReconnects(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{22, 22, 20}})
	net.Run(4)
	net.Partition([]int{2})
	net.Run(30)
	sleep := func(asleep bool) {
		net.Node(0).Duties.Faults.Asleep.Store(asleep)
		net.Node(1).Duties.Faults.Asleep.Store(asleep)
	}
	sleep(true)
	majority, minority := net.Node(0).Chain, net.Node(2).Chain
	net.Run(20)
	net.RunUntil(40, "the fork is the longer one", func() bool { return minority.Status().Highest > majority.Status().Highest+18 })
	net.Partition()
	net.RunUntil(3, "node 2 has the finalized chain", func() bool { return minority.Status().Finalized.Root == majority.Status().Finalized.Root })
	sleep(false)
	expectRecovery(t, net, 8)
}

func TestEveryNodeStartsAHundredSlotsAfterGenesis(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{32, 32}, StartSlot: 100})
	if line := net.Run(2); line.HeadSlot != 101 {
		t.Fatalf("nobody proposed in the first slot after joining: %s", line)
	}
	expectRecovery(t, net, 5)
}

// fromCheckpoint gives a config the present finalized state of a node.
func fromCheckpoint(t *testing.T, cfg client.Config, node *client.Client) client.Config {
	root := node.Chain.Status().Finalized.Root
	after, err := node.Chain.StateAfter(t.Context(), root)
	check(t, err)
	block, err := node.Chain.Block(root)
	check(t, err)
	cfg.Checkpoint = func(context.Context) (*state.State, *ssz.SignedBlock, error) {
		st, err := state.Decode(node.Spec, after.Encode())
		return st, block, err
	}
	return cfg
}

// The block after the anchor carries votes whose source and target lie before it.
func TestABlocksVotesNameBlocksBeforeTheCheckpoint(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{64}})
	net.Run(10)
	old := net.Node(0)
	net.Partition([]int{0}) // so that the new node cannot fetch those blocks
	check(t, net.Add(t.Context(), fromCheckpoint(t, net.NodeConfig(1, nil), old)))
	fresh := net.Node(1).Chain
	for _, summary := range old.Chain.Tree()[1:] {
		block, err := old.Chain.Block(summary.Root)
		check(t, err)
		if source := block.Message.Body.Aggregates[0].Data.Source; fresh.Knows(source.Root) {
			t.Fatalf("the votes in the block of slot %d name no unknown block", summary.Slot)
		}
		check(t, fresh.Import(t.Context(), summary.Root, block))
	}
	net.Partition()
	expectRecovery(t, net, 3)
}

// Only in slot 1 does a node that has just started sign at once. It comes back
// without its chain, so it has no block for the slot and another head.
func TestARestartInTheSameSlotSignsNothingAgain(t *testing.T) {
	for _, phase := range []clock.Phase{clock.Propose, clock.Vote} {
		net := lockstep.Start(t, lockstep.Options{Shares: []uint64{64}})
		net.Run(1)
		net.Through(phase)
		signed := func() bool {
			return net.Node(0).Chain.Status().Highest > 0 && phase == clock.Propose || len(net.Node(0).Chain.Votes(1)) > 0
		}
		if !signed() {
			t.Fatalf("nothing was signed in the %s phase", phase)
		}
		check(t, net.Stop(0))
		check(t, os.RemoveAll(filepath.Join(net.Config(0).DataDir, "beacon")))
		check(t, net.Start(t.Context(), 0))
		if net.Settle(); signed() {
			t.Fatalf("the node signed again in the %s phase", phase)
		}
		expectRecovery(t, net, 6)
	}
}
