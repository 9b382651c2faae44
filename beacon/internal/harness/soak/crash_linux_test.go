package soak

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
)

func expectNoViolation(t *testing.T, nodes ...machine.Lives) {
	t.Helper()
	for _, violation := range machine.Violations(nodes...) {
		t.Error(violation)
	}
}

// expectRefusal waits for a process to fail with an error that has all the texts.
func expectRefusal(p *machine.Process, texts ...string) {
	p.T.Helper()
	if !machine.Within(machine.Patience, func() bool { return !p.Running() }) || p.Cmd.ProcessState.ExitCode() != 1 ||
		slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(p.Tail(), text) }) {
		p.T.Fatalf("want exit code 1 and %q, got %v:\n%s", texts, p.Cmd.ProcessState, p.Tail())
	}
}

// The victim has a quorum by itself, so whatever it forgets, no peer has decided for it.
func TestAValidatingNodeIsKilledAtRandomMoments(t *testing.T) {
	if !soaking {
		killAtRandom(t, 2)
		return
	}
	// A victim mostly waits for its clock, so several networks share the time.
	var networks sync.WaitGroup
	for i := range 4 {
		networks.Go(func() { t.Run(fmt.Sprint(i), func(t *testing.T) { killAtRandom(t, 250) }) })
	}
	networks.Wait()
}

func killAtRandom(t *testing.T, kills int) {
	m := machine.New(t, 0)
	network, dir := newNetwork(m, "1s"), t.TempDir()
	watcher := m.Start(binary, machine.NodeArgs(network, t.TempDir(), "--validators", "44-63")...)
	args := machine.NodeArgs(network, dir, "--validators", "0-43", "--peer", watcher.AwaitStart().Peer)
	victim := machine.Lives{m.Start(binary, args...)}
	victim.Now().AwaitFinality()
	expectRefusal(m.Start(binary, args...), dir, "in use by another process")

	for i := range kills {
		if i%5 == 1 { // while it starts
			time.Sleep(rand.N(time.Second / 2))
		} else {
			victim.Now().AwaitStart()
			time.Sleep(rand.N(4 * time.Second))
		}
		victim.Now().Kill()
		victim = append(victim, m.Start(binary, args...))
	}
	victim.Now().AwaitFinality()
	watcher.AwaitFinality()
	expectNoViolation(t, victim, machine.Lives{watcher})

	slots, _ := watcher.Output()
	voted := 0
	for _, slot := range slots {
		if slot.Participation > 0.5 {
			voted++
		}
	}
	t.Logf("%d kills in %d slots; the slasher saw the victim vote in %d of them", kills, len(slots), voted)
}

// Without this, the other tests' finding of no evidence would mean nothing.
func TestTheSameKeysOnTwoNodesAreAViolation(t *testing.T) {
	soakOnly(t)
	m := machine.New(t, 0)
	network := newNetwork(m, "1s")
	var nodes []machine.Lives
	var peers []string
	for _, graffiti := range []string{"one", "two"} {
		nodes = append(nodes, machine.Lives{m.Start(binary, machine.NodeArgs(network, t.TempDir(), append(peers, "--validators", "0-63", "--graffiti", graffiti)...)...)})
		peers = []string{"--peer", nodes[0].Now().AwaitStart().Peer}
	}
	nodes[0].Now().Await("the offence is found", func() bool { return strings.Contains(strings.Join(machine.Violations(nodes...), ""), "slashable") })
}

func TestADevnetResumesAfterAKill(t *testing.T) {
	m := machine.New(t, 0)
	args := []string{"devnet", "--datadir", t.TempDir(), "--nodes", "2", "--slot-time", "1s", "--json", "--log-format", "json", "--http-port", "0", "--rpc-port", "0"}
	var devnet machine.Lives
	for range 2 {
		devnet = append(devnet, m.Start(binary, args...))
		devnet.Now().AwaitFinality()
		devnet.Now().Kill()
	}
	if opened := devnet.Now().Logged("opening the chain"); len(opened) != 2 || opened[0].FinalizedSlot == 0 {
		t.Errorf("the nodes resumed from %+v", opened)
	}
	expectNoViolation(t, devnet)
}

