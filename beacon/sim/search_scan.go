package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/adversary"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/check"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/search"
)

func draws(space search.Space, seed uint64, count int) iter.Seq[*scenario.Scenario] {
	return func(yield func(*scenario.Scenario) bool) {
		for i := 0; i < count && yield(space.Draw(seed+uint64(i))); i++ {
		}
	}
}

// scan tries scenarios on all cores, and reports on them in order until told to stop.
func (s *searcher) scan(ctx context.Context, candidates iter.Seq[*scenario.Scenario], report func(*Counterexample) (goOn bool)) error {
	next, stop := iter.Pull(candidates)
	defer stop()
	for {
		var batch []*scenario.Scenario
		for c, ok := next(); ok; c, ok = next() {
			if batch = append(batch, c); len(batch) == searchBatch {
				break
			}
		}
		found, workers := make([]*Counterexample, len(batch)), runtime.GOMAXPROCS(0)
		var group errgroup.Group
		for worker := range workers {
			group.Go(func() (err error) {
				for i := worker; i < len(batch) && err == nil; i += workers {
					found[i], err = s.try(ctx, batch[i])
				}
				return err
			})
		}
		if err := group.Wait(); err != nil || len(batch) == 0 {
			return err
		}
		for _, one := range found {
			if !report(one) {
				return nil
			}
		}
	}
}

// try returns how a scenario breaks a claim, a new way before the known one, or nil.
func (s *searcher) try(ctx context.Context, c *scenario.Scenario) (found *Counterexample, err error) {
	w, err := playOnce(ctx, exported(c), s.protocol, Options{Seed: replaySeed}, nil)
	if errors.Is(err, adversary.ErrNoSuchBlock) { // its proposer was asleep, so the moves go without names
		c.Moves = slices.Clone(c.Moves)
		for i := range c.Moves {
			c.Moves[i].Block = ""
		}
		return s.try(ctx, c)
	} else if err != nil && ctx.Err() == nil {
		text, _ := c.YAML(replaySeed)
		return nil, fmt.Errorf("%w\nThe scenario:\n%s", err, text)
	} else if err != nil {
		return nil, err
	}
	check.Judge(w.Run, s.protocol.Checkers, func(checker, slot int, v check.Verdict) {
		claim := s.protocol.Checkers[checker].Name
		counts := v.Failure != "" && v.Excuse == "" && (s.Claim == "" || s.Claim == claim) && (!v.Known || !s.SkipKnown)
		if counts && (found == nil || found.Known && !v.Known) {
			found = &Counterexample{Claim: claim, Known: v.Known, Finding: Finding{Seed: replaySeed, Slot: slot, What: v.Failure}, Scenario: exported(c), Slots: c.Slots}
			_, found.Validators = scenario.Size(c)
		}
	})
	return found, nil
}

// shrink takes parts away. Quorums seldom survive the loss of one validator, so it
// also draws networks of four anew, in case one has the same failure.
func (s searcher) shrink(ctx context.Context, found *Counterexample) (_ *Counterexample, err error) {
	s.Claim, s.SkipKnown = found.Claim, !found.Known
	same := func(other *Counterexample) bool {
		if other == nil || other.Known != found.Known {
			return false
		}
		found = other
		return true
	}
	for before := (*Counterexample)(nil); found != before && err == nil; {
		search.Shrink(found.Scenario.internal(), func(c *scenario.Scenario) bool {
			other, failure := s.try(ctx, c)
			err = cmp.Or(err, failure)
			return same(other)
		})
		before = found
		if space := s.space; err == nil && found.Validators > 4 {
			space.Validators = 4
			err = s.scan(ctx, draws(space, s.Seed, triesAtSmallerSize), func(other *Counterexample) bool { return !same(other) })
		}
	}
	if err != nil {
		return nil, err
	}
	found.Scenario.Description = fmt.Sprintf("Breaks %s of %s in slot %d.", found.Claim, s.protocol.Name, found.Finding.Slot)
	text, err := found.Scenario.YAML(replaySeed)
	found.File = string(text)
	return found, err
}
