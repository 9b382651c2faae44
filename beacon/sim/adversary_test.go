package sim

import (
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/majorum"
)

func playing(act func(*Adversary)) Options {
	return Options{Strategy: func() Strategy { return tactic(act) }}
}

func TestTheAdversaryCannotLeaveTheModel(t *testing.T) {
	first := majorum.Vote{Slot: 1, Target: majorum.Checkpoint{Slot: 1}}
	for want, act := range map[string]func(*Adversary){
		"Sign needs a node of the adversary's":    func(a *Adversary) { a.Deliver(a.Sign(a.Honest()[0], first), 0, 0) },
		"Sign needs a slot of the run":            func(a *Adversary) { a.Sign(a.Own()[0], majorum.Vote{Slot: 1 << 63}) },
		"target must have the vote's slot":        func(a *Adversary) { a.Sign(a.Own()[0], majorum.Vote{Slot: 1}) },
		"Propose needs a slot of the adversary's": func(a *Adversary) { a.Propose(a.Draft(0)) },
		"Deliver needs a signed message":          func(a *Adversary) { a.Deliver(new(Message), 0, 0) },
		"Status needs an honest node":             func(a *Adversary) { a.Status(-1) },
		"a certificate holds signed votes only": func(a *Adversary) {
			if a.Proposes() {
				a.Propose(Draft{Certificate: []*Message{{}}})
			}
		},
	} {
		if _, err := Run(t.Context(), load(t, "withholding"), playing(act)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestHonestMessagesCannotBeDelayedBeyondDelta(t *testing.T) {
	s := run(t, load(t, "withholding"), playing(func(a *Adversary) {
		for _, m := range a.Sent() {
			a.Deliver(m, Never, a.Honest()...)
		}
	}))
	if s.FinalitySlots.Max != 3 || s.Violations > 0 {
		t.Errorf("finality took up to %d slots, with %d violations", s.FinalitySlots.Max, s.Violations)
	}
}

func TestAMessageToOneNodeReachesTheOthersDeltaLater(t *testing.T) {
	var m *Message
	seen := map[Phase][2]bool{}
	play(t, load(t, "withholding"), playing(func(a *Adversary) {
		if m == nil {
			m = a.Sign(a.Own()[0], majorum.Vote{Slot: 1, Target: majorum.Checkpoint{Slot: 1}})
			a.Deliver(m, At(1, Vote), 0)
		}
		if a.Slot() == 1 {
			seen[a.Phase()] = [2]bool{m.arrival[0] == received, m.arrival[1] == received}
		}
	}))
	if seen[Propose] != [2]bool{} || seen[Vote] != [2]bool{true, false} || seen[Confirm] != [2]bool{true, true} {
		t.Errorf("nodes 0 and 1 had it by phase: %v", seen)
	}
}

// The attacks fail against the protocol, so only the history shows that they happen.
func TestAttacksTakePlace(t *testing.T) {
	honestHeads := func(w *world, slot int) int {
		heads := map[majorum.Root]bool{}
		for _, v := range w.Slots[slot].Votes {
			if w.Nodes[v.Node].Honest {
				heads[v.Head] = true
			}
		}
		return len(heads)
	}
	if w := play(t, load(t, "balancing"), Options{}); honestHeads(w, 4) != 2 || honestHeads(w, 6) != 2 || honestHeads(w, 7) != 1 {
		t.Error("balancing must split the honest votes in slots 4 to 6, until the honest proposal of slot 7")
	}
	w := play(t, load(t, "withholding"), Options{})
	if parent := w.Name(w.Blocks[w.Slots[6].HonestBlock].Parent); parent != "b3" || !w.nodes[0].has[5] {
		t.Errorf("b6 is built on %s; want b3, and the private b5 released after it", parent)
	}
}
