package sim

import (
	"slices"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
)

type tactic func(*Adversary)

func (t tactic) Act(a *Adversary) { t(a) }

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
	has := func(a *Adversary, node int) bool {
		return slices.ContainsFunc(network.WorldOf(a.inner()).Received(node, 1), func(v history.Vote) bool { return !v.Honest })
	}
	seen := map[Phase][2]bool{}
	play(t, load(t, "withholding"), playing(func(a *Adversary) {
		if m == nil {
			m = a.Sign(a.Own()[0], majorum.Vote{Slot: 1, Target: majorum.Checkpoint{Slot: 1}})
			a.Deliver(m, At(1, Vote), 0)
		}
		if a.Slot() == 1 {
			seen[a.Phase()] = [2]bool{has(a, 0), has(a, 1)}
		}
	}))
	if seen[Propose] != [2]bool{} || seen[Vote] != [2]bool{true, false} || seen[Confirm] != [2]bool{true, true} {
		t.Errorf("nodes 0 and 1 had it by phase: %v", seen)
	}
}

// The attacks fail against the protocol, so only the history shows that they happen.
func TestAttacksTakePlace(t *testing.T) {
	honestHeads := func(w *network.World, slot int) int {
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
	if parent := w.Name(w.Blocks[w.Slots[6].HonestBlock].Parent); parent != "b3" ||
		!slices.ContainsFunc(w.Received(0, 5), func(v history.Vote) bool { return w.Name(w.IDs[v.Head]) == "b5" }) {
		t.Errorf("b6 is built on %s; want b3, and the private b5 released after it", parent)
	}
}

const tenNodes = "slots: 8\ngroups: [{name: honest, nodes: 9}, {name: x, strategy: silent}]\nproposers: [honest]"

func TestAGreedyAdversaryIsHeldToThePapersBounds(t *testing.T) {
	var corrupted, asleep int
	o := playing(func(a *Adversary) {
		for _, node := range a.Honest() {
			if a.Slot() == 2 && a.Phase() == Merge && a.Corrupt(node) {
				corrupted++
			} else if a.Slot() == 3 && a.Phase() == Merge && a.Sleep(node, 2) {
				asleep++
			}
		}
	})
	w := play(t, parse(t, tenNodes), o)
	// 3 of 10 is under a third, and 4 must stay awake to outnumber them.
	votes := func(slot int) int { return len(w.Slots[slot].Votes) }
	if corrupted != 2 || asleep != 3 || votes(2) != 9 || votes(3) != 7 || votes(4) != 4 || votes(6) != 4 || votes(7) != 7 {
		t.Errorf("%d corrupted, %d asleep, and votes in slots 2 to 7: %d %d %d _ %d %d", corrupted, asleep, votes(2), votes(3), votes(4), votes(6), votes(7))
	}
	if s := run(t, parse(t, tenNodes), o); s.Violations > 0 || s.check("available-safety").Tested != 8 {
		t.Errorf("the run must stay compliant: %+v", s.Checks)
	}
}

func TestACorruptedProposerProposesAgain(t *testing.T) {
	w := play(t, parse(t, tenNodes), playing(func(a *Adversary) {
		if a.Slot() == 3 && a.Phase() == Propose && a.Corrupt(a.Sent()[0].From()) {
			a.Propose(a.Draft(a.Honest()[0]))
		}
	}))
	if _, second := w.Named("b3.2"); !second || w.Slots[3].HonestBlock != 0 || len(w.Slots[3].Votes) != 8 {
		t.Errorf("slot 3 must have two blocks, neither of them honest, and 8 votes: %+v", w.Slots[3])
	}
}

func TestEveryStrategyPlaysEveryProtocolOrIsRefused(t *testing.T) {
	for _, p := range Protocols() {
		for _, strategy := range Strategies() {
			s := load(t, "balancing", "protocol="+p.Name, "slots=16")
			s.Groups[1].Strategy = strategy
			refused := strategy == "sway" && p.Name != "gasper" || strategy == "split-confirmation" && p.Name != "majorum" && p.Name != "available"
			if summary, err := Run(t.Context(), s, Options{}); refused != (err != nil) || err == nil && summary.Violations > 0 {
				t.Errorf("%s against %s: %v, %+v", strategy, p.Name, err, summary)
			}
		}
	}
}
