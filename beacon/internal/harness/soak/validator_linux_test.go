package soak

import (
	"fmt"
	"math/rand/v2"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
	"github.com/majorum-consensus/majorum/beacon/network"
)

// keyless is a node without keys, whose ports stay when it restarts.
type keyless struct {
	machine.Lives
	args      []string
	url, peer string
}

func startKeyless(m *machine.Machine, dir string, more ...string) *keyless {
	var ports [2]string
	for i := range ports {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		check(m.T, err)
		ports[i] = fmt.Sprint(listener.Addr().(*net.TCPAddr).Port)
		check(m.T, listener.Close())
	}
	k := &keyless{url: "http://127.0.0.1:" + ports[0], args: append([]string{
		"node", "--network", dir, "--datadir", m.T.TempDir(), "--json", "--log-format", "json", "--http-port", ports[0], "--p2p-port", ports[1],
	}, more...)}
	k.restart(m)
	k.peer = k.Now().AwaitStart().Peer
	return k
}

func (k *keyless) restart(m *machine.Machine) { k.Lives = append(k.Lives, m.Start(binary, k.args...)) }

func validatorArgs(dir, datadir, validators string, nodes ...*keyless) []string {
	args := []string{"validator", "--network", dir, "--datadir", datadir, "--validators", validators, "--metrics-port", "0", "--log-format", "json"}
	for _, node := range nodes {
		args = append(args, "--beacon-node", node.url)
	}
	return args
}

func TestValidatorProcessesRunANetworkAcrossTheFork(t *testing.T) {
	m, dir, datadir := machine.New(t, 0), filepath.Join(t.TempDir(), "network"), t.TempDir()
	m.Run(binary, "testnet", "--out", dir, "--slot-time", "1s", "--genesis-delay", "3s", "--fork-epoch", "2", "--insecure-keys")
	first := startKeyless(m, dir)
	second := startKeyless(m, dir, "--peer", first.peer)
	clients := []*machine.Process{m.Start(binary, validatorArgs(dir, datadir, "0-31", first)...), m.Start(binary, validatorArgs(dir, t.TempDir(), "32-63", second)...)}
	clients[0].Await("it runs", func() bool { return clients[0].Printed("the validator client runs") })
	expectRefusal(m.Start(binary, validatorArgs(dir, datadir, "0-31", first)...), datadir, "in use by another process")
	expectRefusal(m.Start(binary, validatorArgs(newNetwork(m, "1s"), t.TempDir(), "0-31", first)...), first.url, "another network")

	for _, node := range []*keyless{first, second} {
		node.Now().Await("it finalizes in three slots", func() bool {
			last := node.Now().Last()
			return last.Fork == "majorum" && last.FinalizedSlot+2 == last.Slot
		})
	}
	expectNoViolation(t, first.Lives, second.Lives)
	for _, c := range clients {
		check(t, c.Cmd.Process.Signal(syscall.SIGTERM))
		if <-c.Ended; !c.Cmd.ProcessState.Success() || !c.Printed("attestations") || !c.Printed("votes 32") {
			t.Errorf("it ends with %v:\n%s", c.Cmd.ProcessState, c.Tail())
		}
	}
}

// The second node is the witness: it must have every vote, but in the slots of the kills.
func TestAValidatorsFirstNodeIsKilled(t *testing.T) {
	soakOnly(t)
	const kills, slotTime = 50, 2 * time.Second
	m := machine.New(t, 0)
	dir := newNetwork(m, slotTime.String())
	loaded, err := network.Load(dir)
	check(t, err)
	present := func() uint64 { return uint64(time.Since(loaded.Start()) / slotTime) }
	witness := startKeyless(m, dir)
	victim := startKeyless(m, dir, "--peer", witness.peer)
	client := m.Start(binary, validatorArgs(dir, t.TempDir(), "0-63", victim, witness)...)
	witness.Now().AwaitFinality()

	began, killedIn := present(), map[uint64]bool{}
	for range kills {
		_, before := client.Output()
		client.Await("the client votes through the first node", func() bool {
			_, lines := client.Output()
			return slices.ContainsFunc(lines[len(before):], func(line string) bool { return strings.HasSuffix(line, "votes 64  via "+victim.url) })
		})
		// Mostly up to the vote's deadline, where a kill hurts.
		slot := present()
		time.Sleep(time.Until(loaded.Start().Add(time.Duration(slot)*slotTime + rand.N(slotTime*5/8))))
		victim.Now().Kill()
		killedIn[slot], killedIn[present()] = true, true
		victim.restart(m)
		victim.Now().AwaitStart()
	}
	ended := present() + 2
	witness.Now().Await("two more slots pass", func() bool { return witness.Now().Last().Slot >= ended })
	slots, _ := witness.Now().Output()
	lost := 0
	for _, slot := range slots {
		if slot.Slot >= began && slot.Participation < 1 {
			if lost++; !killedIn[slot.Slot] {
				t.Errorf("the vote of slot %d is lost, in which no node was killed", slot.Slot)
			}
		}
	}
	expectNoViolation(t, victim.Lives, witness.Lives)
	t.Logf("%d kills in %d slots have lost %d votes", kills, ended-began, lost)
}
