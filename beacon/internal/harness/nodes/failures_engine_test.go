package nodes

import (
	"context"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

// withFaultyEngine starts a network of 64 validators whose node 0 has its geth behind the proxy.
func withFaultyEngine(t *testing.T, shares ...uint64) (*lockstep.Net, *lockstep.Engine) {
	generated := rig.Generate(t, network.Options{})
	geth := lockstep.NewEngine(t, generated)
	return lockstep.Start(t, lockstep.Options{Network: generated, Shares: shares, Configure: func(node int, cfg *client.Config) {
		if node == 0 {
			geth.Configure(cfg)
		}
	}}), geth
}

func TestABlockTakesLongerThanDeltaToBuild(t *testing.T) {
	net, geth := withFaultyEngine(t, 64)
	net.Run(3)
	var building atomic.Bool
	finish := make(chan struct{})
	geth.Inject(func(_ context.Context, call lockstep.Call) string {
		if call.Builds { // no head start
			return lockstep.Fail
		}
		return lockstep.Pass
	})
	slot := ssz.Slot(net.Run(1).Slot + 1)
	geth.Inject(func(ctx context.Context, call lockstep.Call) string {
		if call.Builds {
			building.Store(true)
			defer building.Store(false)
			select {
			case <-finish:
			case <-ctx.Done():
			}
		}
		return lockstep.Pass
	})
	net.Tick()
	lockstep.Eventually(t, "the build begins", building.Load)
	net.Tick()
	lockstep.Eventually(t, "the node votes", func() bool { return len(net.Node(0).Chain.Votes(slot)) > 0 })
	if !building.Load() {
		t.Error("the vote waited for the build to time out")
	}
	close(finish)
	expectRecovery(t, net, 5)
}

func TestAnEngineCallFailsAndTheBlockArrivesAgain(t *testing.T) {
	faults := map[string]lockstep.Fault{
		"an error":         func(context.Context, lockstep.Call) string { return lockstep.Fail },
		"a garbled answer": func(context.Context, lockstep.Call) string { return `{"status":"MAYBE"}` },
		"a null answer":    func(context.Context, lockstep.Call) string { return `null` },
	}
	if lockstep.Soaking() { // it takes 8 s
		faults["a timeout"] = func(ctx context.Context, _ lockstep.Call) string { <-ctx.Done(); return lockstep.Fail }
	}
	net, geth := withFaultyEngine(t, 0, 64)
	net.Run(3)
	for name, fault := range faults {
		var struck atomic.Bool
		geth.Inject(func(ctx context.Context, call lockstep.Call) string {
			if call.Method == "newPayload" && !struck.Swap(true) {
				return fault(ctx, call)
			}
			return lockstep.Pass
		})
		if net.Through(clock.Propose); !struck.Load() || net.Node(0).Chain.Status().Highest == net.Slot() {
			t.Fatalf("%s did not stop the import", name)
		}
		// The votes name the block, so the node asks for it.
		if net.Run(1); !net.Steady() || net.Node(0).Host.Banned(net.Node(1).Host.ID()) {
			t.Fatalf("after %s: %s", name, net.Node(0).Report(net.Slot()))
		}
	}
}

// The node has voted for a block that the others missed. A geth that does not
// yet regard itself as synced builds on no older block than its head.
func TestTheProposerBuildsOnTheParentOfGethsHead(t *testing.T) {
	for _, synced := range []bool{true, false} {
		net, geth := withFaultyEngine(t, 20)
		forge, node := newForger(t, net), net.Node(0)
		node.Duties.Faults.Asleep.Store(true)
		net.RunUntil(100, "the node is to propose after another", func() bool {
			pre, err := node.Chain.StateAt(t.Context(), node.Chain.Genesis().Root, net.Slot()+2)
			check(t, err)
			proposer, err := transition.Proposer(pre, pre.Slot)
			check(t, err)
			return proposer < 20 && net.Slot() > 0 && (net.Slot()+2)%node.Spec.SLOTS_PER_EPOCH > 2
		})
		parent := forge.extend(node, node.Chain.Genesis().Root, net.Slot())
		genesis := ssz.Checkpoint{Root: node.Chain.Genesis().Root}
		net.Through(clock.Propose)
		missed := forge.extend(node, parent.Root, net.Slot())
		net.Through(clock.Vote)
		node.Chain.AddAggregate(forge.aggregate(link(genesis, ssz.Checkpoint{Slot: net.Slot(), Root: parent.Root}), 20, 40))
		net.Run(1)
		if latest, err := node.Engine.BlockByLabel(t.Context(), engine.Latest); err != nil || latest.Hash != missed.PayloadHash {
			t.Fatalf("geth's head is block %d: %v", latest.Number, err)
		}

		var isSynced atomic.Bool
		isSynced.Store(synced)
		geth.Inject(func(_ context.Context, call lockstep.Call) string {
			if call.Method == "forkchoiceUpdated" && call.Block == missed.PayloadHash {
				isSynced.Store(true)
			} else if call.Method == "forkchoiceUpdated" && !isSynced.Load() {
				return fmt.Sprintf(`{"payloadStatus":{"status":"VALID","latestValidHash":"%s"},"payloadId":null}`, call.Block)
			}
			return lockstep.Pass
		})
		node.Duties.Faults.Asleep.Store(false)
		net.Through(clock.Vote)
		if head := node.Chain.Status().Head; head.Slot != net.Slot() || head.Parent != parent.Root {
			t.Errorf("with geth synced %t, the head in slot %d is of slot %d", synced, net.Slot(), head.Slot)
		}
	}
}

func TestAProposalThatWasNotPreparedLetsThePayloadFill(t *testing.T) {
	net, geth := withFaultyEngine(t, 64)
	net.Run(3)
	geth.Inject(func(_ context.Context, call lockstep.Call) string {
		if call.Builds { // no head start
			return lockstep.Fail
		}
		return lockstep.Pass
	})
	net.Run(1)
	var began, asked atomic.Pointer[time.Time]
	geth.Inject(func(_ context.Context, call lockstep.Call) string {
		if call.Builds {
			began.Store(new(time.Now()))
		} else if call.Method == "getPayload" {
			asked.Store(new(time.Now()))
		}
		return lockstep.Pass
	})
	net.Through(clock.Propose)
	// A lower bound on a wait, which a busy machine cannot break.
	if waited := asked.Load().Sub(*began.Load()); waited < net.Time.Delta()/3 || net.Node(0).Chain.Status().Highest != net.Slot() {
		t.Errorf("geth had %v for the payload of slot %d", waited, net.Node(0).Chain.Status().Highest)
	}
}
