package nodes

import (
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	forkEpoch = 5
	forkSlot  = 8 * forkEpoch
)

func startBeforeFork(t *testing.T) *lockstep.Net {
	t.Helper()
	if testing.Short() {
		t.Skip("runs several epochs")
	}
	return lockstep.Start(t, lockstep.Options{Shares: []uint64{32, 16, 16}, Network: rig.Generate(t, network.Options{ForkEpoch: forkEpoch})})
}

func runTo(net *lockstep.Net, slot ssz.Slot) {
	for net.Run(1); net.Slot() < slot; {
		net.Run(1)
	}
}

// expectHandover checks that Majorum has taken over, in the view and on chain,
// and has kept what Gasper finalized.
func expectHandover(t *testing.T, net *lockstep.Net, within int, gasperFinal ssz.Root) {
	t.Helper()
	net.RunUntil(within, "Majorum is steady", net.Steady)
	expectSteady(t, net, 3)
	expectNoEvidence(t, net)
	for i, node := range net.Nodes() {
		if !node.Chain.IsFinal(gasperFinal) {
			t.Errorf("node %d has lost Gasper's finalized block", i)
		}
		if st := node.Chain.HeadState(); st.Version != ssz.Majorum || st.Finalized.Slot+3 < net.Slot() {
			t.Errorf("node %d has a %s state that has finalized slot %d in slot %d", i, st.Version, st.Finalized.Slot, net.Slot())
		}
	}
}

func TestHandoverMissesNoSlot(t *testing.T) {
	net := startBeforeFork(t)
	net.Run(1)
	var gasperFinal ssz.Root
	for net.Slot() < forkSlot+1 {
		line := net.Run(1)
		if line.HeadSlot != line.Slot {
			t.Fatalf("a slot is missed: %s", line)
		}
		if epoch := line.Slot / 8; epoch == forkEpoch-1 {
			if gasperFinal = net.Node(0).Chain.Status().Finalized.Root; line.FinalizedSlot != 8*(epoch-2) {
				t.Fatalf("Gasper is not two epochs behind: %s", line)
			}
		}
	}
	expectHandover(t, net, 1, gasperFinal)
	if blocks, err := net.Node(0).Chain.Canonical(1, int(net.Slot())); err != nil || len(blocks) != int(net.Slot()) {
		t.Errorf("%d blocks in %d slots; error %v", len(blocks), net.Slot(), err)
	}
}

func TestHandoverWhenGasperIsStalled(t *testing.T) {
	for name, asleepFrom := range map[string]ssz.Slot{"from genesis": 0, "after a justification": 25} {
		t.Run(name, func(t *testing.T) {
			net := startBeforeFork(t)
			runTo(net, asleepFrom)
			net.Node(0).Duties.Faults.Asleep.Store(true)
			runTo(net, forkSlot+2)
			stalled := net.Node(1).Chain.Status()
			if stalled.JustifiedCheckpoint.Slot > asleepFrom {
				t.Fatalf("slot %d is justified without a quorum", stalled.JustifiedCheckpoint.Slot)
			}
			net.Node(0).Duties.Faults.Asleep.Store(false)
			expectHandover(t, net, 4, stalled.Finalized.Root)
		})
	}
}

// Node 2 is cut off for Gasper's last epochs, so it reaches the fork with an older source.
func TestHandoverWhenNodesDisagreeOnTheJustifiedCheckpoint(t *testing.T) {
	net := startBeforeFork(t)
	runTo(net, 20)
	net.Partition([]int{2})
	runTo(net, forkSlot-1) // in the next, Majorum may justify an older block anew
	if major, minor := net.Node(0).Chain.Status(), net.Node(2).Chain.Status(); major.Justified.Slot <= minor.Justified.Slot {
		t.Fatalf("both sides have justified block %d", minor.Justified.Slot)
	}
	net.Run(1)
	net.Partition()
	expectHandover(t, net, 6, net.Node(0).Chain.Status().Finalized.Root)
}

func TestHandoverWithARestartAndANewNode(t *testing.T) {
	net := startBeforeFork(t)
	runTo(net, forkSlot-3)
	gasperFinal := net.Node(0).Chain.Status().Finalized.Root
	check(t, net.Stop(0)) // half of the stake, so nothing is final without it
	runTo(net, forkSlot+2)
	check(t, net.Start(t.Context(), 0))
	expectHandover(t, net, 6, gasperFinal)

	check(t, net.Add(t.Context(), net.NodeConfig(3, nil)))
	expectHandover(t, net, 2, gasperFinal)
}
