package processes

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
	"github.com/majorum-consensus/majorum/ssz"
)

var (
	lighthouse = os.Getenv("MAJORUM_LIGHTHOUSE")
	lcli       = os.Getenv("MAJORUM_LCLI")
	geth       = os.Getenv("MAJORUM_GETH")

	validators = flag.Int("validators", 1<<20, "size of the registry, against Lighthouse")
	blocks     = flag.Uint64("blocks", 256, "blocks to sync, at least 160")
	turns      = flag.Int("turns", 2, "turns of each side at the block and the epoch")
	nodeTurns  = flag.Int("node-turns", 1, "turns of each side at starting and syncing")
)

// row holds each side's measurements, of which the medians count.
type row struct {
	name, unit   string
	goal         float64
	ours, theirs []float64
}

func median(samples []float64) float64 { return slices.Sorted(slices.Values(samples))[len(samples)/2] }

func BenchmarkAgainstLighthouse(b *testing.B) {
	if requireIsolation(b); lighthouse == "" || lcli == "" || geth == "" || *blocks < 160 {
		b.Fatal("set MAJORUM_LIGHTHOUSE, MAJORUM_LCLI and MAJORUM_GETH, and give at least 160 blocks")
	}
	m := machine.New(b, 0)
	m.Run("ip", "link", "set", "lo", "up")
	c := newFuluChain(b, *validators, ssz.Slot(*blocks))
	block, epoch := &row{name: "peer-block", unit: "ms", goal: 1.5}, &row{name: "peer-epoch", unit: "ms", goal: 3}
	for range *turns {
		c.timeBlock(block)
		c.timeEpoch(epoch)
	}
	start, sync, memory := &row{name: "peer-start", unit: "s", goal: 2}, &row{name: "peer-sync", unit: "s", goal: 1.5}, &row{name: "peer-memory", unit: "MiB", goal: 2}
	source := c.serve()
	for range *nodeTurns {
		theirs, ours := c.runNode(m, source, lighthouseNode), c.runNode(m, source, majorumNode)
		start.theirs, start.ours = append(start.theirs, theirs.start.Seconds()), append(start.ours, ours.start.Seconds())
		sync.theirs, sync.ours = append(sync.theirs, theirs.sync.Seconds()), append(sync.ours, ours.sync.Seconds())
		memory.theirs, memory.ours = append(memory.theirs, theirs.peakMiB), append(memory.ours, ours.peakMiB)
	}

	timed := c.blocks[c.timedSlot()]
	results = fmt.Sprintf("\n%d validators, %d blocks; the timed one has %d attestations, %d transactions and %d kB\n\n%-12s %12s %12s %7s %5s\n",
		*validators, *blocks, len(timed.Message.Body.Attestations), len(timed.Message.Body.ExecutionPayload.Transactions),
		c.Spec.Wrap(timed.SignedBlock).ByteLength()/1000, "row", "ours", "Lighthouse", "ratio", "goal")
	ratios := "\n"
	for _, r := range []*row{block, epoch, start, sync, memory} {
		ours, theirs := median(r.ours), median(r.theirs)
		results += fmt.Sprintf("%-12s %8.1f %-3s %8.1f %-3s %7.2f %5g\n", r.name, ours, r.unit, theirs, r.unit, theirs/ours, r.goal)
		ratios += fmt.Sprintf("ratio %s %.2f\n", r.name, theirs/ours)
	}
	results += ratios
}
