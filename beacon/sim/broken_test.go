package sim

import (
	"testing"

	"github.com/majorum-consensus/majorum/beacon/majorum"
)

// broken is a protocol with some of its answers replaced.
type broken struct {
	protocol
	vote   func(*majorum.Vote)
	status func(*majorum.Status)
}

func (b broken) Vote(t majorum.Slot) (majorum.Vote, bool) {
	vote, active := b.protocol.Vote(t)
	if active && b.vote != nil {
		b.vote(&vote)
	}
	return vote, active
}

func (b broken) Status() majorum.Status {
	status := b.protocol.Status()
	if b.status != nil {
		b.status(&status)
	}
	return status
}

func breaking(replace func(w *world, p protocol) protocol) func(*world) {
	return func(w *world) {
		for _, i := range w.honest {
			w.nodes[i].protocol = replace(w, w.nodes[i].protocol)
		}
	}
}

func votes(change func(*majorum.Vote)) func(*world) {
	return breaking(func(_ *world, p protocol) protocol { return broken{protocol: p, vote: change} })
}

func outputs(change func(*majorum.Status)) func(*world) {
	return breaking(func(_ *world, p protocol) protocol { return broken{protocol: p, status: change} })
}

// misconfigured runs the real protocol with other settings than the scenario's.
func misconfigured(change func(*majorum.Config)) func(*world) {
	return breaking(func(w *world, _ protocol) protocol {
		cfg := w.scenario.config()
		change(&cfg)
		weights, _ := majorum.NewWeights(w.scenario.weights(), w.TotalStake())
		return majorum.New(cfg, majorum.Block{}, 0, weights)
	})
}

// halfIsAQuorum has each side of an even partition ignore the other's stake.
func halfIsAQuorum(w *world) {
	for _, i := range w.honest {
		own := make([]uint64, len(w.scenario.weights()))
		var total uint64
		for j, node := range w.Nodes {
			if node.Group == w.Nodes[i].Group {
				own[w.Nodes[j].FirstValidator], total = node.Stake, total+node.Stake
			}
		}
		weights, _ := majorum.NewWeights(own, total)
		w.nodes[i].protocol = majorum.New(w.scenario.config(), majorum.Block{}, 0, weights)
	}
}

// confirmsItsOwnVote takes the head that it votes for as available at once.
func confirmsItsOwnVote(_ *world, p protocol) protocol {
	var head majorum.Root
	return broken{p, func(v *majorum.Vote) { head = v.Head }, func(s *majorum.Status) { s.Available.Root = head }}
}

type buildsOnJustified struct{ protocol }

func (b buildsOnJustified) Propose(t majorum.Slot) (majorum.Plan, bool) {
	plan, active := b.protocol.Propose(t)
	plan.Parent = plan.Justified.Root
	return plan, active
}

// withoutViewMerge freezes its view only as it votes, so that a vote timed by
// the adversary can turn it against an honest proposal.
type withoutViewMerge struct{ protocol }

func (withoutViewMerge) Merge(majorum.Slot) {}

func (w withoutViewMerge) Propose(t majorum.Slot) (majorum.Plan, bool) {
	plan, _ := w.protocol.Propose(t)
	return plan, true
}

func (w withoutViewMerge) Vote(t majorum.Slot) (majorum.Vote, bool) {
	w.protocol.Merge(t - 1)
	return w.protocol.Vote(t)
}

type neverFastConfirms struct{ protocol }

func (n neverFastConfirms) AddVotes(majorum.Aggregate) {}

func TestEveryCheckerFiresOnABrokenProtocol(t *testing.T) {
	cases := []struct {
		checker, defect string
		scenario        *Scenario
		tamper          func(*world)
	}{
		{"available-safety", "confirms its own vote", load(t, "equivocation"), breaking(confirmsItsOwnVote)},
		{"available-liveness", "confirms too deep", load(t, "low-participation"), misconfigured(func(c *majorum.Config) { c.Kappa++ })},
		{"reorg-resilience", "builds on the justified block", load(t, "happy"),
			breaking(func(_ *world, p protocol) protocol { return buildsOnJustified{p} })},
		{"reorg-resilience", "ignores the proposal", load(t, "happy"), votes(func(v *majorum.Vote) { v.Head = v.Target.Root })},
		{"fast-confirmation", "counts votes only in certificates", load(t, "happy"),
			breaking(func(_ *world, p protocol) protocol { return neverFastConfirms{p} })},
		{"finalized-prefix", "swaps its outputs", load(t, "happy"),
			outputs(func(s *majorum.Status) { s.Available, s.Finalized = s.Finalized, s.Available })},
		{"finalized-safety", "takes half for a quorum", load(t, "partition"), halfIsAQuorum},
		{"finalized-safety", "forgets its finality", load(t, "happy"), outputs(func(s *majorum.Status) {
			if s.Finalized.Slot == 9 {
				s.Finalized = majorum.Block{}
			}
		})},
		{"accountable-safety", "takes half for a quorum", load(t, "partition"), halfIsAQuorum},
		{"finality-liveness", "always rejustifies", load(t, "happy"), votes(func(v *majorum.Vote) { v.Target.Root = v.Source.Root })},
		{"finality-liveness", "does not finalize by source", load(t, "split-confirmation", "finalize_by_source=true"),
			misconfigured(func(c *majorum.Config) { c.FinalizeBySource = false })},
		{"honest-unslashable", "goes back to an old source", load(t, "happy"), votes(func(v *majorum.Vote) {
			if v.Slot == 9 {
				v.Source = majorum.Checkpoint{}
			}
		})},
		{"honest-unslashable", "signs for the slot before", load(t, "happy"), votes(func(v *majorum.Vote) {
			if v.Slot == 9 {
				v.Slot, v.Target.Slot = 8, 8
			}
		})},
	}
	fired := map[string]bool{}
	for _, c := range cases {
		summary := run(t, c.scenario, Options{Seed: 1, tamper: c.tamper})
		if fired[c.checker] = true; summary.check(c.checker).Violations.Count == 0 || summary.Violations == 0 {
			t.Errorf("%s missed a protocol that %s", c.checker, c.defect)
		}
	}
	for _, c := range newSummary(load(t, "happy"), Options{}).Checks {
		if !fired[c.Name] {
			t.Errorf("%s has no broken protocol", c.Name)
		}
	}
}

// A campaign without violations means something only if its adversary is strong
// enough to exploit a subtle defect.
func TestTheRandomAdversaryFindsSubtleDefects(t *testing.T) {
	for defect, tamper := range map[string]func(*world){
		"has no view merge":  breaking(func(_ *world, p protocol) protocol { return withoutViewMerge{p} }),
		"confirms too early": misconfigured(func(c *majorum.Config) { c.Kappa = 1 }),
	} {
		summary := run(t, load(t, "random"), Options{Runs: 200, tamper: tamper})
		if summary.Violations == 0 {
			t.Errorf("200 runs missed a protocol that %s", defect)
			continue
		}
		t.Log(defect, summary.Violations, summary.TellingSeed())
		if run(t, load(t, "random"), Options{Seed: summary.TellingSeed(), tamper: tamper}).Violations == 0 {
			t.Errorf("seed %d does not repeat the violation", summary.TellingSeed())
		}
	}
}
