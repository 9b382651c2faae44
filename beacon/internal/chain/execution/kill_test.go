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
func separateGeth(t *testing.T, n *rig.Network) (*engine.Client, func() (end func(os.Signal))) {
	program := os.Getenv("MAJORUM_GETH")
	if program == "" || testing.Short() {
		t.Skip("needs MAJORUM_GETH")
	}
	dir, secret := t.TempDir(), filepath.Join(t.TempDir(), "jwt.hex")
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
		rig.Check(t, geth.Start())
		end := func(signal os.Signal) { _, _ = geth.Process.Signal(signal), geth.Wait() }
		t.Cleanup(func() { end(os.Kill) })
		rig.Eventually(t, "geth answers", func() bool { _, err := client.BlockByLabel(t.Context(), engine.Latest); return err == nil })
		return end
	}
}

// The node builds no payload here, as when other nodes propose: that would wake geth up by itself.
func TestGethCatchesUpAfterAKill(t *testing.T) {
	n := rig.New(t, network.Options{})
	client, start := separateGeth(t, n)
	node := n.NewNode(t, 0)
	node.Config.Engine = client
	end := start()
	rig.Check(t, node.Open())
	f := &execution.Follower{Chain: node.Chain, Engine: client, Log: node.Config.Log}
	line := n.Node(t, 0).Run(8)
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
	end(os.Interrupt) // which saves a state, as a geth of some age has
	end = start()
	if head := follow(4); head != 6 {
		t.Fatalf("before the kill geth is at block %d", head)
	}
	end(os.Kill)
	start()
	if latest, err := client.BlockByLabel(t.Context(), engine.Latest); err != nil || latest.Number != 2 {
		t.Fatalf("the kill has left geth at block %d: %v", latest.Number, err)
	}
	if head := follow(2); head != 8 || node.Unverified() != nil {
		t.Errorf("geth stays at block %d of 8", head)
	}
}
