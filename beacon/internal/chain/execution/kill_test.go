package execution_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/execution"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/engine"
)

// separateGeth returns a client, and what starts its geth and then ends it with a signal.
func separateGeth(t *testing.T, n *rig.Network, dir string) (*engine.Client, func() (end func(os.Signal))) {
	program := os.Getenv("MAJORUM_GETH")
	if program == "" || testing.Short() {
		t.Skip("needs MAJORUM_GETH")
	}
	secret := filepath.Join(t.TempDir(), "jwt.hex")
	rig.Check(t, n.Write(filepath.Join(dir, "network")))
	rig.Check(t, os.WriteFile(secret, []byte(strings.Repeat("01", 32)), 0o600))
	rig.Check(t, exec.Command(program, "--datadir", dir, "init", filepath.Join(dir, "network", "genesis.json")).Run())
	free, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Check(t, err)
	rig.Check(t, free.Close())
	client, err := engine.Dial("http://"+free.Addr().String(), [32]byte([]byte(strings.Repeat("\x01", 32))))
	rig.Check(t, err)
	t.Cleanup(client.Close)
	return client, func() func(os.Signal) {
		geth := exec.Command(program, "--datadir", dir, "--nodiscover", "--maxpeers", "0", "--nat", "none", "--port", "0", "--ipcdisable", "--syncmode", "full",
			"--cache", "64", "--authrpc.port", fmt.Sprint(free.Addr().(*net.TCPAddr).Port), "--authrpc.jwtsecret", secret)
		var log rig.Journal
		geth.Stderr = &log
		rig.Check(t, geth.Start())
		end := func(signal os.Signal) { _, _ = geth.Process.Signal(signal), geth.Wait() }
		t.Cleanup(func() { end(os.Kill) })
		// It answers before that, but does not yet stop in order.
		rig.Eventually(t, "geth has started", func() bool { return log.Has("Started log indexer") })
		return end
	}
}

// The node builds no payload here, as when other nodes propose: that would wake geth up by itself.
func TestGethCatchesUpAfterAKill(t *testing.T) {
	n := rig.New(t, network.Options{})
	dir := t.TempDir()
	client, start := separateGeth(t, n, dir)
	node := n.NewNode(t, 0)
	node.Config.Engine = client
	end := start()
	rig.Check(t, node.Open())
	f := &execution.Follower{Chain: node.Chain, Engine: client, Log: node.Config.Log}
	line := n.Line(n.Genesis.Root, 1, 2, 3, 4, 5, 6, 7, 8)
	third := line[2].Message.Body.ExecutionPayload.BlockHash
	follow := func(blocks int) (head uint64) {
		for _, block := range line[:blocks] {
			node.EndSlot()
			node.Add(block)
			_, _ = node.Vote(block.Message.Slot) // it moves the head, even where it may not sign
			f.Update(t.Context())
		}
		line = line[blocks:]
		latest, err := client.BlockByLabel(t.Context(), engine.Latest)
		rig.Check(t, err)
		return latest.Number
	}

	follow(2)
	end(os.Interrupt) // which saves the state
	journal := filepath.Join(dir, "geth", "triedb", "merkle.journal")
	saved, err := os.ReadFile(journal)
	rig.Check(t, err)
	end = start()
	if head := follow(4); head != 6 {
		t.Fatalf("before the kill geth is at block %d", head)
	}
	// A kill leaves the state of the last stop, and whichever blocks had reached the disk. This leaves all of them.
	end(os.Interrupt)
	rig.Check(t, os.WriteFile(journal, saved, 0o600))
	start()
	if latest, err := client.BlockByLabel(t.Context(), engine.Latest); err != nil || latest.Number != 2 {
		t.Fatalf("the kill has left geth at block %d: %v", latest.Number, err)
	}
	if held, err := client.HasBlock(t.Context(), third); err != nil || !held {
		t.Fatalf("the kill has left no block without its state: %v", err)
	}
	if head := follow(2); head != 8 || node.Unverified() != nil {
		t.Errorf("geth stays at block %d of 8", head)
	}
}
