package forkchoice_test

import (
	"testing"

	"github.com/majorum-consensus/majorum/beacon/forkchoice"
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// open starts from the genesis of nine validators of 32 ETH.
func open(t *testing.T, forkEpoch ssz.Epoch) (*forkchoice.Store, *state.State, ssz.Root) {
	t.Helper()
	n, err := network.Generate(t.Context(), network.Options{Validators: 9, InsecureKeys: true, ForkEpoch: forkEpoch})
	check(t, err)
	s, err := forkchoice.New(n.State, 0)
	check(t, err)
	return s, n.State.Copy(), n.State.LatestBlockRoot()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// link is the vote of the first count validators.
func link(source, target ssz.Checkpoint, count int) ssz.Aggregate {
	voters := []ssz.ValidatorIndex{0, 1, 2, 3, 4, 5, 6, 7, 8}[:count]
	return ssz.NewAggregate(ssz.VoteData{Slot: target.Slot, Head: target.Root, Source: source, Target: target}, voters...)
}

func justified(s *forkchoice.Store) ssz.Checkpoint {
	return forkchoice.WireCheckpoint(s.Status().GreatestJustified)
}

func TestVotesCountFromGossipAndFromBlocks(t *testing.T) {
	for _, inBlock := range []bool{false, true} {
		for voters, want := range map[int]ssz.Slot{5: 0, 6: 1} {
			s, st, genesis := open(t, 0)
			a := link(ssz.Checkpoint{Root: genesis}, ssz.Checkpoint{Slot: 1, Root: genesis}, voters)
			if inBlock {
				check(t, s.OnBlock(ssz.Root{2}, &ssz.Block{Slot: 2, ParentRoot: genesis, Body: ssz.Body{Fork: ssz.Majorum, Aggregates: []ssz.Aggregate{a}}}, st))
			} else {
				s.OnAggregate(&a)
			}
			if justified(s).Slot != want {
				t.Errorf("%d of 9 votes, in a block: %t: slot %d is justified", voters, inBlock, justified(s).Slot)
			}
		}
	}
}

func TestABlockNeedsItsParent(t *testing.T) {
	s, st, _ := open(t, 0)
	if err := s.OnBlock(ssz.Root{2}, &ssz.Block{Slot: 2, ParentRoot: ssz.Root{1}}, st); err == nil {
		t.Error("an orphan is taken in")
	}
}

func TestAStatesCheckpointsEnterTheView(t *testing.T) {
	for forkEpoch, record := range map[ssz.Epoch]func(*state.State){
		0: func(st *state.State) {
			check(t, st.JustifiedCheckpoints.Append(ssz.JustifiedCheckpoint{Slot: 8, Root: ssz.Root{1}, BlockSlot: 7}))
		},
		5: func(st *state.State) {
			st.CurrentJustifiedCheckpoint = ssz.EpochCheckpoint{Epoch: 1, Root: ssz.Root{1}}
		},
	} {
		s, st, genesis := open(t, forkEpoch)
		record(st)
		check(t, s.OnBlock(ssz.Root{1}, &ssz.Block{Slot: 7, ParentRoot: genesis}, st))
		if want := (ssz.Checkpoint{Slot: 8, Root: ssz.Root{1}}); justified(s) != want {
			t.Errorf("%s: %v is justified", st.Version, justified(s))
		}
	}
}

// Gasper may have justified the source where the node did not see it.
func TestAQuorumVouchesOnlyForASourceBeforeTheFork(t *testing.T) {
	for _, c := range []struct {
		source ssz.Slot
		voters int
		want   ssz.Slot
	}{{8, 6, 17}, {8, 5, 0}, {16, 6, 0}} {
		s, _, genesis := open(t, 2)
		a := link(ssz.Checkpoint{Slot: c.source, Root: genesis}, ssz.Checkpoint{Slot: 17, Root: genesis}, c.voters)
		if s.OnAggregate(&a); justified(s).Slot != c.want {
			t.Errorf("%+v: slot %d is justified", c, justified(s).Slot)
		}
	}
}

func TestVotesWeighAsInTheirOwnEpoch(t *testing.T) {
	s, st, _ := open(t, 0)
	check(t, transition.ProcessSlots(st, 8))
	st.CurrentWeights.Set(0, 64)
	st.CurrentTotalWeight += 32
	check(t, s.OnHeadState(st))
	for slot, want := range map[majorum.Slot]uint64{7: 32, 8: 64} {
		if w := s.Weights(slot); w.Of(majorum.ValidatorsOf(0)) != want || w.Total() != 8*32+want {
			t.Errorf("in slot %d validator 0 weighs %d of %d", slot, w.Of(majorum.ValidatorsOf(0)), w.Total())
		}
	}
}
