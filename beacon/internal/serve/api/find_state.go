package api

import (
	"context"
	"errors"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// stateRootReach is how many slots back the blocks are searched for a state root, which has no index.
const stateRootReach = 8192

// onState runs a route on the state that its path names.
func (s *Server) onState(route func(*exchange, *state.State, metadata) error) func(*exchange) error {
	return func(x *exchange) error {
		id, err := s.parseID("state id", x.PathValue("state_id"))
		var st *state.State
		switch {
		case err != nil:
		case id.named != nil:
			st, err = s.stateAfter(*id.named)
		case id.slot != nil:
			st, err = s.stateAt(x.Context(), *id.slot)
		default:
			st, err = s.stateByRoot(x.Context(), id.root)
		}
		if err != nil {
			return err
		}
		return route(x, st, s.standingOf(st))
	}
}

func (s *Server) standingOf(st *state.State) metadata {
	meta := s.standing(st.LatestBlockRoot())
	if st.Slot > max(s.chain.Status().Finalized.Slot, s.node.Network.State.Slot) {
		meta.Finalized = new(false) // the empty slots after the finalized block may yet get blocks
	}
	return meta
}

// stateAfter does not end with the request, since the chain itself may be waiting for the same replay.
func (s *Server) stateAfter(block ssz.Root) (*state.State, error) {
	st, err := s.chain.StateAfter(s.life, block)
	if errors.Is(err, store.ErrNotFound) {
		err = notFound("this node lacks the blocks from which to rebuild the state after block %s", block)
	}
	return st, err
}

// stateAt returns the state of the head's chain at the end of a slot that has begun.
func (s *Server) stateAt(ctx context.Context, slot ssz.Slot) (*state.State, error) {
	first := s.node.Network.State.Slot
	if last := max(s.chain.NewestSlot(), first); slot < first || slot > last {
		return nil, notFound("there is no state of slot %d: the chain runs from slot %d to %d", slot, first, last)
	}
	block, err := s.canonicalUpTo(slot)
	if err != nil {
		return nil, err
	}
	release, err := s.rebuilds.take(ctx)
	if err != nil {
		return nil, err
	}
	defer release()
	return s.advanced(ctx, block, slot)
}

// advanced returns the state after a block, brought to a slot through empty ones.
func (s *Server) advanced(ctx context.Context, block ssz.Root, slot ssz.Slot) (*state.State, error) {
	st, err := s.stateAfter(block)
	if err != nil || st.Slot >= slot {
		return st, err
	}
	for st = st.Copy(); st.Slot < slot; {
		if err := errors.Join(ctx.Err(), transition.ProcessSlots(st, st.Slot+1)); err != nil {
			return nil, err
		}
	}
	return st, nil
}

func (s *Server) stateByRoot(ctx context.Context, root ssz.Root) (*state.State, error) {
	if genesis := s.node.Network.State; root == genesis.Root() {
		return genesis, nil
	}
	for _, summary := range s.chain.Tree() {
		if summary.StateRoot == root {
			return s.stateAfter(summary.Root)
		}
	}
	unknown := notFound("no state of the last %d slots has the root %s; an older one is found by its slot", stateRootReach, root)
	slot, found, err := s.slotOfState(ctx, root)
	if err != nil {
		return nil, err
	} else if !found {
		return nil, unknown
	}
	st, err := s.stateAt(ctx, slot)
	if err == nil && st.Root() != root {
		return nil, unknown // a block has filled the slot, or the chain has reorganized
	}
	return st, err
}

func (s *Server) slotOfState(ctx context.Context, root ssz.Root) (slot ssz.Slot, found bool, err error) {
	head, history := s.chain.HeadState(), s.spec.SLOTS_PER_HISTORICAL_ROOT
	if head.Root() == root {
		return head.Slot, true, nil
	}
	for back := range min(history, head.Slot) {
		if slot := head.Slot - 1 - back; head.StateRoots.At(uint64(slot%history)) == root {
			return slot, true, nil
		}
	}
	if history >= stateRootReach {
		return 0, false, nil
	}
	release, err := s.rebuilds.take(ctx)
	if err != nil {
		return 0, false, err
	}
	defer release()
	refs, err := s.chain.Canonical(head.Slot-min(head.Slot, stateRootReach), stateRootReach)
	for _, ref := range slices.Backward(refs) {
		if ctx.Err() != nil {
			return 0, false, ctx.Err()
		}
		if signed, err := s.chain.Block(ref.Root); err == nil && signed.Message.StateRoot == root {
			return ref.Slot, true, nil
		}
	}
	return 0, false, err
}
