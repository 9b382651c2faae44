// Package lockstep runs real nodes for tests, on a clock that moves to the next
// phase only when all have finished the last. A busy machine makes such a test
// slower, and changes nothing else.
package lockstep

import (
	"cmp"
	"log/slog"
	"os"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/cluster"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/report"
	"github.com/majorum-consensus/majorum/ssz"
)

// patience is how long a test waits for what must happen before it fails.
const patience = 2 * time.Minute

// Options describe a test network.
type Options struct {
	// Shares is the number of validators of each node, in order of index.
	Shares []uint64
	// Network is generated, with exactly the shares' validators, if it is nil.
	Network *network.Network
	// StartSlot is the slot in which the nodes start, counted from the network's first.
	StartSlot ssz.Slot
	// Configure may change a node's config before its first start.
	Configure func(node int, cfg *client.Config)
}

// Net is a cluster and its clock.
type Net struct {
	*cluster.Cluster
	Network *network.Network
	Time    clock.Timetable
	// Others are waited for in each phase, as the nodes are.
	Others []interface{ Settled() bool }

	t        testing.TB
	clock    *clock.Manual
	next     clock.Tick
	messages *messages
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Start runs the nodes until the test ends, or skips it under -short. MAJORUM_TEST_LOG=1 shows their logs.
func Start(t testing.TB, options Options) *Net {
	t.Helper()
	if testing.Short() {
		t.Skip("runs whole nodes")
	}
	n := &Net{Cluster: cluster.New(t.TempDir()), Network: options.Network, t: t, messages: newMessages()}
	if n.Network == nil {
		var total uint64
		for _, share := range options.Shares {
			total += share
		}
		n.Network = rig.Generate(t, network.Options{Validators: total})
	}
	n.next = clock.Tick{Slot: n.Network.State.Slot + options.StartSlot}
	n.Time = clock.Timetable{Genesis: time.Unix(int64(n.Network.State.GenesisTime), 0), SlotTime: n.Network.Spec.SlotTime()}
	n.clock = clock.NewManual(n.Time.Time(n.next).Add(-time.Millisecond))
	n.Time.Clock = n.clock
	t.Cleanup(func() { Check(t, n.Close()) })

	var configs []client.Config
	var first uint64
	for i, share := range options.Shares {
		cfg := n.NodeConfig(i, n.Keys(first, share))
		if first += share; options.Configure != nil {
			options.Configure(i, &cfg)
		}
		configs = append(configs, cfg)
	}
	Check(t, n.Add(t.Context(), configs...))
	return n
}

// Keys returns the keys of count validators from one on.
func (n *Net) Keys(first, count uint64) []*bls.SecretKey {
	n.t.Helper()
	keys, err := n.Network.Keys(n.t.Context(), first, count, nil)
	Check(n.t, err)
	return keys
}

// NodeConfig returns the config for node number i, to give to Add.
func (n *Net) NodeConfig(i int, keys []*bls.SecretKey) client.Config {
	log := slog.New(slog.DiscardHandler)
	if os.Getenv("MAJORUM_TEST_LOG") != "" {
		log = slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelDebug}))
	}
	return client.Config{Network: n.Network, Clock: n.clock, Log: log, Keys: keys, RPC: true, Trace: n.messages.tracer(i)}
}

// Node returns a running node.
func (n *Net) Node(i int) *client.Client { return n.Nodes()[i] }

// Slot returns the slot of the last phase that has run.
func (n *Net) Slot() ssz.Slot { return n.Time.Slot() }

// Step runs the next phase of Majorum on all nodes, after any of Fulu's that is due before it.
func (n *Net) Step() {
	n.t.Helper()
	n.Settle()
	if before, spec := (clock.Tick{Slot: n.next.Slot, Phase: n.next.Phase - 1}), n.Network.Spec; before.Phase.IsFulus() &&
		spec.ForkAt(spec.EpochOf(before.Slot)) < ssz.Majorum && n.Time.Slot() == before.Slot {
		n.clock.Set(n.Time.Time(before))
		n.Settle()
	}
	n.Tick()
	n.Settle()
}

// Tick starts the next phase and does not wait for it, for tests of what is slow.
func (n *Net) Tick() {
	n.clock.Set(n.Time.Time(n.next))
	n.next = n.next.Next()
}

// Skip moves the clock to a later phase at once, as it does for a process that was suspended.
func (n *Net) Skip(to clock.Tick) {
	n.t.Helper()
	n.next = to
	n.Step()
}

// Through runs phases up to and including the next of this kind.
func (n *Net) Through(phase clock.Phase) {
	n.t.Helper()
	for done := false; !done; n.Step() {
		done = n.next.Phase == phase
	}
}

// Run runs up to the end of the present slot and on, count slots in all, and
// returns the first running node's report of the last.
func (n *Net) Run(count int) report.Slot {
	n.t.Helper()
	for range count {
		n.Through(clock.Merge)
	}
	if node := cmp.Or(n.Nodes()...); node != nil {
		return node.Report(n.Slot())
	}
	return report.Slot{}
}

// RunUntil runs at most limit slots until a condition holds, and returns how many it took.
func (n *Net) RunUntil(limit int, what string, holds func() bool) int {
	n.t.Helper()
	for count := 1; count <= limit; count++ {
		if n.Run(1); holds() {
			return count
		}
	}
	for i, node := range n.Nodes() {
		if node != nil {
			n.t.Logf("node %d: %s", i, node.Report(n.Slot()))
		}
	}
	n.t.Fatalf("within %d slots it did not happen that %s", limit, what)
	return 0
}

// Steady reports whether every running node has confirmed this slot's block, and
// justified and finalized the same two before it.
func (n *Net) Steady() bool {
	var first report.Slot
	for _, node := range n.Nodes() {
		if node == nil {
			continue
		}
		r := node.Report(n.Slot())
		first = cmp.Or(first, r)
		if r.HeadSlot != r.Slot || r.AvailableSlot != r.Slot || r.JustifiedSlot+1 != r.Slot || r.FinalizedSlot+2 != r.Slot || r.HeadRoot != first.HeadRoot {
			return false
		}
	}
	return true
}

// Eventually waits, without moving the clock, for what happens in real time.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for began := time.Now(); !holds(); time.Sleep(200*time.Microsecond + time.Since(began)/50) {
		if time.Since(began) > patience {
			t.Fatal("it never happened that " + what)
		}
	}
}
