package chain

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// advance is a run through the empty slots after a block, under way.
type advance struct {
	block ssz.Root
	to    ssz.Slot
	done  chan struct{}
}

// StateAt returns the state after a block, brought to a slot through empty ones.
//
// It goes on from a run that ends no later, and does not repeat it. After a long
// gap each new slot would otherwise start one more, and none would ever end.
func (c *Chain) StateAt(ctx context.Context, block ssz.Root, slot ssz.Slot) (*state.State, error) {
	s := c.states
	for {
		if st := s.find(block, slot); st != nil && st.Slot == slot {
			return st, nil
		}
		run, own := s.joinAdvance(block, slot)
		if own {
			defer s.endAdvance(run)
			return s.advance(ctx, block, slot)
		}
		select {
		case <-run.done:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (s *states) joinAdvance(block ssz.Root, slot ssz.Slot) (run *advance, own bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if at := slices.IndexFunc(s.advances, func(a *advance) bool { return a.block == block && a.to <= slot }); at >= 0 {
		return s.advances[at], false
	}
	run = &advance{block, slot, make(chan struct{})}
	s.advances = append(s.advances, run)
	return run, true
}

func (s *states) endAdvance(run *advance) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.advances = slices.DeleteFunc(s.advances, func(a *advance) bool { return a == run })
	close(run.done)
}

func (s *states) advance(ctx context.Context, block ssz.Root, slot ssz.Slot) (st *state.State, err error) {
	if st = s.find(block, slot); st == nil {
		if st, err = s.after(ctx, block); err != nil {
			return nil, err
		}
	}
	if st.Slot > slot {
		return nil, fmt.Errorf("%w: the state after block %s is past slot %d", ErrBelowFinality, block, slot)
	}
	for st = st.Copy(); st.Slot < slot; {
		if err := errors.Join(ctx.Err(), transition.ProcessSlots(st, st.Slot+1)); err != nil {
			return nil, fmt.Errorf("empty slot %d: %w", st.Slot, err)
		}
	}
	s.add(block, st)
	return st, nil
}
