package nodes

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/serve/api"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

func checkpointFiles(t *testing.T, node *client.Client) client.CheckpointSource {
	st, block, err := fromCheckpoint(t, client.Config{}, node).Checkpoint(t.Context())
	check(t, err)
	dir := t.TempDir()
	source := client.CheckpointSource{Network: node.Network, StateFile: filepath.Join(dir, "state.ssz"), BlockFile: filepath.Join(dir, "block.ssz")}
	check(t, os.WriteFile(source.StateFile, st.Encode(), 0o600))
	check(t, os.WriteFile(source.BlockFile, ssz.Encode(node.Spec.Wrap(block)), 0o600))
	return source
}

// Each new node brings one validator, and has the ones before it as peers too.
func TestNewNodesJoinALongChainAndVote(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Network: rig.Generate(t, network.Options{}), Shares: []uint64{61}})
	old := net.Node(0)
	net.Run(lockstep.Length(70, 500))
	server, err := api.Start(api.Config{Node: old})
	check(t, err)
	defer server.Close()

	for i, source := range []client.CheckpointSource{{}, checkpointFiles(t, old), {Network: net.Network, URL: server.URL()}} {
		cfg := net.NodeConfig(i+1, net.Keys(uint64(61+i), 1))
		cfg.Checkpoint = source.Load
		check(t, net.Add(t.Context(), cfg))
		began, fresh, head := time.Now(), net.Node(i+1), old.Chain.Status().Head
		if anchored := fresh.Chain.Status().Finalized.Slot > 0; anchored != (i > 0) {
			t.Fatalf("node %d starts at slot %d", i+1, fresh.Chain.Status().Finalized.Slot)
		}
		lockstep.Eventually(t, "the head is executed", func() bool {
			summary, held := fresh.Chain.Summary(head.Root)
			return held && !summary.Optimistic
		})
		t.Logf("node %d: %d blocks, %.0f a second", i+1, head.PayloadNumber, float64(head.PayloadNumber)/time.Since(began).Seconds())

		net.RunUntil(3, "the new node votes", func() bool {
			voted, total := old.Chain.Participation(net.Slot())
			return voted*64 == total*uint64(62+i)
		})
		first, err := fresh.Chain.Canonical(0, 32)
		check(t, err)
		latest, err := fresh.Engine.BlockByLabel(t.Context(), engine.Latest)
		if check(t, err); len(first) < 20 || latest.Hash != old.Chain.Status().Head.PayloadHash {
			t.Errorf("node %d has %d blocks of the first 32 slots, and its geth is at block %d", i+1, len(first), latest.Number)
		}
	}
	expectRecovery(t, net, 4)
}

// That takes more requests than a peer allows at once.
func TestANewNodeCrossesThousandsOfEmptySlots(t *testing.T) {
	lockstep.SoakOnly(t)
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{64}, StartSlot: 10_000})
	net.Run(8)
	check(t, net.Add(t.Context(), net.NodeConfig(1, nil)))
	expectRecovery(t, net, 2)
}

// A stranger claims a far head and answers each range just before the timeout.
func TestASlowPeerDoesNotHoldUpSync(t *testing.T) {
	lockstep.SoakOnly(t)
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{64, 0}, StartSlot: 3000})
	net.Partition([]int{0})
	net.Run(40)
	behind := net.Node(1)
	host := stranger(t, behind)
	status := p2p.Method{Name: "status", Version: 3, MaxRequest: 164, MaxChunk: 164, MaxChunks: 1, PerSecond: 100}
	host.Handle(status, func(_ p2p.PeerID, own []byte, respond func([]byte) error) error {
		copy(own[len(own)-48:], []byte{0xb8, 0x0b, 0, 0, 0, 0, 0, 0, 1, 2, 3}) // an unknown head in slot 3000
		return respond(own)
	})
	host.Handle(p2p.Method{Name: "beacon_blocks_by_range", Version: 2, MaxRequest: 24, PerSecond: 50}, func(p2p.PeerID, []byte, func([]byte) error) error {
		time.Sleep(8 * time.Second)
		return nil
	})
	if net.Run(1); behind.Syncer.Requests() == 0 {
		t.Fatal("the stranger was not asked")
	}
	net.Partition()
	expectRecovery(t, net, 3)
}

func TestABadCheckpointIsRefusedAndAGoodOneThenTaken(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{64}})
	net.Run(6)
	good := fromCheckpoint(t, net.NodeConfig(1, nil), net.Node(0))
	good.DataDir = t.TempDir()
	for want, spoil := range map[string]func(*client.Config, *state.State, *ssz.SignedBlock){
		"another network":     func(_ *client.Config, st *state.State, _ *ssz.SignedBlock) { st.GenesisTime++ },
		"not the state's own": func(_ *client.Config, _ *state.State, block *ssz.SignedBlock) { block.Message.Slot++ },
		"wrong signature": func(_ *client.Config, _ *state.State, block *ssz.SignedBlock) {
			block.Signature = block.Message.Body.RandaoReveal
		},
		"this machine's clock": func(cfg *client.Config, _ *state.State, _ *ssz.SignedBlock) {
			cfg.Clock = clock.NewManual(net.Time.Genesis)
		},
	} {
		st, shared, err := good.Checkpoint(t.Context())
		check(t, err)
		bad, block := good, *shared
		spoil(&bad, st, &block)
		bad.Checkpoint = func(context.Context) (*state.State, *ssz.SignedBlock, error) { return st, &block, nil }
		if _, err := client.Start(t.Context(), bad); err == nil || !strings.Contains(err.Error(), want) {
			t.Fatalf("want %q, got %v", want, err)
		}
	}
	node, err := client.Start(t.Context(), good)
	check(t, err)
	defer node.Close()
	if got, want := node.Chain.Status().Finalized.Root, net.Node(0).Chain.Status().Finalized.Root; got != want {
		t.Errorf("the node starts at %s, not %s", got, want)
	}
}

// The new nodes are told of the bootnode only.
func TestNodesFindEachOtherThroughABootnode(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{64}, Configure: func(_ int, cfg *client.Config) { cfg.P2P.Discovery = true }})
	net.Run(6)
	var found []*client.Client
	for i := range 2 {
		cfg := net.NodeConfig(i+1, nil)
		cfg.DataDir, cfg.P2P.Bootnodes = t.TempDir(), []string{net.Node(0).Host.ENR()}
		node, err := client.Start(t.Context(), cfg)
		check(t, err)
		defer node.Close()
		found = append(found, node)
	}
	for _, node := range found {
		lockstep.Eventually(t, "a node has found both others, and the chain", func() bool {
			return len(node.Host.Peers()) == 2 && node.Chain.Status().Highest == net.Slot()
		})
	}
}
