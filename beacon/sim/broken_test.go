package sim

import (
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
)

// broken is a protocol with some of its answers replaced.
type broken struct {
	Node
	vote   func(*majorum.Vote)
	status func(*majorum.Status)
}

func (b broken) Vote(t majorum.Slot) (majorum.Vote, bool) {
	vote, active := b.Node.Vote(t)
	if active && b.vote != nil {
		b.vote(&vote)
	}
	return vote, active
}

func (b broken) Status() majorum.Status {
	status := b.Node.Status()
	if b.status != nil {
		b.status(&status)
	}
	return status
}

func sound(s Setup) Node { return majorum.New(s.Config, majorum.Block{}, 0, s.Weights) }

func breaking(replace func(Node) Node) *Variant {
	return &Variant{"broken", func(s Setup) Node { return replace(sound(s)) }}
}

func votes(change func(*majorum.Vote)) *Variant {
	return breaking(func(p Node) Node { return broken{Node: p, vote: change} })
}

func outputs(change func(*majorum.Status)) *Variant {
	return breaking(func(p Node) Node { return broken{Node: p, status: change} })
}

// misconfigured runs the real protocol with other settings than the scenario's.
func misconfigured(change func(*Setup)) *Variant {
	return &Variant{"misconfigured", func(s Setup) Node {
		change(&s)
		return sound(s)
	}}
}

// halfIsAQuorum has the first two nodes ignore the later half of the validators, and the others the first half.
func halfIsAQuorum(s *Setup) {
	own, total := make([]uint64, len(s.Stakes)), uint64(0)
	for i, stake := range s.Stakes {
		if (2*i < len(own)) == (s.Node < 2) {
			own[i], total = stake, total+stake
		}
	}
	s.Weights, _ = majorum.NewWeights(own, total)
}

// confirmsItsOwnVote takes the head that it votes for as available at once.
func confirmsItsOwnVote(p Node) Node {
	var head majorum.Root
	return broken{p, func(v *majorum.Vote) { head = v.Head }, func(s *majorum.Status) { s.Available.Root = head }}
}

type buildsOnJustified struct{ Node }

func (b buildsOnJustified) Propose(t majorum.Slot) (majorum.Plan, bool) {
	plan, active := b.Node.Propose(t)
	plan.Parent = plan.Justified.Root
	return plan, active
}

// withoutViewMerge freezes its view only as it votes, so that a vote timed by
// the adversary can turn it against an honest proposal.
type withoutViewMerge struct{ Node }

func (withoutViewMerge) Merge(majorum.Slot) {}

func (w withoutViewMerge) Propose(t majorum.Slot) (majorum.Plan, bool) {
	plan, _ := w.Node.Propose(t)
	return plan, true
}

func (w withoutViewMerge) Vote(t majorum.Slot) (majorum.Vote, bool) {
	w.Node.Merge(t - 1)
	return w.Node.Vote(t)
}

type neverFastConfirms struct{ Node }

func (n neverFastConfirms) AddVotes(majorum.Aggregate) {}

