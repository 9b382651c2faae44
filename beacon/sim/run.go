package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/adversary"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/trace"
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
	// Variant, if set, is what the honest nodes run in place of Majorum.
	Variant *Variant
}

// Run simulates a scenario on all cores, and judges the runs. The summary
// depends on the scenario and the options alone.
func Run(ctx context.Context, s *Scenario, o Options) (*Summary, error) {
	p, err := protocolOf(s, o.Variant)
	if err != nil {
		return nil, err
	}
	o.Runs = max(1, o.Runs)
	summary := newSummary(s, p, o)
	if err := playAll(ctx, s, p, o, func(w *network.World) func() {
		checks, measures := judge(w, p), w.Measure()
		return func() { summary.add(checks, measures, w.TotalStake()) }
	}); err != nil {
		return nil, err
	}
	summary.FinalitySlots.setQuantiles()
	return summary, nil
}

// playAll makes the runs on all cores. It has study look at each, and calls what
// that returns from one goroutine at a time.
func playAll(ctx context.Context, s *Scenario, p *protocol.Protocol, o Options, study func(*network.World) (record func())) error {
	if o.Seed > math.MaxUint64-uint64(o.Runs-1) {
		return errors.New("the seed is too large for this many runs")
	}
	var mu sync.Mutex
	var started atomic.Int64
	group, groupCtx := errgroup.WithContext(ctx)
	for range min(o.Runs, runtime.GOMAXPROCS(0)) {
		group.Go(func() error {
			for i := started.Add(1) - 1; i < int64(o.Runs); i = started.Add(1) - 1 {
				one := o
				one.Seed += uint64(i)
				w, err := playOnce(groupCtx, s, p, one, nil)
				if err != nil {
					return err
				}
				record := study(w)
				mu.Lock()
				if record(); o.Progress != nil {
					o.Progress()
				}
				mu.Unlock()
			}
			return nil
		})
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// playOnce makes the run of o.Seed. If ready is set, it sees the world first.
func playOnce(ctx context.Context, s *Scenario, p *protocol.Protocol, o Options, ready func(*network.World) error) (w *network.World, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the run of %s with seed %d panicked: %v\n\n%s", p.Name, o.Seed, cause, debug.Stack())
		}
	}()
	if w, err = network.New(s.internal(), p, o.Seed); err == nil && ready != nil {
		err = ready(w)
	}
	if err != nil {
		return nil, err
	}
	var strategy network.Strategy
	switch group := scenario.Adversary(w.Scenario); {
	case group == nil && o.Strategy != nil:
		return nil, fmt.Errorf("scenario %q has no adversary to play the strategy: give one of its groups a strategy", s.Name)
	case o.Strategy != nil:
		if own := o.Strategy(); own != nil {
			strategy = ownStrategy{own}
		}
	case group != nil:
		strategy = adversary.New(group.Strategy)
	}
	return w, w.Play(ctx, strategy)
}

// WriteVector makes the run of o.Seed, and writes all that one honest node
// received and decided as a trace that `majorum spectest` can replay.
func WriteVector(ctx context.Context, out io.Writer, s *Scenario, o Options, node int) error {
	p, err := protocolOf(s, o.Variant)
	switch {
	case err != nil:
		return err
	case protocol.Named(s.Protocol) != protocol.Majorum:
		return protocol.NotApplicable{What: "a trace", Protocol: p.Name}
	case s.LeakQuotient > 0:
		return errors.New("a trace has constant weights, so it cannot hold a run with a leak")
	}
	return trace.Write(out, p, node, func(recorded *protocol.Protocol, ready func(*network.World) error) error {
		_, err := playOnce(ctx, s, recorded, o, ready)
		return err
	})
}
