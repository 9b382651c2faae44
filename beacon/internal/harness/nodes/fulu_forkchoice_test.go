package nodes

import (
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// Node 1 is cut off as it proposes, and its block reaches node 0 after the votes.
func TestBeforeTheForkAProposerOrphansALateBlock(t *testing.T) {
	if testing.Short() {
		t.Skip("runs whole nodes")
	}
	const large = 56
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{large, 8}, Network: rig.Generate(t, network.Options{ForkEpoch: 100})})
	small := func(i ssz.ValidatorIndex) bool { return i >= large }
	net.Run(2)
	net.RunUntil(400, "node 1 is to propose a weak block, and then node 0", func() bool {
		st, slot := net.Node(0).Chain.HeadState(), net.Slot()+1
		first, _ := transition.Proposer(st, slot)
		second, err := transition.Proposer(st, slot+1)
		own := slices.DeleteFunc(slices.Concat(transition.Committees(st, slot)...), func(i ssz.ValidatorIndex) bool { return !small(i) })
		// No block is orphaned that justifies, nor in epoch 3, when finality is three epochs old.
		allowed := 1 <= slot%8 && slot%8 <= 5 && slot/8 != 3
		return err == nil && allowed && small(first) && !small(second) && len(own) < 2
	})
	parent := net.Node(0).Chain.Status().Head.Root
	net.Partition([]int{1})
	net.Run(1)
	late := net.Node(1).Chain.Status().Head
	block, err := net.Node(1).Chain.Block(late.Root)
	lockstep.Check(t, err)
	lockstep.Check(t, net.Node(0).Chain.Import(t.Context(), late.Root, block))
	net.Run(1)
	if head := net.Node(0).Chain.Status().Head; late.Parent != parent || head.Slot != late.Slot+1 || head.Parent != parent {
		t.Errorf("the block of slot %d is built on %s; want %s, the parent of the late block of slot %d", head.Slot, head.Parent, parent, late.Slot)
	}
}
