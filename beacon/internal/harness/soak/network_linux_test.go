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

	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
)

const (
	slotTime = 2 * time.Second
	// maxRecovery is in slots. TCP takes a part of it, backing off in a partition.
	maxRecovery = 45
)

var calm = machine.Weather{Loss: 0.005, Delay: 20 * time.Millisecond, Jitter: 5 * time.Millisecond}

// trials are played in turn. Machines 0 to 3 have a quarter of the stake each;
// machine 4 has none, and is never killed, so its slasher sees the whole run.
// It finds its peers by discovery, and the others have static ones.
var trials = []struct {
	name    string
	weather machine.Weather
	killed  []int
}{
	{"10% loss", machine.Weather{Loss: 0.1, Delay: 50 * time.Millisecond, Jitter: 50 * time.Millisecond}, nil},
	{"even partition", machine.Weather{Delay: calm.Delay, CutOff: 0b0011}, nil},
	{"one killed", calm, []int{0}},
	{"delay above Δ", machine.Weather{Delay: 700 * time.Millisecond, Jitter: 100 * time.Millisecond}, nil},
	{"all killed", calm, []int{0, 1, 2, 3}},
	{"one cut off", machine.Weather{Delay: calm.Delay, CutOff: 0b0100}, nil},
	{"half killed, 5% loss", machine.Weather{Loss: 0.05, Delay: calm.Delay}, []int{1, 3}},
	{"killed in a partition", machine.Weather{Delay: calm.Delay, CutOff: 0b0110}, []int{2, 3}},
}

// residentMiB is the memory that a process has now.
func residentMiB(p *machine.Process) int {
	var size, resident int
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/statm", p.Cmd.Process.Pid)) // one that has ended has none
	_, _ = fmt.Sscan(string(text), &size, &resident)
	return resident * os.Getpagesize() >> 20
}

// TestSoak runs for MAJORUM_SOAK_TIME, and at least once through the trials.
func TestSoak(t *testing.T) {
	soakOnly(t)
	length, err := time.ParseDuration(cmp.Or(os.Getenv("MAJORUM_SOAK_TIME"), "10m"))
	check(t, err)
	const watcher = 4
	r := machine.NewRouter(t, watcher+1)
	r.Set(calm)
	network := newNetwork(r.Machines[0], slotTime.String())
	nodes, args := make([]machine.Lives, watcher+1), make([][]string, watcher+1)
	start := func(i int) { nodes[i] = append(nodes[i], r.Machines[i].Start(binary, args[i]...)) }
	for i := range nodes {
		args[i] = machine.NodeArgs(network, t.TempDir(), "--listen-address", machine.Address(i), "--p2p-port", "9000")
		if i == watcher {
			for _, other := range nodes[:watcher] {
				args[i] = append(args[i], "--bootnodes", other.Now().AwaitStart().ENR)
			}
		} else {
			args[i] = append(args[i], "--validators", fmt.Sprintf("%d-%d", 16*i, 16*i+15))
			for other := range i {
				args[i] = append(args[i], "--peer", machine.Address(other)+":9000")
			}
		}
		start(i)
	}
	watching := nodes[watcher].Now()
	watching.AwaitFinality()

	began, stalled := time.Now(), false
	fmt.Printf("%-6s %-22s %5s %9s %9s  %s\n", "time", "trial", "slots", "finalized", "recovery", "resident MiB of each node")
	for round := 0; !stalled && (round < len(trials) || time.Since(began) < length); round++ {
		trial, slots, before := trials[round%len(trials)], 8+rand.N(13), watching.Last().FinalizedSlot
		r.Set(trial.weather)
		for _, i := range trial.killed {
			time.Sleep(rand.N(slotTime / 2))
			nodes[i].Now().Kill()
		}
		time.Sleep(time.Duration(slots) * slotTime)
		for _, i := range trial.killed {
			start(i)
		}
		r.Set(calm)
		healed := watching.Last()
		stalled = !machine.Within(maxRecovery*slotTime, func() bool {
			return !slices.ContainsFunc(nodes, func(node machine.Lives) bool { return node.Now().Last().FinalizedSlot <= healed.Slot })
		})
		var memory strings.Builder
		for i, node := range nodes {
			if fmt.Fprintf(&memory, " %4d", residentMiB(node.Now())); node.Now().Last().FinalizedSlot <= healed.Slot {
				t.Errorf("node %d is without finality %d slots after the trial:\n%s", i, maxRecovery, node.Now().Tail())
			}
		}
		fmt.Printf("%-6s %-22s %5d %+9d %9d %s\n", time.Since(began).Round(time.Second), trial.name, slots,
			healed.FinalizedSlot-before, watching.Last().Slot-healed.Slot, &memory)
	}

	slots, _ := watching.Output()
	var lags []uint64
	for _, slot := range slots {
		lags = append(lags, slot.Slot-slot.FinalizedSlot)
	}
	slices.Sort(lags)
	found := machine.Violations(nodes...)
	fmt.Printf("%d slots; the finalized block was %d slots old at the median and %d at worst\n%s\nviolations: %d\n",
		len(lags), lags[len(lags)/2], lags[len(lags)-1], r, len(found))
	for _, violation := range found {
		t.Error(violation)
	}
}
