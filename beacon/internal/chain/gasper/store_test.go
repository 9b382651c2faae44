package gasper

import (
	"errors"
	"slices"
	"testing"
	"time"
)

const slotTime = 12 * time.Second

// world has 40 validators of weight 10 and epochs of 4 slots: a committee weighs
// 100, and the boost 40. Blocks are named by a letter, and genesis is g.
type world struct {
	*Store
	t *testing.T
}

func root(name byte) Root { return Root{name} }

func newWorld(t *testing.T) world {
	return world{New(Ethereum(4, slotTime), root('g'), 0, 0, Balances{slices.Repeat([]uint64{10}, 40), 400}), t}
}

func (w world) at(slot uint64, seconds time.Duration) {
	w.OnTick(time.Duration(slot)*slotTime + seconds*time.Second)
}

func (w world) add(b Block) {
	w.t.Helper()
	if err := w.OnBlock(b); err != nil {
		w.t.Fatal(err)
	}
}

func block(name, parent byte, slot uint64) Block {
	return Block{Root: root(name), Parent: root(parent), Slot: slot}
}

func (w world) attestation(slot uint64, head byte, first, count uint64) Attestation {
	a := Attestation{Slot: slot, Head: root(head), Target: Checkpoint{slot / 4, w.checkpointBlock(w.byRoot[root(head)], slot/4)}}
	for i := range count {
		a.Validators = append(a.Validators, first+i)
	}
	return a
}

func (w world) vote(slot uint64, head byte, first, count uint64) {
	w.t.Helper()
	if err := w.Queue(w.attestation(slot, head, first, count)); err != nil {
		w.t.Fatal(err)
	}
}

func (w world) wantHead(name byte, why string) {
	w.t.Helper()
	if got := w.Head(); got != root(name) {
		w.t.Errorf("the head is %c, want %c: %s", got[0], name, why)
	}
}

// forked has a in slot 1 and b in slot 2, both on genesis, and is at the start of slot 2.
func forked(t *testing.T) world {
	w := newWorld(t)
	w.at(2, 0)
	w.add(block('a', 'g', 1))
	w.add(block('b', 'g', 2))
	return w
}

func TestTheBoostLastsOneSlot(t *testing.T) {
	w := forked(t)
	w.vote(1, 'a', 0, 3)
	w.add(block('c', 'g', 2))
	w.wantHead('b', "the first timely block has 40 against 30")
	w.at(3, 4)
	w.add(block('d', 'g', 3))
	w.wantHead('a', "a block at the attestation deadline is late")
}

func TestAnAttestationCountsAfterItsSlotAndOnceAnEpoch(t *testing.T) {
	w := forked(t)
	if err := w.OnAttestation(w.attestation(2, 'a', 0, 9), false); !errors.Is(err, ErrFuture) {
		t.Errorf("got %v", err)
	}
	for range 100 {
		w.vote(2, 'a', 0, 9)
	}
	if w.wantHead('b', "the slot has not ended"); len(w.queued) != 9 {
		t.Errorf("%d attestations wait for 9 validators", len(w.queued))
	}
	w.at(5, 0)
	w.vote(3, 'b', 0, 9)
	w.wantHead('a', "the second vote is of the same epoch")
	w.vote(4, 'b', 0, 5)
	w.wantHead('b', "five of nine have moved")
	w.SetBalances(Balances{[]uint64{5: 10}, 10})
	w.wantHead('a', "those five now weigh nothing")
}

func TestAnEquivocatorNeverCountsAgain(t *testing.T) {
	w := forked(t)
	w.at(5, 0)
	w.vote(2, 'a', 0, 1)
	w.OnEquivocation(0)
	w.vote(4, 'a', 0, 1)
	w.wantHead('b', "the higher root wins a tie")
}

