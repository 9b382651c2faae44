package soak

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

const (
	slotTime = 2 * time.Second
	// maxRecovery is in slots. TCP takes a part of it, backing off in a partition.
	maxRecovery = 45
)

var calm = weather{loss: 0.005, delay: 20 * time.Millisecond, jitter: 5 * time.Millisecond}

// trials are played in turn. Machines 0 to 3 have a quarter of the stake each;
// machine 4 has none, and is never killed, so its slasher sees the whole run.
// It finds its peers by discovery, and the others have static ones.
var trials = []struct {
	name    string
	weather weather
	killed  []int
}{
	{"10% loss", weather{loss: 0.1, delay: 50 * time.Millisecond, jitter: 50 * time.Millisecond}, nil},
	{"even partition", weather{delay: calm.delay, cutOff: 0b0011}, nil},
	{"one killed", calm, []int{0}},
	{"delay above Δ", weather{delay: 700 * time.Millisecond, jitter: 100 * time.Millisecond}, nil},
	{"all killed", calm, []int{0, 1, 2, 3}},
	{"one cut off", weather{delay: calm.delay, cutOff: 0b0100}, nil},
	{"half killed, 5% loss", weather{loss: 0.05, delay: calm.delay}, []int{1, 3}},
	{"killed in a partition", weather{delay: calm.delay, cutOff: 0b0110}, []int{2, 3}},
}

// residentMiB is the memory that a process has now.
func residentMiB(p *process) int {
	var size, resident int
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/statm", p.cmd.Process.Pid)) // one that has ended has none
	_, _ = fmt.Sscan(string(text), &size, &resident)
	return resident * os.Getpagesize() >> 20
}

// TestSoak runs for MAJORUM_SOAK_TIME, and at least once through the trials.
func TestSoak(t *testing.T) {
	soakOnly(t)
	length, err := time.ParseDuration(cmp.Or(os.Getenv("MAJORUM_SOAK_TIME"), "10m"))
	check(t, err)
	const watcher = 4
	r := newRouter(t, watcher+1)
	r.set(calm)
	network := newNetwork(r.machines[0], slotTime.String())
	nodes, args := make([]lives, watcher+1), make([][]string, watcher+1)
	start := func(i int) { nodes[i] = append(nodes[i], r.machines[i].start(binary, args[i]...)) }
	for i := range nodes {
		args[i] = nodeArgs(network, t.TempDir(), "--listen-address", address(i), "--p2p-port", "9000")
		if i == watcher {
			for _, other := range nodes[:watcher] {
				args[i] = append(args[i], "--bootnodes", other.now().awaitStart().ENR)
			}
		} else {
			args[i] = append(args[i], "--validators", fmt.Sprintf("%d-%d", 16*i, 16*i+15))
			for other := range i {
				args[i] = append(args[i], "--peer", address(other)+":9000")
			}
		}
		start(i)
	}
	watching := nodes[watcher].now()
	watching.awaitFinality()

	began, stalled := time.Now(), false
	fmt.Printf("%-6s %-22s %5s %9s %9s  %s\n", "time", "trial", "slots", "finalized", "recovery", "resident MiB of each node")
	for round := 0; !stalled && (round < len(trials) || time.Since(began) < length); round++ {
		trial, slots, before := trials[round%len(trials)], 8+rand.N(13), watching.last().FinalizedSlot
		r.set(trial.weather)
		for _, i := range trial.killed {
			time.Sleep(rand.N(slotTime / 2))
			nodes[i].now().kill()
		}
		time.Sleep(time.Duration(slots) * slotTime)
		for _, i := range trial.killed {
			start(i)
		}
		r.set(calm)
		healed := watching.last()
		stalled = !within(maxRecovery*slotTime, func() bool {
			return !slices.ContainsFunc(nodes, func(node lives) bool { return node.now().last().FinalizedSlot <= healed.Slot })
		})
		var memory strings.Builder
		for i, node := range nodes {
			if fmt.Fprintf(&memory, " %4d", residentMiB(node.now())); node.now().last().FinalizedSlot <= healed.Slot {
				t.Errorf("node %d is without finality %d slots after the trial:\n%s", i, maxRecovery, node.now().tail())
			}
		}
		fmt.Printf("%-6s %-22s %5d %+9d %9d %s\n", time.Since(began).Round(time.Second), trial.name, slots,
			healed.FinalizedSlot-before, watching.last().Slot-healed.Slot, &memory)
	}

	slots, _ := watching.output()
	var lags []uint64
	for _, slot := range slots {
		lags = append(lags, slot.Slot-slot.FinalizedSlot)
	}
	slices.Sort(lags)
	found := violations(nodes...)
	fmt.Printf("%d slots; the finalized block was %d slots old at the median and %d at worst\n%s\nviolations: %d\n",
		len(lags), lags[len(lags)/2], lags[len(lags)-1], r, len(found))
	for _, violation := range found {
		t.Error(violation)
	}
}
