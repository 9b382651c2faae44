package sim

import (
	"context"
	"errors"
	"math"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"
)

// Options says which runs of a scenario to make.
type Options struct {
	// Seed is that of the first run; the next run has Seed + 1, and so on.
	Seed uint64
	// Runs is the number of runs. Zero means one.
	Runs int
	// Strategy, if set, is called for each run, and what it returns plays the
	// scenario's adversary in place of the strategy that the scenario names.
	Strategy func() Strategy
	// Progress, if set, is called after each run, by one goroutine at a time.
	Progress func()

	// tamper lets a test break the nodes before a run.
	tamper func(*world)
}

// Run simulates a scenario on all cores, and judges the runs. The summary
// depends on the scenario and the options alone.
func Run(ctx context.Context, s *Scenario, o Options) (*Summary, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	if o.Runs = max(1, o.Runs); o.Seed > math.MaxUint64-uint64(o.Runs-1) {
		return nil, errors.New("the seed is too large for this many runs")
	}
	summary := newSummary(s, o)
	var mu sync.Mutex
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < o.Runs && groupCtx.Err() == nil; i++ {
		one := o
		one.Seed += uint64(i)
		group.Go(func() error {
			w, err := playOnce(groupCtx, s, one)
			if err != nil {
				return err
			}
			checks, measures := judge(w), w.Measure()
			mu.Lock()
			defer mu.Unlock()
			summary.add(checks, measures, w.TotalStake())
			if o.Progress != nil {
				o.Progress()
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	summary.FinalitySlots.setQuantiles()
	return summary, nil
}

func playOnce(ctx context.Context, s *Scenario, o Options) (*world, error) {
	w, err := newWorld(s, o)
	if err != nil {
		return nil, err
	}
	if o.tamper != nil {
		o.tamper(w)
	}
	return w, w.play(ctx)
}