func TestRefusals(t *testing.T) {
	w := forked(t)
	w.at(9, 0)
	w.add(Block{Root: root('c'), Parent: root('a'), Slot: 9, Realized: Checkpoints{Checkpoint{1, root('a')}, Checkpoint{1, root('a')}}})
	attest := func(slot uint64, head byte, epoch uint64, target byte) error {
		return w.Queue(Attestation{Slot: slot, Head: root(head), Target: Checkpoint{epoch, root(target)}})
	}
	for what, c := range map[string][2]error{
		"no parent":                   {w.OnBlock(block('x', 'y', 9)), ErrUnknownBlock},
		"a future block":              {w.OnBlock(block('x', 'c', 10)), ErrFuture},
		"a block beside finality":     {w.OnBlock(block('x', 'b', 9)), ErrBelowFinality},
		"a block in a finalized slot": {w.OnBlock(block('x', 'a', 4)), ErrBelowFinality},
		"an old target":               {attest(2, 'a', 0, 'g'), ErrAttestation},
		"a future slot":               {attest(10, 'c', 2, 'a'), ErrFuture},
		"a target of another epoch":   {attest(8, 'a', 1, 'a'), ErrAttestation},
		"an unknown head":             {attest(8, 'x', 2, 'a'), ErrUnknownBlock},
		"a later head":                {attest(8, 'c', 2, 'a'), ErrAttestation},
		"a target on another chain":   {attest(8, 'a', 2, 'b'), ErrAttestation},
	} {
		if !errors.Is(c[0], c[1]) {
			t.Errorf("%s: got %v, want %v", what, c[0], c[1])
		}
	}
}

// g ── a ── c   c justifies a in epoch 1
//
//	└── d   heavier, but justifies nothing
func justifying(t *testing.T) world {
	w := forked(t)
	w.at(7, 0)
	w.add(Block{Root: root('c'), Parent: root('a'), Slot: 6, Optimistic: true, Unrealized: Checkpoints{Justified: Checkpoint{1, root('a')}}})
	w.add(block('d', 'a', 5))
	w.vote(6, 'd', 0, 5)
	w.vote(6, 'b', 5, 20)
	return w
}

func TestJustificationIsRealizedAtTheEpochsEndAndFiltersLater(t *testing.T) {
	w := justifying(t)
	w.wantHead('b', "nothing is justified yet")
	w.at(8, 0)
	w.wantHead('d', "a is justified, and d's source is two epochs old")
	w.at(12, 0)
	w.wantHead('c', "d's source is too old")
}

func TestAnInvalidPayloadTakesItsJustificationAlong(t *testing.T) {
	w := justifying(t)
	w.at(12, 0)
	w.add(Block{Root: root('e'), Parent: root('c'), Slot: 12, Optimistic: true})
	w.Invalidate(root('c'))
	if _, held := w.Block(root('e')); held || w.Boosted() != (Root{}) {
		t.Error("a descendant has stayed")
	}
	w.wantHead('b', "nothing is justified any more")
}

func TestAValidPayloadVouchesForItsAncestors(t *testing.T) {
	w := justifying(t)
	w.add(block('e', 'c', 7))
	if c, _ := w.Block(root('c')); c.Optimistic {
		t.Error("c is still optimistic")
	}
}

func TestPruningKeepsTheDescendants(t *testing.T) {
	w := justifying(t)
	w.Prune(root('a'))
	if w.wantHead('d', "b is gone"); len(w.nodes) != 3 || len(w.byRoot) != 3 {
		t.Errorf("%d blocks are held, want a, c and d", len(w.nodes))
	}
}

func TestAProposerOrphansOnlyALateAndWeakHead(t *testing.T) {
	for why, c := range map[string]struct {
		arrives, proposes  time.Duration
		forHead, forParent uint64
		want               byte
	}{
		"late and weak":        {5, 0, 1, 16, 'a'},
		"timely":               {3, 0, 1, 16, 'b'},
		"not weak":             {5, 0, 2, 16, 'b'},
		"a weak parent":        {5, 0, 1, 15, 'b'},
		"the proposer is late": {5, 3, 1, 16, 'b'},
	} {
		w := newWorld(t)
		w.at(2, c.arrives)
		w.add(block('a', 'g', 1))
		w.add(block('b', 'a', 2))
		w.vote(2, 'b', 0, c.forHead)
		w.vote(2, 'a', 10, c.forParent)
		w.at(3, c.proposes)
		if got := w.ProposerHead(3); got != root(c.want) || w.ShouldOverride() != (c.want == 'a') {
			t.Errorf("%s: builds on %c", why, got[0])
		}
	}
}

// The chain stalls after it has justified a block from before the anchor.
func TestAStoreThatBeginsAfterTheJustifiedBlockFollowsItsChain(t *testing.T) {
	w := world{New(Ethereum(4, slotTime), root('a'), 9, 1, Balances{}), t}
	w.at(100, 0)
	before := Checkpoints{Justified: Checkpoint{2, root('x')}}
	w.add(Block{Root: root('b'), Parent: root('a'), Slot: 12, Realized: before, Unrealized: before})
	w.wantHead('b', "its source is the justified checkpoint")
}
