package byzantine

import (
	"cmp"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first seed; 0 draws one")
	runCount  = flag.Uint64("runs", 4, "how many seeds to play")
	tallyFile = flag.String("tally", "", "go on from the tally in this `file`, and leave the new one there")
)

// runsOfProcess keeps the heap's check meaningful: a geth that is closed leaves some of itself behind.
const runsOfProcess = 48

// tally is the outcome of all runs.
var tally struct {
	sync.Mutex
	Runs, Forked, Large, Slowest int
	Violations                   []uint64
}

func TestMain(m *testing.M) {
	m.Run()
	if tally.Runs == 0 || *tallyFile != "" {
		return
	}
	for _, seed := range slices.Sorted(slices.Values(tally.Violations)) {
		fmt.Printf("violation: make byzantine SEED=%d RUNS=1\n", seed)
	}
	fmt.Printf("%d across the fork, %d with %d validators; the slowest recovery took %d slots\n", tally.Forked, tally.Large, largeRun, tally.Slowest)
	fmt.Printf("%d runs, %d violations\n", tally.Runs, len(tally.Violations))
}

func TestSeeds(t *testing.T) {
	if testing.Short() {
		t.Skip("runs whole nodes")
	}
	first := cmp.Or(*firstSeed, 1+rand.Uint64N(1<<32))
	switch end := first + *runCount; {
	case *tallyFile != "":
		loadTally(t, *tallyFile)
		play(t, first, end)
		saveTally(t, *tallyFile)
	case *runCount <= runsOfProcess:
		play(t, first, end)
	default:
		playInProcesses(t, first, end)
	}
}

func playInProcesses(t *testing.T, first, end uint64) {
	file := filepath.Join(t.TempDir(), "tally.json")
	saveTally(t, file)
	for seed := first; seed < end; seed += runsOfProcess {
		count, before := min(runsOfProcess, end-seed), tally.Runs
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run", "^TestSeeds$", "-seed", fmt.Sprint(seed), "-runs", fmt.Sprint(count), "-tally", file)
		if out, err := child.CombinedOutput(); err != nil {
			fmt.Printf("%s", out)
			t.Fail()
		}
		if loadTally(t, file); tally.Runs == before {
			tally.Violations = append(tally.Violations, seed)
			t.Fatalf("the process of the seeds %d to %d has crashed", seed, seed+count-1)
		}
		fmt.Printf("seeds %d to %d: %d violations so far\n", first, seed+count-1, len(tally.Violations))
	}
}

func loadTally(t *testing.T, file string) {
	text, err := os.ReadFile(file)
	lockstep.Check(t, errors.Join(err, json.Unmarshal(text, &tally)))
}

func saveTally(t *testing.T, file string) {
	text, err := json.Marshal(&tally)
	lockstep.Check(t, errors.Join(err, os.WriteFile(file, text, 0o600)))
}

// play runs several seeds at once, as each mostly waits for connections.
func play(t *testing.T, first, end uint64) {
	var workers errgroup.Group
	workers.SetLimit(Workers)
	for seed := first; seed < end; seed++ {
		workers.Go(func() error {
			var outcome Outcome
			ran := false // a filter or -test.failfast may leave it out
			passed := t.Run(fmt.Sprint(seed), func(t *testing.T) { ran = true; outcome = Run(t, seed) })
			if ran {
				count(seed, outcome, passed)
			}
			return nil
		})
	}
	lockstep.Check(t, workers.Wait())
}

func count(seed uint64, outcome Outcome, passed bool) {
	tally.Lock()
	defer tally.Unlock()
	if tally.Runs, tally.Slowest = tally.Runs+1, max(tally.Slowest, outcome.Recovery); !passed {
		tally.Violations = append(tally.Violations, seed)
	}
	if outcome.Forked {
		tally.Forked++
	}
	if outcome.Validators == largeRun {
		tally.Large++
	}
}
