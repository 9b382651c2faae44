package pool

import (
	"math"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/ssz"
)

func packing(slot, parent, justified ssz.Slot, scales Scales) Packing {
	return Packing{
		Slot: slot, ParentSlot: parent, Justified: []ssz.Checkpoint{checkpoint(justified)}, Validators: math.MaxUint32,
		OffChain: func(ssz.Root) bool { return false }, Scales: func(ssz.Slot) Scales { return scales },
		Judges: func(ssz.Slot) []*majorum.Weights { return []*majorum.Weights{scales.Now} },
	}
}

func TestWhatABlockCarries(t *testing.T) {
	votes, scales := NewVotes(), equalScales(t, 9)
	for slot, voters := range map[ssz.Slot]int{2: 6, 3: 6, 4: 6, 5: 2, 6: 2, 7: 9, 8: 2} {
		votes.Add(vote(steady(slot), span(0, voters)...), scales)
		votes.Prove(linkOf(steady(slot)), scales)
	}
	for name, c := range map[string]struct {
		change func(*Packing)
		slots  []ssz.Slot
	}{
		"the slot before, and certificates that build on each other": {func(*Packing) {}, []ssz.Slot{3, 4, 7}},
		"the slots that had no block":                                {func(p *Packing) { p.ParentSlot = 5 }, []ssz.Slot{3, 4, 5, 6, 7}},
		"no certificate of another branch": {
			func(p *Packing) { p.OffChain = func(root ssz.Root) bool { return root == checkpoint(4).Root } }, []ssz.Slot{3, 7},
		},
		"no validator that the parent lacks": {func(p *Packing) { p.Validators = 8 }, []ssz.Slot{3, 4}},
	} {
		p := packing(8, 7, 2, scales)
		c.change(&p)
		var slots []ssz.Slot
		for _, a := range votes.Pack(p) {
			slots = append(slots, a.Data.Slot)
		}
		if slices.Sort(slots); !slices.Equal(slots, c.slots) {
			t.Errorf("%s: the block has the slots %v", name, slots)
		}
	}
}

// 2,048 validators of little weight vote early for the honest link, with two junk heads each.
func TestJunkHeadsDoNotCrowdOutACertificate(t *testing.T) {
	votes := NewVotes()
	scales := scalesOf(t, slices.Concat(slices.Repeat([]uint16{32}, 4096), slices.Repeat([]uint16{1}, 2048))...)
	for i := range 4096 {
		junk := steady(5)
		junk.Head = ssz.Root{9, byte(i), byte(i >> 8)}
		offer(votes, vote(junk, ssz.ValidatorIndex(4096+i/2)), scales)
	}
	offer(votes, vote(steady(5), span(0, 4096)...), scales)
	votes.Prove(linkOf(steady(5)), scales)
	if packed := votes.Pack(packing(7, 6, 4, scales)); len(packed) != 1 || packed[0].Data != steady(5) {
		t.Errorf("the block has %d aggregates", len(packed))
	}
	if served := votes.Certificates(0, func(ssz.Slot) Scales { return scales }); len(served) != 1 {
		t.Errorf("a peer is served %d aggregates", len(served))
	}
}

func TestSumsVerifyEvenIfKeysCancel(t *testing.T) {
	// The sign bit negates a compressed point.
	negated := vote(steady(5), 1)
	negated.Signature[0] ^= 0x20
	for count, parts := range map[int][]*ssz.Aggregate{
		1: {vote(steady(5), 0), negated, vote(steady(5), 2)},
		2: {vote(steady(5), 0), negated},
	} {
		sums, voters := Sum(parts), 0
		for _, a := range sums {
			if voters += len(slices.Collect(a.Validators())); a.Signature[0] == 0xc0 {
				t.Error("a sum is the point at infinity")
			}
		}
		if len(sums) != count || voters != len(parts) {
			t.Errorf("%d parts make %d sums of %d voters", len(parts), len(sums), voters)
		}
	}
}

func TestVotesThatCertifyNothingTakeOnlyTheRoomOfRewards(t *testing.T) {
	for validators, want := range map[int]int{3000: 2048, 4096: creditBudget} {
		votes, scales := NewVotes(), equalScales(t, validators)
		for i := range validators {
			own := steady(5)
			own.Target.Root = ssz.Root{9, byte(i), byte(i >> 8)}
			offer(votes, vote(own, ssz.ValidatorIndex(i)), scales)
		}
		if packed := votes.Pack(packing(6, 5, 4, scales)); len(packed) != want {
			t.Errorf("of %d different votes the block has %d, want %d", validators, len(packed), want)
		}
	}
}
