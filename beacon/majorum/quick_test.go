package majorum

import (
	"flag"
	"testing"
)

var twinSeeds = flag.Uint64("twin.seeds", 150, "random runs that are compared with the naive twin")

func TestAgreesWithTwin(t *testing.T) {
	reached := map[string]int{}
	seeds := *twinSeeds
	if testing.Short() {
		seeds /= 8
	}
	for seed := range seeds {
		r := newRandomRun(t, seed, reached)
		for slot := Slot(1); slot <= 24; slot++ {
			r.playSlot(slot)
		}
	}
	t.Log(reached)
	for _, event := range []string{"pruned", "dropped a block", "reorg", "rejustified", "skipped a vote", "merged a proposal"} {
		if reached[event] == 0 {
			t.Errorf("no run reached %q", event)
		}
	}
}

func same[T comparable](r *randomRun, what string, core, twin T) {
	r.t.Helper()
	if core != twin {
		r.t.Fatalf("seed %d, slot %d, phase %d: %s\ncore: %v\ntwin: %v", r.seed, (r.phase+3)/4, (r.phase+3)%4, what, core, twin)
	}
}

func (r *randomRun) compareStatus() {
	r.t.Helper()
	s := r.core.Status()
	_, gj, gf := r.twin.finality()
	same(r, "available", s.Available.Root, r.twin.available)
	same(r, "finalized", s.Finalized.Root, r.twin.finalized)
	same(r, "GJ", s.GreatestJustified, gj)
	same(r, "GF", s.GreatestFinalized, gf)
	same(r, "frozen chain", s.FrozenChain.Root, r.twin.frozenChain)
	same(r, "frozen GJ", s.FrozenJustified, r.twin.frozenJustified)
	same(r, "conflict", s.Conflict, nil)
}

func (r *randomRun) note(event string, happened bool) {
	if happened {
		r.reached[event]++
	}
}

func (r *randomRun) playSlot(t Slot) {
	r.nextPhase()
	plan, active := r.core.Propose(t)
	twinPlan, twinActive := r.twin.propose(t)
	same(r, "plan", plan, twinPlan)
	same(r, "may propose", active, twinActive)
	for range pick(r, []int{0, 1, 1, 1, 1, 2, 3}) {
		r.sendProposal(t, plan)
	}

	r.nextPhase()
	before := r.core.Status()
	vote, active := r.core.Vote(t)
	twinVote, twinActive := r.twin.vote(t)
	same(r, "vote", vote, twinVote)
	same(r, "may vote", active, twinActive)
	r.compareStatus()
	r.note("skipped a vote", !active)
	r.note("rejustified", active && vote.Source.Slot != t-1)
	r.note("merged a proposal", before.FrozenChain.Root != r.twin.frozenChain)
	r.note("reorg", !r.world.view.extends(r.twin.available, before.Available.Root))
	if !active || r.odd() {
		_, gj, _ := r.world.finality()
		vote = Vote{t, r.recentBlock(), gj, Checkpoint{r.world.fastConfirm(t - 1), t}}
	}
	r.sendVotes(vote)

	if r.nextPhase(); r.IntN(20) > 0 {
		r.core.FastConfirm(t)
		r.twin.confirm(t)
		r.compareStatus()
	}
	if r.nextPhase(); r.IntN(20) > 0 {
		r.core.Merge(t)
		r.twin.merge(t)
		r.compareStatus()
		_, holdsGenesis := r.core.Block(Root{})
		r.note("pruned", !holdsGenesis)
	}
}
