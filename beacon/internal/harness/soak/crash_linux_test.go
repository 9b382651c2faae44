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
)

func expectNoViolation(t *testing.T, nodes ...lives) {
	t.Helper()
	for _, violation := range violations(nodes...) {
		t.Error(violation)
	}
}

// expectRefusal waits for a process to fail with an error that has all the texts.
func expectRefusal(p *process, texts ...string) {
	p.t.Helper()
	if !within(patience, func() bool { return !p.running() }) || p.cmd.ProcessState.ExitCode() != 1 ||
		slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(p.tail(), text) }) {
		p.t.Fatalf("want exit code 1 and %q, got %v:\n%s", texts, p.cmd.ProcessState, p.tail())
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
	m := newMachine(t, 0)
	network, dir := newNetwork(m, "1s"), t.TempDir()
	watcher := m.start(binary, nodeArgs(network, t.TempDir(), "--validators", "44-63")...)
	args := nodeArgs(network, dir, "--validators", "0-43", "--peer", watcher.awaitStart().Peer)
	victim := lives{m.start(binary, args...)}
	victim.now().awaitFinality()
	expectRefusal(m.start(binary, args...), dir, "in use by another process")

	for i := range kills {
		if i%5 == 1 { // while it starts
			time.Sleep(rand.N(time.Second / 2))
		} else {
			victim.now().awaitStart()
			time.Sleep(rand.N(4 * time.Second))
		}
		victim.now().kill()
		victim = append(victim, m.start(binary, args...))
	}
	victim.now().awaitFinality()
	watcher.awaitFinality()
	expectNoViolation(t, victim, lives{watcher})

	slots, _ := watcher.output()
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
	m := newMachine(t, 0)
	network := newNetwork(m, "1s")
	var nodes []lives
	var peers []string
	for _, graffiti := range []string{"one", "two"} {
		nodes = append(nodes, lives{m.start(binary, nodeArgs(network, t.TempDir(), append(peers, "--validators", "0-63", "--graffiti", graffiti)...)...)})
		peers = []string{"--peer", nodes[0].now().awaitStart().Peer}
	}
	nodes[0].now().await("the offence is found", func() bool { return strings.Contains(strings.Join(violations(nodes...), ""), "slashable") })
}

func TestADevnetResumesAfterAKill(t *testing.T) {
	m := newMachine(t, 0)
	args := []string{"devnet", "--datadir", t.TempDir(), "--nodes", "2", "--slot-time", "1s", "--json", "--log-format", "json", "--http-port", "0", "--rpc-port", "0"}
	var devnet lives
	for range 2 {
		devnet = append(devnet, m.start(binary, args...))
		devnet.now().awaitFinality()
		devnet.now().kill()
	}
	if opened := devnet.now().logged("opening the chain"); len(opened) != 2 || opened[0].FinalizedSlot == 0 {
		t.Errorf("the nodes resumed from %+v", opened)
	}
	expectNoViolation(t, devnet)
}

func TestAFullDiskStopsTheNode(t *testing.T) {
	soakOnly(t)
	m := newMachine(t, syscall.CLONE_NEWNS)
	network, dir := newNetwork(m, "1s"), t.TempDir()
	m.run("mount", "--make-rprivate", "/")
	m.run("mount", "-t", "tmpfs", "-o", "size=256m", "none", dir)
	watcher := m.start(binary, nodeArgs(network, t.TempDir())...)
	args := nodeArgs(network, dir, "--validators", "0-63", "--peer", watcher.awaitStart().Peer)

	node := m.start(binary, args...)
	node.awaitFinality()
	m.run("sh", "-c", `cat /dev/zero >"$0"/filler; true`, dir)
	// Room that the databases have set aside would last for thousands of slots.
	m.run("sh", "-c", `for log in $(find "$0" -name '*.log'); do truncate -s $(stat -c %s $log) $log; done; cat /dev/zero >>"$0"/filler; true`, dir)
	expectRefusal(node, "no space left on device")
	expectRefusal(m.start(binary, args...), dir, "is the disk full?")

	m.run("rm", filepath.Join(dir, "filler"))
	again := m.start(binary, args...)
	again.awaitFinality()
	watcher.awaitFinality()
	if opened := again.logged("opening the chain")[0]; opened.FinalizedSlot < node.last().FinalizedSlot {
		t.Errorf("slot %d was final, and slot %d is on disk", node.last().FinalizedSlot, opened.FinalizedSlot)
	}
	expectNoViolation(t, lives{again}, lives{watcher})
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
	m := newMachine(t, 0)
	network, secret := newNetwork(m, "1s"), filepath.Join(t.TempDir(), "jwt.hex")
	check(t, os.WriteFile(secret, []byte(strings.Repeat("ab", 32)), 0o600))
	free, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	port := fmt.Sprint(free.Addr().(*net.TCPAddr).Port)
	check(t, free.Close())
	var dir string
	startGeth := func(empty bool) *process {
		if empty {
			dir = t.TempDir()
			m.run(program, "--datadir", dir, "init", filepath.Join(network, "genesis.json"))
		}
		geth := m.start(program, "--datadir", dir, "--syncmode", "full", "--engine.maxreorgdepth", "0", "--cache", "64", "--ipcdisable",
			"--authrpc.port", port, "--authrpc.jwtsecret", secret, "--port", "0", "--nodiscover", "--maxpeers", "0", "--nat", "none")
		geth.await("geth listens", func() bool { return strings.Contains(geth.tail(), "HTTP server started") })
		return geth
	}
	args := nodeArgs(network, t.TempDir(), "--execution-endpoint", "http://127.0.0.1:"+port, "--execution-jwt", secret)
	if validators := []string{"--validators", "0-63"}; proposes {
		args = append(args, validators...)
	} else {
		args = append(args, "--peer", m.start(binary, nodeArgs(network, t.TempDir(), validators...)...).awaitStart().Peer)
	}
	geth := startGeth(true)
	node := lives{m.start(binary, args...)}
	node.now().awaitFinality()
	for _, c := range []struct{ empty, withNode bool }{{false, false}, {true, false}, {false, true}, {true, true}} {
		if geth.kill(); c.withNode {
			node.now().kill()
		}
		if geth = startGeth(c.empty); c.withNode {
			node = append(node, m.start(binary, args...))
		}
		// Left with no state but that of genesis, geth waits for peers. Once the node has
		// had it rebuild its head's state, a restart ends that.
		if geth.printed("Switching from full-sync to snap-sync") {
			geth.await("geth has rebuilt its state", func() bool { return geth.printed("Recovered head state") })
			check(t, geth.cmd.Process.Signal(os.Interrupt))
			<-geth.ended
			geth = startGeth(false)
		}
		node.now().awaitFinality()
		node.now().await("geth has executed the head", func() bool { return !node.now().last().Optimistic })
	}
	expectNoViolation(t, node)
}
