// Command ratios measures the node's code beside a baseline, on the same input
// in the same run. docs/performance.md describes each row.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/bench/measure"
)

// result is the cost of each side.
type result struct {
	ours, baseline float64
	unit           string
}

type row struct {
	name string
	// goal is the least ratio that we aim for at 2^20 validators.
	goal    float64
	measure func(*fixture) (result, error)
}

func rows() []row {
	return []row{
		{"forkchoice", 200, forkChoiceRow},
		{"aggregates", 25, aggregatesRow},
		{"votes", 12, votesRow},
		{"epoch", 30, epochRow},
		{"memory", 3.5, memoryRow},
	}
}

func main() {
	validators := flag.Int("validators", 1<<20, "size of the registry")
	rounds := flag.Int("rounds", 9, "measurements of each row, of which the lower quartile counts")
	only := flag.String("rows", "", "rows to measure, separated by commas (default all)")
	profile := flag.String("profile", "", "write a CPU profile to this `file`")
	flag.Parse()
	if err := measure.Profiled(*profile, func() error { return run(os.Stdout, *validators, *rounds, *only) }); err != nil {
		fmt.Fprintln(os.Stderr, "ratios:", err)
		os.Exit(1)
	}
}

func selectRows(names string) ([]row, error) {
	all := rows()
	if names == "" {
		return all, nil
	}
	var selected []row
	for name := range strings.SplitSeq(names, ",") {
		at := slices.IndexFunc(all, func(r row) bool { return r.name == name })
		if at < 0 {
			return nil, fmt.Errorf("there is no row %q; choose from forkchoice, aggregates, votes, epoch and memory", name)
		}
		selected = append(selected, all[at])
	}
	return selected, nil
}

func run(out io.Writer, validators, rounds int, names string) error {
	selected, err := selectRows(names)
	if err != nil {
		return err
	}
	if validators < 256 || validators > 1<<21 || rounds < 1 {
		return errors.New("give 256 to 2097152 validators and at least one round")
	}
	f, err := newFixture(validators, rounds)
	if err != nil {
		return err
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	fmt.Fprintf(out, "%d validators; CPU time on one thread, lower quartile of %d rounds (forkchoice: %d)\n\n", validators, rounds, 5*rounds)
	fmt.Fprintf(out, "%-10s %13s %13s %8s %6s\n", "row", "ours", "baseline", "ratio", "goal")
	ratios := "\n"
	for _, r := range selected {
		cost, err := r.measure(f)
		if err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
		ratio := cost.baseline / cost.ours
		fmt.Fprintf(out, "%-10s %10.3f %s %10.3f %s %8.1f %6g\n", r.name, cost.ours, cost.unit, cost.baseline, cost.unit, ratio, r.goal)
		ratios += fmt.Sprintf("ratio %s %.1f\n", r.name, ratio)
	}
	_, err = io.WriteString(out, ratios)
	return err
}
