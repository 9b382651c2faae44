package processes

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/ssz"
)

var (
	senders     = flag.Int("senders", 8, "nodes that share the subnet's 4,096 votes, and have not joined it")
	aggregators = flag.Int("aggregators", 2, "nodes that have joined the subnet, and hold none of its votes")
	subnetSlots = flag.Uint64("slots", 100, "slots of the subnet's run")
)

// firstSubnetSlot leaves time for the connections and the mesh.
const firstSubnetSlot = 2

func BenchmarkSubnet(b *testing.B) {
	requireIsolation(b)
	n, err := network.Generate(b.Context(), network.Options{Validators: ssz.ValidatorsPerWindow, Preset: "mainnet", SlotTime: slotTime, InsecureKeys: true})
	check(b, err)
	dir := filepath.Join(b.TempDir(), "network")
	check(b, n.Write(dir))
	router := machine.NewRouter(b, *aggregators+*senders)
	router.Set(machine.Weather{Loss: 0.01, Delay: 30 * time.Millisecond, Jitter: 40 * time.Millisecond})
	var nodes []*machine.Process
	for i, m := range router.Machines {
		r := role{Network: dir, DataDir: b.TempDir(), Address: machine.Address(i), Aggregates: i < *aggregators}
		for peer := range i {
			r.Peers = append(r.Peers, machine.Address(peer)+":9000")
		}
		if sender := i - *aggregators; sender >= 0 {
			r.First, r.End = sender*ssz.ValidatorsPerWindow / *senders, (sender+1)*ssz.ValidatorsPerWindow / *senders
		}
		encoded, err := json.Marshal(r)
		check(b, err)
		cmd := exec.Command(os.Args[0])
		cmd.Env = append(os.Environ(), roleVariable+"="+string(encoded))
		nodes = append(nodes, m.StartCommand(cmd))
	}

	var worst []float64 // of each slot, over the nodes
	for slot := uint64(firstSubnetSlot); slot < firstSubnetSlot+*subnetSlots; slot++ {
		var shares []float64
		for _, node := range nodes {
			node.Await("the slot ends", func() bool { return node.Last().Slot >= slot })
			reported, _ := node.Output()
			shares = append(shares, reported[slot-firstSubnetSlot].Participation)
		}
		worst = append(worst, slices.Min(shares))
		fmt.Printf("slot %d: the nodes count %.3f\n", slot, shares)
	}
	slices.Sort(worst)
	short, _ := slices.BinarySearch(worst, 0.99)
	received := func(first, count int) (megabytes float64) {
		for i := range count {
			megabytes += float64(router.Received(first+i)) / 1e6
		}
		return megabytes / float64(count) / float64(len(worst))
	}
	results = fmt.Sprintf("\n%d senders and %d aggregators; %s\n", *senders, *aggregators, router) +
		fmt.Sprintf("A slot brings an aggregator %.2f MB, and a sender %.2f MB.\n", received(0, *aggregators), received(*aggregators, *senders)) +
		fmt.Sprintf("By 2Δ the worst node has %.2f%% of the votes in the median slot, and %.2f%% in the worst.\n", 100*median(worst), 100*worst[0]) +
		fmt.Sprintf("Every node has 99%% in %d of %d slots.\n", len(worst)-short, len(worst))
}
