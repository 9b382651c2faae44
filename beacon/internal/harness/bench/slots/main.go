// Command slots runs one whole node beside a load generator, and gives the
// processor time of each phase. The clock moves on only when the node is idle, so
// a busy machine barely changes the figures. docs/performance.md describes the cases.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/bench/measure"
	"github.com/majorum-consensus/majorum/beacon/internal/support/usage"
	"github.com/majorum-consensus/majorum/internal/collector"
)

func main() {
	validators := flag.Uint64("validators", 1<<20, "size of the registry")
	name := flag.String("case", "normal", "what the crowd does: "+caseNames())
	slots := flag.Int("slots", 0, "slots to measure (default 20, or 1000 in a stall)")
	profile := flag.String("profile", "", "write a CPU profile to this `file`")
	flag.Parse()
	if err := measure.Profiled(*profile, func() error { return run(context.Background(), os.Stdout, *name, *validators, *slots) }); err != nil {
		fmt.Fprintln(os.Stderr, "slots:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer, name string, validators uint64, slots int) (err error) {
	at := slices.IndexFunc(cases, func(c loadCase) bool { return c.name == name })
	if at < 0 {
		return fmt.Errorf("there is no case %q; choose from %s", name, caseNames())
	} else if validators < 1024 || slots < 0 {
		return errors.New("give at least 1024 validators and one slot")
	}
	load := cases[at]
	if slots == 0 {
		slots = load.slots
	}
	collector.Fit(validators)
	r, err := startRig(ctx, validators)
	defer func() { err = errors.Join(err, r.close()) }()
	if err != nil {
		return err
	}
	if err := r.reachFinality(ctx); err != nil {
		return err
	}
	if load.downloads {
		fmt.Fprintf(out, "%s: %d validators, %d slots\n", name, validators, slots)
		return r.runDownloads(ctx, out, slots)
	}
	r.costs = costs{}
	for range slots {
		if err := r.runSlot(ctx, load); err != nil {
			return err
		}
	}
	if err := load.check(r); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	measured := r.costs
	if load.recovers {
		r.costs = costs{}
		if err := r.reachFinality(ctx); err != nil {
			return err
		}
	}
	fmt.Fprintf(out, "%s: %d validators, %d slots, peak memory %d MiB\n", name, validators, slots, usage.PeakMemory()>>20)
	fmt.Fprintf(out, "  a slot has %d messages of %d kB in all, and a block of %d kB\n", measured.messages/slots, measured.messageBytes/slots/1000, measured.blockBytes/slots/1000)
	late := measured.print(out, r.node.Time.Delta())
	if load.recovers {
		fmt.Fprintf(out, "  finality returned after %d slots\n", len(r.costs.steps[0]))
		late += r.costs.print(out, r.node.Time.Delta())
	}
	if late > 0 {
		return fmt.Errorf("%s: %d phases took more than Δ", name, late)
	}
	return nil
}

// The steps of a slot. Counting is the receipt, verification and tally of the
// crowd's messages, with the node's aggregation duties.
var stepNames = [...]string{"propose", "vote", "count", "confirm", "merge"}

// costs is what the slots so far have taken.
type costs struct {
	steps                              [len(stepNames)]measure.Samples
	messages, messageBytes, blockBytes int
}

func (c *costs) print(out io.Writer, delta time.Duration) (late int) {
	fmt.Fprintf(out, "  %-8s %10s %10s\n", "CPU ms", "median", "worst")
	for i, samples := range c.steps {
		fmt.Fprintf(out, "  %-8s %10.1f %10.1f\n", stepNames[i], samples.MedianMillis(), slices.Max(samples).Seconds()*1000)
		for _, took := range samples {
			if took > delta {
				late++
			}
		}
	}
	return late
}