// defects are the rules that are broken on purpose, each with a checker that must
// see it and a scenario with overrides that shows it.
var defects = []struct {
	checker, defect, scenario string
	variant                   *Variant
}{
	{"available-safety", "confirms its own vote", "equivocation", breaking(confirmsItsOwnVote)},
	{"available-safety", "confirms too early", "random", misconfigured(func(s *Setup) { s.Config.Kappa = 1 })},
	{"available-liveness", "confirms too deep", "low-participation", misconfigured(func(s *Setup) { s.Config.Kappa++ })},
	{"reorg-resilience", "builds on the justified block", "happy", breaking(func(p Node) Node { return buildsOnJustified{p} })},
	{"reorg-resilience", "ignores the proposal", "happy", votes(func(v *majorum.Vote) { v.Head = v.Target.Root })},
	{"reorg-resilience", "has no view merge", "random", breaking(func(p Node) Node { return withoutViewMerge{p} })},
	{"fast-confirmation", "counts votes only in certificates", "happy", breaking(func(p Node) Node { return neverFastConfirms{p} })},
	{"finalized-prefix", "swaps its outputs", "happy", outputs(func(s *majorum.Status) { s.Available, s.Finalized = s.Finalized, s.Available })},
	{"finalized-safety", "takes half for a quorum", "partition", misconfigured(halfIsAQuorum)},
	{"finalized-safety", "forgets its finality", "happy", outputs(func(s *majorum.Status) {
		if s.Finalized.Slot == 9 {
			s.Finalized = majorum.Block{}
		}
	})},
	{"accountable-safety", "takes half for a quorum", "partition", misconfigured(halfIsAQuorum)},
	{"finality-liveness", "always rejustifies", "happy", votes(func(v *majorum.Vote) { v.Target.Root = v.Source.Root })},
	{"finality-liveness", "does not finalize by source", "split-confirmation finalize_by_source=true",
		misconfigured(func(s *Setup) { s.Config.FinalizeBySource = false })},
	{"honest-unslashable", "goes back to an old source", "happy", votes(func(v *majorum.Vote) {
		if v.Slot == 9 {
			v.Source = majorum.Checkpoint{}
		}
	})},
	{"honest-unslashable", "signs for the slot before", "happy", votes(func(v *majorum.Vote) {
		if v.Slot == 9 {
			v.Slot, v.Target.Slot = 8, 8
		}
	})},
}

// A campaign without violations means something only if its adversary is strong
// enough to exploit a subtle defect, so two of them are left to the random ones.
func TestEveryCheckerFiresOnABrokenProtocol(t *testing.T) {
	if testing.Short() {
		t.Skip("plays thousands of runs")
	}
	fired := map[string]bool{}
	for _, d := range defects {
		words := strings.Fields(d.scenario)
		scenarios, runs := []*Scenario{load(t, words[0], words[1:]...)}, 1
		if scenarios[0].Random {
			scenarios, runs = append(scenarios, load(t, "adaptive", "slots=10")), 200
		}
		for _, s := range scenarios {
			summary := run(t, s, Options{Seed: 1, Runs: runs, Variant: d.variant})
			if fired[d.checker] = true; summary.check(d.checker).Violations.Count == 0 {
				t.Errorf("on %s, %s missed a protocol that %s", s.Name, d.checker, d.defect)
			} else if run(t, s, Options{Seed: summary.TellingSeed(), Variant: d.variant}).Violations == 0 {
				t.Errorf("seed %d does not repeat the violation", summary.TellingSeed())
			}
		}
	}
	for _, c := range protocol.Majorum.Checkers {
		if !fired[c.Name] {
			t.Errorf("%s has no broken protocol", c.Name)
		}
	}
}

func TestTheSearchFindsEveryDefect(t *testing.T) {
	if testing.Short() {
		t.Skip("makes thousands of runs")
	}
	for _, d := range defects {
		result, err := Search(t.Context(), SearchOptions{Settings: strings.Fields(d.scenario)[1:], Variant: d.variant, Claim: d.checker, SkipKnown: true, Seed: 1})
		if err != nil || result.Found == nil {
			t.Errorf("the search missed a protocol that %s: %v", d.defect, err)
			continue
		}
		t.Logf("%s: scenario %d, %d validators, %d slots", d.defect, result.Covered, result.Found.Validators, result.Found.Slots)
		s := parse(t, result.Found.File)
		if run(t, s, Options{Seed: 1, Variant: d.variant}).check(d.checker).Violations.Count == 0 || run(t, s, Options{Seed: 1}).Violations > 0 {
			t.Errorf("this must fail only for a protocol that %s:\n%s", d.defect, result.Found.File)
		}
	}
}

func TestAPanicNamesItsSeed(t *testing.T) {
	variant := votes(func(v *majorum.Vote) { _ = []int{}[v.Slot] })
	if _, err := Run(t.Context(), load(t, "happy"), Options{Seed: 41, Variant: variant}); err == nil || !strings.Contains(err.Error(), "seed 41 panicked") {
		t.Errorf("got %v", err)
	}
	if _, err := Search(t.Context(), SearchOptions{Variant: variant}); err == nil || !strings.Contains(err.Error(), "groups:") {
		t.Errorf("a search must give the scenario, but gave %v", err)
	}
}
