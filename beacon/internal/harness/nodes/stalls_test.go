package nodes

import (
	"sync"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

var halves = []uint64{32, 32}

func TestAnEvenPartitionHeals(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: halves})
	before := net.Run(5)
	net.Partition([]int{0})
	if line := net.Run(45); line.FinalizedSlot > before.Slot || line.HeadRoot == net.Node(1).Report(net.Slot()).HeadRoot {
		t.Fatalf("want two chains without finality: %s", line)
	}
	net.Partition()
	expectRecovery(t, net, 6)
}

// The state holds the block roots of 64 slots.
func TestAStallLongerThanTheBlockRootsEnds(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: halves})
	before := net.Run(5)
	check(t, net.Stop(1))
	if line := net.Run(lockstep.Length(80, 200)); line.FinalizedSlot > before.Slot {
		t.Fatalf("no stall: %s", line)
	}
	grown := net.Node(0).Chain.Status().Available
	check(t, net.Start(t.Context(), 1))
	expectRecovery(t, net, 6)
	if !net.Node(1).Chain.IsFinal(grown.Root) {
		t.Error("the chain that grew in the stall was dropped")
	}
}

// Whichever phase they stop in, no finalized block is lost and none votes from too old a source.
func TestEveryNodeStopsAndRestarts(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: halves})
	net.Run(5)
	for phases := range 6 {
		for range phases {
			net.Step()
		}
		final := net.Node(0).Chain.Status().Finalized
		check(t, net.Close())
		net.Run(phases * 15)
		for i := range halves {
			if check(t, net.Start(t.Context(), i)); !net.Node(i).Chain.IsFinal(final.Root) {
				t.Fatalf("node %d has lost the finalized block of slot %d", i, final.Slot)
			}
		}
		expectRecovery(t, net, 7)
	}
}

// After a long gap, a new slot begins before the last one's state is ready.
func TestEmptySlotsAreRunThroughOnce(t *testing.T) {
	const gap, callers = 500, 8
	net, _ := watchers(t, 1, 0)
	chain := net.Node(0).Chain
	net.Run(1)
	_, before := memory()
	check(t, transition.ProcessSlots(net.Network.State.Copy(), gap))
	_, between := memory()
	var all sync.WaitGroup
	for i := range ssz.Slot(callers) {
		all.Go(func() {
			if st, err := chain.StateAt(t.Context(), chain.Genesis().Root, gap+i); err != nil || st.Slot != gap+i {
				t.Errorf("no state of slot %d: %v", gap+i, err)
			}
		})
		time.Sleep(time.Millisecond) // a later caller that overtakes costs one run more
	}
	all.Wait()
	if _, after := memory(); after-between > callers/2*(between-before) {
		t.Errorf("one run allocates %d bytes, and %d callers %d", between-before, callers, after-between)
	}
}

func TestASlotWithoutVotesInAStall(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: halves})
	net.Run(5)
	node := net.Node(0)
	net.Node(1).Duties.Faults.Asleep.Store(true)
	net.RunUntil(200, "geth's default limit on reorgs is passed", func() bool {
		status := node.Chain.Status()
		return status.Available.PayloadNumber > status.Justified.PayloadNumber+40
	})
	before := node.Chain.Status()
	node.Duties.Faults.Asleep.Store(true)
	net.Run(1)
	node.Duties.Faults.Asleep.Store(false)
	net.Run(1)
	latest, err := node.Engine.BlockByLabel(t.Context(), engine.Latest)
	if head := node.Chain.Status().Head; err != nil || latest.Hash != head.PayloadHash || latest.Number > before.Justified.PayloadNumber+1 {
		t.Fatalf("want geth back at block %d, not at %d with the head at %d: %v", before.Justified.PayloadNumber, latest.Number, head.PayloadNumber, err)
	}
	net.Node(1).Duties.Faults.Asleep.Store(false)
	expectRecovery(t, net, 6)
	if node.Chain.Knows(before.Available.Root) {
		t.Error("the abandoned branch is still held")
	}
}

// The full run has the preset's own rate of leak, and the short run a far higher one.
func TestTheLeakRestoresFinalityWithFortyPercentGone(t *testing.T) {
	generated := rig.Generate(t, network.Options{Validators: 60})
	if !lockstep.Soaking() {
		generated.Spec.INACTIVITY_PENALTY_QUOTIENT_BELLATRIX = 512
	}
	net := lockstep.Start(t, lockstep.Options{Network: generated, Shares: []uint64{36}})
	node := net.Node(0)
	slots := net.RunUntil(lockstep.Length(400, 40_000), "finality returns", func() bool { return node.Chain.Status().Finalized.Slot > 0 })
	net.Run(16)
	st := node.Chain.HeadState()
	online, gone := st.Validator(0).EffectiveBalance, st.Validator(59).EffectiveBalance
	t.Logf("finality after %d slots, with effective balances of %d and %d ETH", slots, online/1e9, gone/1e9)
	if node.Chain.Status().FinalizedCheckpoint.Slot+1 != net.Slot() || st.Finalized.Slot+12 < net.Slot() || 36*online < 2*24*gone || slots < 64 {
		t.Errorf("in slot %d the state has finalized slot %d: %s", net.Slot(), st.Finalized.Slot, node.Report(net.Slot()))
	}
	expectNoEvidence(t, net)

	// A node that was not there weighs the old votes rightly too.
	check(t, net.Add(t.Context(), net.NodeConfig(1, nil)))
	for reached := ssz.Slot(0); reached < node.Chain.Status().Head.Slot; reached = net.Node(1).Chain.Status().Highest {
		lockstep.Eventually(t, "the sync goes on", func() bool { return net.Node(1).Chain.Status().Highest > reached }) // it may take minutes
		time.Sleep(100 * time.Millisecond)
	}
	net.RunUntil(3, "a new node agrees", func() bool {
		return net.Node(1).Chain.Status().FinalizedCheckpoint == node.Chain.Status().FinalizedCheckpoint
	})
}
