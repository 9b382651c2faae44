package chain

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/singleflight"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// cachedStates bounds the states in memory. They share what they have in common.
const cachedStates = 24

// states finds the state after any stored block: in memory, or else by replay
// from the nearest snapshot on disk.
type states struct {
	cfg         Config
	genesisRoot ssz.Root
	// snapshotInterval is in blocks. Large states go to disk less often.
	snapshotInterval int
	work             singleflight.Group
	replays          atomic.Uint64

	mu sync.Mutex
	// cache has the most recently used last.
	cache     []cachedState
	advances  []*advance
	pinned    [2]ssz.Root
	snapshots []store.Ref // ascending by slot
}

// cachedState is the state after a block, perhaps brought to a later slot.
type cachedState struct {
	block ssz.Root
	*state.State
}

func (c cachedState) advanced() bool { return c.Slot > c.LatestBlockHeader.Slot }

func newStates(cfg Config, genesisRoot ssz.Root) (*states, error) {
	snapshots, err := cfg.Store.States()
	return &states{
		cfg: cfg, genesisRoot: genesisRoot, snapshots: snapshots,
		snapshotInterval: max(64, int(cfg.Genesis.ValidatorCount()/4096)),
	}, err
}

// StateAfter returns the state right after a block. It must be copied before writing.
func (c *Chain) StateAfter(ctx context.Context, block ssz.Root) (*state.State, error) {
	return c.states.after(ctx, block)
}

// Replays counts the blocks that were executed again to rebuild a state.
func (c *Chain) Replays() uint64 { return c.states.replays.Load() }

func (s *states) once(key string, compute func() (*state.State, error)) (*state.State, error) {
	result, err, _ := s.work.Do(key, func() (any, error) { return compute() })
	if err != nil {
		return nil, err
	}
	return result.(*state.State), nil
}

func (s *states) after(ctx context.Context, block ssz.Root) (*state.State, error) {
	if st := s.unadvanced(block); st != nil {
		return st, nil
	}
	return s.once(block.String(), func() (*state.State, error) { return s.replay(ctx, block) })
}

func (s *states) replay(ctx context.Context, target ssz.Root) (*state.State, error) {
	var path []ssz.Root
	var st *state.State
	for root := target; st == nil; {
		if st = s.unadvanced(root); st != nil {
			break
		}
		block, err := readBlock(s.cfg, root)
		if err != nil {
			return nil, err
		}
		encoded, err := s.cfg.Store.State(store.Ref{Slot: block.Message.Slot, Root: root})
		if err == nil {
			if st, err = state.Decode(s.cfg.Spec, encoded); err == nil && st.LatestBlockRoot() != root {
				err = fmt.Errorf("%w: the snapshot of slot %d is not the state of block %s", store.ErrDamaged, block.Message.Slot, root)
			}
		} else if errors.Is(err, store.ErrNotFound) {
			path, root, err = append(path, root), block.Message.ParentRoot, ctx.Err()
		}
		if err != nil {
			return nil, err
		}
	}
	st = st.Copy()
	for _, root := range slices.Backward(path) {
		block, err := readBlock(s.cfg, root)
		if err == nil {
			err = errors.Join(ctx.Err(), transition.StateTransition(st, block, transition.Options{SkipSignatures: true}))
		}
		if err != nil {
			return nil, fmt.Errorf("replay block %s: %w", root, err)
		}
		s.replays.Add(1)
	}
	s.add(target, st)
	return st, nil
}

func (s *states) unadvanced(block ssz.Root) *state.State {
	if block == s.genesisRoot {
		return s.cfg.Genesis
	}
	return s.use(func(c cachedState) bool { return c.block == block && !c.advanced() })
}

// find returns the furthest state of a block that is not past a slot.
func (s *states) find(block ssz.Root, slot ssz.Slot) *state.State {
	return s.use(func(c cachedState) bool { return c.block == block && c.Slot <= slot })
}

func (s *states) use(fits func(cachedState) bool) *state.State {
	s.mu.Lock()
	defer s.mu.Unlock()
	best := -1
	for i, c := range s.cache {
		if fits(c) && (best < 0 || c.Slot > s.cache[best].Slot) {
			best = i
		}
	}
	if best < 0 {
		return nil
	}
	found := s.cache[best]
	s.cache = append(slices.Delete(s.cache, best, best+1), found)
	return found.State
}

// add hashes a state, which makes it safe to share, and keeps it.
func (s *states) add(block ssz.Root, st *state.State) {
	st.Root()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cache = slices.DeleteFunc(s.cache, func(c cachedState) bool { return c.block == block && c.Slot == st.Slot })
	if s.cache = append(s.cache, cachedState{block, st}); len(s.cache) > cachedStates {
		oldest := slices.IndexFunc(s.cache, func(c cachedState) bool { return c.advanced() || !slices.Contains(s.pinned[:], c.block) })
		s.cache = slices.Delete(s.cache, oldest, oldest+1)
	}
}

// pin keeps the states that the fork choice can fall back to.
func (s *states) pin(finalized, justified ssz.Root) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pinned = [2]ssz.Root{finalized, justified}
}
