package nodes

import (
	"bytes"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// Committees are of 32 here, so that half of their members do not aggregate, and node 2 hears only aggregates.
func TestBeforeTheForkEveryDutyEarnsItsWholeReward(t *testing.T) {
	if testing.Short() {
		t.Skip("runs whole nodes")
	}
	net := lockstep.Start(t, lockstep.Options{
		Shares: []uint64{700, 300, 24}, Network: rig.Generate(t, network.Options{ForkEpoch: 100, Validators: 1024}),
	})
	runTo(net, 6)
	node := net.Node(2)
	st := node.Chain.HeadState()
	// In slot 1 the subnets are still being joined.
	for slot := ssz.Slot(2); slot < 6; slot++ {
		for _, i := range slices.Concat(transition.Committees(st, slot)...) {
			if flags := st.CurrentEpochParticipation.At(uint64(i)); flags != 0b111 {
				t.Errorf("validator %d has the flags %03b for slot %d", i, flags, slot)
			}
		}
	}
	block, err := node.Chain.Block(node.Chain.Status().Head.Root)
	check(t, err)
	if body := block.Message.Body; !bytes.Equal(body.SyncAggregate.SyncCommitteeBits, []byte{255, 255, 255, 255}) || len(body.Attestations) != 1 {
		t.Errorf("the block has the sync bits %s, and %d attestations for the committees of one slot", body.SyncAggregate.SyncCommitteeBits, len(body.Attestations))
	}
}