func TestAFullDiskStopsTheNode(t *testing.T) {
	soakOnly(t)
	m := machine.New(t, syscall.CLONE_NEWNS)
	network, dir := newNetwork(m, "1s"), t.TempDir()
	m.Run("mount", "--make-rprivate", "/")
	m.Run("mount", "-t", "tmpfs", "-o", "size=256m", "none", dir)
	watcher := m.Start(binary, machine.NodeArgs(network, t.TempDir())...)
	args := machine.NodeArgs(network, dir, "--validators", "0-63", "--peer", watcher.AwaitStart().Peer)

	node := m.Start(binary, args...)
	node.AwaitFinality()
	m.Run("sh", "-c", `cat /dev/zero >"$0"/filler; true`, dir)
	// Room that the databases have set aside would last for thousands of slots.
	m.Run("sh", "-c", `for log in $(find "$0" -name '*.log'); do truncate -s $(stat -c %s $log) $log; done; cat /dev/zero >>"$0"/filler; true`, dir)
	expectRefusal(node, "no space left on device")
	expectRefusal(m.Start(binary, args...), dir, "is the disk full?")

	m.Run("rm", filepath.Join(dir, "filler"))
	again := m.Start(binary, args...)
	again.AwaitFinality()
	watcher.AwaitFinality()
	if opened := again.Logged("opening the chain")[0]; opened.FinalizedSlot < node.Last().FinalizedSlot {
		t.Errorf("slot %d was final, and slot %d is on disk", node.Last().FinalizedSlot, opened.FinalizedSlot)
	}
	expectNoViolation(t, machine.Lives{again}, machine.Lives{watcher})
}

// geth keeps its newest states in memory, so a kill sends its head back.
func TestASeparateGethIsKilledAndWiped(t *testing.T) {
	t.Run("its node proposes", func(t *testing.T) { killAndWipeGeth(t, true) })
	t.Run("another node proposes", func(t *testing.T) { killAndWipeGeth(t, false) })
}

func killAndWipeGeth(t *testing.T, proposes bool) {
	soakOnly(t)
	program := os.Getenv("MAJORUM_GETH")
	if program == "" {
		t.Skip("needs MAJORUM_GETH")
	}
	m := machine.New(t, 0)
	network, secret := newNetwork(m, "1s"), filepath.Join(t.TempDir(), "jwt.hex")
	check(t, os.WriteFile(secret, []byte(strings.Repeat("ab", 32)), 0o600))
	free, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	port := fmt.Sprint(free.Addr().(*net.TCPAddr).Port)
	check(t, free.Close())
	var dir string
	startGeth := func(empty bool) *machine.Process {
		if empty {
			dir = t.TempDir()
			m.Run(program, "--datadir", dir, "init", filepath.Join(network, "genesis.json"))
		}
		geth := m.Start(program, "--datadir", dir, "--syncmode", "full", "--engine.maxreorgdepth", "0", "--cache", "64", "--ipcdisable",
			"--authrpc.port", port, "--authrpc.jwtsecret", secret, "--port", "0", "--nodiscover", "--maxpeers", "0", "--nat", "none")
		geth.Await("geth listens", func() bool { return strings.Contains(geth.Tail(), "HTTP server started") })
		return geth
	}
	args := machine.NodeArgs(network, t.TempDir(), "--execution-endpoint", "http://127.0.0.1:"+port, "--execution-jwt", secret)
	if validators := []string{"--validators", "0-63"}; proposes {
		args = append(args, validators...)
	} else {
		args = append(args, "--peer", m.Start(binary, machine.NodeArgs(network, t.TempDir(), validators...)...).AwaitStart().Peer)
	}
	geth := startGeth(true)
	node := machine.Lives{m.Start(binary, args...)}
	node.Now().AwaitFinality()
	for _, c := range []struct{ empty, withNode bool }{{false, false}, {true, false}, {false, true}, {true, true}} {
		if geth.Kill(); c.withNode {
			node.Now().Kill()
		}
		if geth = startGeth(c.empty); c.withNode {
			node = append(node, m.Start(binary, args...))
		}
		// Left with no state but that of genesis, geth waits for peers. Once the node has
		// had it rebuild its head's state, a restart ends that.
		if geth.Printed("Switching from full-sync to snap-sync") {
			geth.Await("geth has rebuilt its state", func() bool { return geth.Printed("Recovered head state") })
			check(t, geth.Cmd.Process.Signal(os.Interrupt))
			<-geth.Ended
			geth = startGeth(false)
		}
		node.Now().AwaitFinality()
		node.Now().Await("geth has executed the head", func() bool { return !node.Now().Last().Optimistic })
	}
	expectNoViolation(t, node)
}
