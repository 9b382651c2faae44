package lean

import (
	"errors"
	"slices"
	"testing"
)

func TestJustifiableSlots(t *testing.T) {
	var got []uint64
	for slot := range uint64(40) {
		if Justifiable(slot, 10) {
			got = append(got, slot-10)
		}
	}
	if want := []uint64{0, 1, 2, 3, 4, 5, 6, 9, 12, 16, 20, 25}; !slices.Equal(got, want) {
		t.Errorf("got the distances %v, want %v", got, want)
	}
}

// Three validators, of which some vote, run the whole protocol with real roots.
func TestTwoThirdsFinalizeThreeSlotsBehind(t *testing.T) {
	for voters, wantFinalized := range map[int]uint64{1: 0, 2: 5} {
		state := &State{Validators: make([]Validator, 3), Header: new(Block).Header()}
		store, err := NewStore(state, &Block{StateRoot: state.Root()})
		if err != nil {
			t.Fatal(err)
		}
		var votes []Attestation
		for slot := uint64(1); slot <= 8; slot++ {
			store.OnTick(slot*IntervalsPerSlot, true)
			block := &Block{Slot: slot, Proposer: slot % 3, ParentRoot: store.Head.Root, Attestations: votes}
			if err := store.OnBlock(block); !errors.Is(err, ErrStateRoot) {
				t.Fatalf("a block without its state root: %v", err)
			}
			state = state.Copy()
			if err := errors.Join(state.ProcessSlots(slot), state.ProcessBlock(block)); err != nil {
				t.Fatal(err)
			}
			block.StateRoot = state.Root()
			if err := store.OnBlock(block); err != nil {
				t.Fatal(err)
			}
			votes = []Attestation{{slices.Repeat([]bool{true}, voters), store.Attestation(slot)}}
			if err := store.OnAggregate(votes[0].Data, votes[0].Validators()...); err != nil {
				t.Fatal(err)
			}
		}
		if store.Head.Slot != 8 || store.Finalized.Slot != wantFinalized {
			t.Errorf("%d voters: the head is of slot %d, and slot %d is finalized", voters, store.Head.Slot, store.Finalized.Slot)
		}
	}
}
