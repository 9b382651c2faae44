package nodes

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/params"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

var (
	check    = lockstep.Check
	quarters = []uint64{16, 16, 16, 16}
)

func sharedNetwork(t *testing.T, name string) string {
	t.Helper()
	shared := os.Getenv("MAJORUM_SHARED")
	if shared == "" || testing.Short() {
		t.Skip("needs MAJORUM_SHARED, and no -short")
	}
	return filepath.Join(shared, "real", "networks", name)
}

// expectSteady runs slots in each of which a block is confirmed, the one before
// justified and the one before that finalized, as geth must say too.
func expectSteady(t *testing.T, net *lockstep.Net, slots int) {
	t.Helper()
	for range slots {
		if line := net.Run(1); !net.Steady() {
			t.Fatalf("not steady: %s", line)
		}
		for i, node := range net.Nodes() {
			if node == nil {
				continue
			}
			safe, err := node.Engine.BlockByLabel(t.Context(), engine.Safe)
			check(t, err)
			finalized, err := node.Engine.BlockByLabel(t.Context(), engine.Finalized)
			check(t, err)
			if safe.Number != finalized.Number+2 || finalized.Hash != node.Chain.Status().Finalized.PayloadHash {
				t.Fatalf("slot %d: the geth of node %d has safe block %d and finalized block %d", net.Slot(), i, safe.Number, finalized.Number)
			}
		}
	}
}

func TestBlocksAreFinalInThreeSlots(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: quarters})
	net.Run(2)
	net.Through(clock.Vote) // of slot 2
	if r := net.Node(0).Report(2); r.HeadSlot != 2 || r.AvailableSlot != 1 || r.FinalizedSlot != 0 {
		t.Errorf("before the fast-confirm phase: %s", r)
	}
	expectSteady(t, net, 18)

	wallet := newWallet(t, net, 3)
	tx := wallet.send(common.Address{1}, params.Ether, nil)
	awaitFinal(t, net, tx)
}

func TestKurtosisNetworksRun(t *testing.T) {
	for _, name := range []string{"kurtosis-minimal", "kurtosis-mainnet"} {
		t.Run(name, func(t *testing.T) {
			loaded, err := network.Load(sharedNetwork(t, name))
			check(t, err)
			net := lockstep.Start(t, lockstep.Options{Network: loaded, Shares: []uint64{32, 32}})
			net.Run(2)
			expectSteady(t, net, 34)
		})
	}
}

func TestHalfOfTheStakeStopsAndRejoins(t *testing.T) {
	const kappa = 3
	net := lockstep.Start(t, lockstep.Options{Shares: quarters, Network: rig.Generate(t, network.Options{Kappa: kappa})})
	before := net.Run(6)
	check(t, net.Stop(2))
	check(t, net.Stop(3))

	proposed := []uint64{before.HeadSlot}
	for range 16 {
		line := net.Run(1)
		proposed = append(proposed, line.HeadSlot)
		if deep := proposed[max(0, len(proposed)-1-kappa)]; line.AvailableSlot != deep || line.FinalizedSlot != before.FinalizedSlot {
			t.Fatalf("want block %d available and block %d final: %s", deep, before.FinalizedSlot, line)
		}
	}
	if proposed[len(proposed)-1-kappa] == before.HeadSlot {
		t.Fatal("the chain did not grow")
	}

	check(t, net.Start(t.Context(), 2))
	check(t, net.Start(t.Context(), 3))
	net.Run(1) // in which they listen, and do not vote yet
	net.RunUntil(3, "finality resumes", func() bool { return net.Node(0).Report(net.Slot()).FinalizedSlot > before.FinalizedSlot+1 })
	net.RunUntil(3, "all is steady", net.Steady)
	expectNoEvidence(t, net)
}

// The node with one validator holds less than 1/16 of its window, so it sends a
// single vote; without it there is no quorum.
func TestSingleVotesCountWhoeverAggregates(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Network: rig.Generate(t, network.Options{Validators: 96}), Shares: []uint64{63, 1}})
	net.Run(1)
	for range 6 {
		net.Through(clock.Vote)
		if voted, _ := net.Node(0).Chain.Participation(net.Slot()); voted != 63*32 {
			t.Fatalf("a weight of %d counts before any aggregation", voted)
		}
		net.Run(1)
		if justified := net.Node(0).Chain.Status().JustifiedCheckpoint.Slot; justified != net.Slot() {
			t.Fatalf("slot %d is justified in slot %d", justified, net.Slot())
		}
	}

	// Alone, and so its own aggregator, its vote counts all the same.
	check(t, net.Stop(0))
	for range 6 {
		if line := net.Run(1); line.Participation == 0 {
			t.Fatalf("the vote was lost: %s", line)
		}
	}
}

func expectNoEvidence(t *testing.T, net *lockstep.Net) {
	t.Helper()
	for i, node := range net.Nodes() {
		if node == nil {
			continue
		}
		if slashed := slashedOn(net, i); len(slashed) > 0 || len(node.Operations.VoteSlashings.All())+len(node.Operations.ProposerSlashings.All()) > 0 {
			t.Errorf("node %d has evidence; slashed: %v", i, slashed)
		}
	}
}

func slashedOn(net *lockstep.Net, node int) (slashed []ssz.ValidatorIndex) {
	for i, v := range net.Node(node).Chain.HeadState().Validators() {
		if v.Slashed {
			slashed = append(slashed, i)
		}
	}
	return slashed
}
