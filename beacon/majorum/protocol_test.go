package majorum

import (
	"errors"
	"testing"
)

func weigh(t *testing.T, byValidator ...uint64) *Weights {
	t.Helper()
	w, err := NewWeights(byValidator, sum(byValidator))
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

var genesis, a1, a2, a3, b1, b2 = Root{}, Root{0xa1}, Root{0xa2}, Root{0xa3}, Root{0xb1}, Root{0xb2}

// forked has three equal validators and these blocks, numbered by slot:
//
//	genesis ─ a1 ─ a2 ─ a3
//	        └ b1 ─ b2
func forked(t *testing.T) *Protocol {
	t.Helper()
	p := New(Config{Kappa: 2}, Block{}, 0, weigh(t, 1, 1, 1))
	for _, b := range []Block{{a1, genesis, 1}, {a2, a1, 2}, {a3, a2, 3}, {b1, genesis, 1}, {b2, b1, 2}} {
		expect(t, "the error of AddBlock", p.AddBlock(b), nil)
	}
	return p
}

func votes(source, target Checkpoint, validators ...uint64) Aggregate {
	return Aggregate{Vote{target.Slot, target.Root, source, target}, ValidatorsOf(validators...)}
}

func finalizeBranch(p *Protocol, first, second Root) {
	p.AddVotes(votes(Checkpoint{}, Checkpoint{first, 1}, 0, 1))
	p.AddVotes(votes(Checkpoint{first, 1}, Checkpoint{second, 2}, 0, 1))
}

func endSlot(p *Protocol, t Slot) {
	p.FastConfirm(t)
	p.Merge(t)
}

func TestAddBlockRefusals(t *testing.T) {
	p := forked(t)
	expect(t, "an orphan refused", errors.Is(p.AddBlock(Block{Root{1}, Root{2}, 5}), ErrUnknownParent), true)
	expect(t, "a block in its parent's slot refused", errors.Is(p.AddBlock(Block{Root{1}, a2, 2}), ErrSlotOrder), true)
	expect(t, "the error of a repeat", p.AddBlock(Block{a2, a1, 2}), nil)
	expect(t, "a3 ⪰ a2 after the repeat", p.Extends(a3, a2), true)
}

func TestSetWeightsCompletesALink(t *testing.T) {
	p := forked(t)
	p.AddVotes(votes(Checkpoint{}, Checkpoint{a1, 1}, 0))
	p.AddVotes(votes(Checkpoint{}, Checkpoint{a2, 2}, 0))
	p.SetWeights(2, weigh(t, 4, 1, 1))
	expect(t, "a quorum before the change", p.Supermajority(Checkpoint{}, Checkpoint{a1, 1}), false)
	expect(t, "GJ", p.Status().GreatestJustified, Checkpoint{a2, 2})
	voted, total := p.Participation(2)
	expect(t, "participation", [2]uint64{voted, total}, [2]uint64{4, 6})

	p.SetWeights(2, weigh(t, 1, 1, 1))
	expect(t, "GJ after the weights went back", p.Status().GreatestJustified, Checkpoint{a2, 2})
}

func TestSetWeightsReweighsFrozenVotes(t *testing.T) {
	p := forked(t)
	p.AddVotes(votes(Checkpoint{}, Checkpoint{a1, 1}, 0))
	p.AddVotes(votes(Checkpoint{}, Checkpoint{b1, 1}, 1))
	endSlot(p, 1)
	p.SetWeights(1, weigh(t, 1, 2, 9))
	vote, _ := p.Vote(2)
	expect(t, "the head", vote.Head, b1)
}

func TestRemoveBlock(t *testing.T) {
	p := forked(t)
	p.AddVotes(Aggregate{Vote{3, a3, Checkpoint{}, Checkpoint{a1, 3}}, ValidatorsOf(0, 1, 2)})
	endSlot(p, 3)
	expect(t, "available", p.Status().Available.Root, a3)
	expect(t, "removing the justified block refused", errors.Is(p.RemoveBlock(a1), ErrJustified), true)
	expect(t, "the error for an unknown block", p.RemoveBlock(Root{1}), nil)

	expect(t, "the error", p.RemoveBlock(a2), nil)
	_, held := p.Block(a3)
	expect(t, "the descendant held", held, false)
	expect(t, "available", p.Status().Available.Root, a1)
	vote, _ := p.Vote(4)
	expect(t, "the head", vote.Head, a1)
	voted, _ := p.Participation(3)
	expect(t, "the weight of the senders", voted, 3)
}

func TestAddJustifiedReleasesWaitingLinks(t *testing.T) {
	p := forked(t)
	p.AddVotes(votes(Checkpoint{a2, 2}, Checkpoint{a3, 3}, 0, 1))
	p.AddJustified(Checkpoint{Root{1}, 9})
	p.AddFinalized(Checkpoint{Root{1}, 9})
	expect(t, "GJ after an unknown block", p.Status().GreatestJustified, Checkpoint{})
	p.AddJustified(Checkpoint{a2, 2})
	expect(t, "GJ", p.Status().GreatestJustified, Checkpoint{a3, 3})
	expect(t, "GF", p.Status().GreatestFinalized, Checkpoint{a2, 2})
}

func TestAddFinalizedLeavesAHigherJustifiedFork(t *testing.T) {
	p := forked(t)
	p.AddJustified(Checkpoint{b2, 5})
	p.AddJustified(Checkpoint{a3, 3})
	p.AddFinalized(Checkpoint{a2, 2})
	expect(t, "GJ", p.Status().GreatestJustified, Checkpoint{a3, 3})
}

func TestConflictStopsTheNode(t *testing.T) {
	for name, pruned := range map[string]bool{"fork held": false, "fork pruned": true} {
		t.Run(name, func(t *testing.T) {
			p := forked(t)
			finalizeBranch(p, a1, a2)
			if pruned {
				endSlot(p, 2)
			}
			expect(t, "the conflict beforehand", p.Status().Conflict, nil)
			finalizeBranch(p, b1, b2)
			endSlot(p, 3)
			s := p.Status()
			if s.Conflict == nil {
				t.Fatal("no conflict reported")
			}
			expect(t, "the conflict", *s.Conflict, Conflict{Checkpoint{a1, 1}, Checkpoint{b1, 1}})
			expect(t, "finalized", s.Finalized.Root, a1)
			_, proposes := p.Propose(4)
			_, signs := p.Vote(4)
			expect(t, "active", proposes || signs, false)
		})
	}
}

func TestALateLinkOfOurOwnChainIsNoConflict(t *testing.T) {
	p := forked(t)
	p.AddFinalized(Checkpoint{a1, 1})
	p.AddFinalized(Checkpoint{a3, 3})
	endSlot(p, 4)
	finalizeBranch(p, a1, a2)
	expect(t, "the conflict", p.Status().Conflict, nil)
}

func TestUnfinishedTalliesLast32Slots(t *testing.T) {
	for wait, want := range map[Slot]Checkpoint{32: {a1, 1}, 40: {}} {
		p := forked(t)
		p.AddVotes(votes(Checkpoint{}, Checkpoint{a1, 1}, 0))
		endSlot(p, 1+wait)
		p.AddVotes(votes(Checkpoint{}, Checkpoint{a1, 1}, 1))
		expect(t, "GJ", p.Status().GreatestJustified, want)
		p.AddVotes(votes(Checkpoint{}, Checkpoint{a2, 2}, 0, 1))
		expect(t, "GJ after a complete old certificate", p.Status().GreatestJustified, Checkpoint{a2, 2})
	}
}

func TestANodeJoinsAfterItsAnchor(t *testing.T) {
	p := New(Config{Kappa: 2}, Block{a2, a1, 2}, 3, weigh(t, 1))
	_, active := p.Vote(4)
	expect(t, "active at once", active, false)
	endSlot(p, 4)
	vote, _ := p.Vote(5)
	expect(t, "the vote", vote, Vote{5, a2, Checkpoint{a2, 3}, Checkpoint{a2, 5}})
}
