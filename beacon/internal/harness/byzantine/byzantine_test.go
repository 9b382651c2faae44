package byzantine

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first seed; 0 draws one")
	runCount  = flag.Uint64("runs", 6, "how many seeds to play")
)

// tally is the outcome of all runs.
var tally struct {
	sync.Mutex
	runs, forked, large, slowest int
	violations                   []uint64
}

func TestMain(m *testing.M) {
	m.Run()
	if tally.runs == 0 {
		return
	}
	for _, seed := range slices.Sorted(slices.Values(tally.violations)) {
		fmt.Printf("violation: make byzantine SEED=%d RUNS=1\n", seed)
	}
	fmt.Printf("%d across the fork, %d with %d validators; the slowest recovery took %d slots\n", tally.forked, tally.large, largeRun, tally.slowest)
	fmt.Printf("%d runs, %d violations\n", tally.runs, len(tally.violations))
}

func TestSeeds(t *testing.T) {
	if testing.Short() {
		t.Skip("runs whole nodes")
	}
	first := cmp.Or(*firstSeed, 1+rand.Uint64N(1<<32))
	fmt.Printf("seeds %d to %d\n", first, first+*runCount-1)
	// A run mostly waits for connections, so several share the processors.
	var workers errgroup.Group
	workers.SetLimit(Workers)
	for seed := first; seed < first+*runCount; seed++ {
		workers.Go(func() error {
			var outcome Outcome
			ran := false // a filter or -test.failfast may leave it out
			passed := t.Run(fmt.Sprint(seed), func(t *testing.T) { ran = true; outcome = Run(t, seed) })
			if !ran {
				return nil
			}
			tally.Lock()
			defer tally.Unlock()
			if tally.runs, tally.slowest = tally.runs+1, max(tally.slowest, outcome.Recovery); !passed {
				tally.violations = append(tally.violations, seed)
			}
			if outcome.Forked {
				tally.forked++
			}
			if outcome.Validators == largeRun {
				tally.large++
			}
			if tally.runs%50 == 0 {
				fmt.Printf("%d of %d played; violations: %v\n", tally.runs, *runCount, tally.violations)
			}
			return nil
		})
	}
	lockstep.Check(t, workers.Wait())
}
