package sim

import (
	"maps"
	"reflect"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
)

func TestTimeToFinalityInTheGoodCase(t *testing.T) {
	for name, within := range map[string][2]int{"majorum": {3, 3}, "gasper": {64, 96}, "3sf-mini": {4, 4}} {
		s := run(t, load(t, "happy", "protocol="+name, "slots=320"), Options{})
		if median := s.FinalitySlots.Median; median < within[0] || median > within[1] {
			t.Errorf("%s: a median of %d slots, want %v", name, median, within)
		}
		for _, c := range s.Checks {
			if c.Outcome() != "holds" {
				t.Errorf("%s: %s: %s", name, c.Name, c.Outcome())
			}
		}
	}
}

func TestTOBSVDDecidesInTheNextSlot(t *testing.T) {
	w := play(t, load(t, "happy", "protocol=tob-svd", "participation=0.3"), Options{})
	delays := w.Delays(func(out history.Output) history.BlockID { return out.Available })
	for _, d := range delays {
		if d.Deltas != 6 {
			t.Errorf("the block of slot %d is decided after %d Δ, want 4 + 2", d.Proposed, d.Deltas)
		}
	}
	if len(delays) < 4 {
		t.Errorf("only %d blocks are decided", len(delays))
	}
}

func TestRivalsKeepTheirClaimsUnderTheAdaptiveAdversary(t *testing.T) {
	for _, overrides := range [][]string{{"protocol=tob-svd"}, {"protocol=available"}, {"protocol=gasper", "epoch_slots=4"}} {
		for _, c := range run(t, load(t, "adaptive", overrides...), Options{Runs: 40}).Checks {
			if c.Violations.Count > 0 {
				t.Errorf("%v: %s: %v", overrides, c.Name, c.Violations.First)
			}
		}
	}
}

func TestMajorumsAvailableChainIsThatOfItsComponent(t *testing.T) {
	for _, name := range []string{"happy", "missed-proposals", "low-participation", "churn", "sleep", "equivocation", "withholding", "balancing", "split-confirmation", "ex-ante"} {
		whole, alone := play(t, load(t, name), Options{Seed: 1}), play(t, load(t, name, "protocol=available"), Options{Seed: 1})
		slept := map[int]bool{}
		var longest history.BlockID // that any node has confirmed without finality
		for slot := 1; slot < len(whole.Slots); slot++ {
			a, b := whole.Slots[slot], alone.Slots[slot]
			for _, out := range b.Confirmed {
				longest = max(longest, out.Available)
			}
			for node, active := range a.Active {
				slept[node] = slept[node] || !active
				ours, theirs := a.Confirmed[node].Available, b.Confirmed[node].Available
				// From what is justified, a node learns of confirmations that it has slept through.
				same := ours == theirs || slept[node] && alone.Extends(ours, theirs) && alone.Extends(longest, ours)
				if active && (a.Heads[node] != b.Heads[node] || !same) {
					t.Fatalf("%s, slot %d, node %d: %s is available under Majorum, and %s without finality", name, slot, node, whole.Name(ours), alone.Name(theirs))
				}
			}
		}
	}
}

// With one node of four asleep, the adversary completes a quorum for genesis alone.
func TestAQuorumForAnOldBlockDoesNotCutTheAvailableChainBack(t *testing.T) {
	s := parse(t, `
protocol: available
slots: 5
kappa: 2
groups: [{name: a, nodes: 2}, {name: b}, {name: x, strategy: script}]
sleep: [{group: b, from: 1, to: 5}]
proposers: [a]
moves: [{slot: 5, send: vote, block: genesis, to: [a], at: 2}]`)
	if c := run(t, s, Options{}).check("available-liveness"); c.Outcome() != "holds" || c.Tested != 3 {
		t.Errorf("got %+v", c)
	}
}

func TestABlockThatNobodyVotesForIsAReorg(t *testing.T) {
	s := parse(t, `
protocol: gasper
slots: 3
groups: [{name: a, nodes: 3, validators: 1400}, {name: x, validators: 600, strategy: ex-ante}]
proposers: [x, x, a]`)
	if w := play(t, s, Options{}); w.Name(w.Slots[3].Heads[0]) != "b2" || w.HonestReorg() != 1 {
		t.Errorf("the head is %s, after a reorg of %d", w.Name(w.Slots[3].Heads[0]), w.HonestReorg())
	}
}

func TestGasperIsExcusedALargeLastCommittee(t *testing.T) {
	s := parse(t, "protocol: gasper\nslots: 20\nepoch_slots: 4\ngroups: [{name: a, nodes: 5}]")
	if c := run(t, s, Options{}).check("finality-liveness"); c.Outcome() != "fails outside its assumptions" {
		t.Errorf("got %+v", c)
	}
}

func TestTheKnownAttacksHurtGasper(t *testing.T) {
	reorg := func(name string, overrides ...string) int {
		return play(t, load(t, name, overrides...), Options{Seed: 1}).HonestReorg()
	}
	if gasper, ours := reorg("ex-ante", "protocol=gasper"), reorg("ex-ante"); gasper == 0 || ours != 0 {
		t.Errorf("ex-ante orphans %d blocks of Gasper and %d of Majorum", gasper, ours)
	}
	if without, with := reorg("gasper-balancing", "slots=64"), reorg("gasper-balancing", "slots=64", "proposer_boost=40"); without < 10 || with > 4 {
		t.Errorf("balancing orphans %d blocks without the boost and %d with it", without, with)
	}
}

func TestOnlyTheLeakEndsALongStall(t *testing.T) {
	for _, name := range []string{"majorum", "gasper"} {
		leaking := load(t, "leak", "protocol="+name, "leak_quotient=64", "slots=240")
		constant := *leaking
		if constant.LeakQuotient = 0; name == "majorum" {
			constant.EpochSlots = 0
		}
		if with, without := run(t, leaking, Options{}).Blocks, run(t, &constant, Options{}).Blocks; with.Finalized < with.Proposed*8/10 || without.Finalized > 40 {
			t.Errorf("%s: %+v with the leak, and %+v without", name, with, without)
		}
	}
}

func TestALeakLetsBothSidesOfAPartitionFinalize(t *testing.T) {
	s := load(t, "partition", "leak_quotient=64", "epoch_slots=4", "slots=120")
	s.Partitions[0].To = 120
	if summary := run(t, s, Options{}); summary.check("finalized-safety").Outside.Count == 0 || summary.SlashableShare > 0 || summary.Violations > 0 {
		t.Errorf("got %+v", summary)
	}
}

// The checkers that only rivals have must be able to fail.
func TestTheRivalsCheckersFire(t *testing.T) {
	ignoresProposals := func(p Node) Node { return broken{Node: p, vote: func(v *majorum.Vote) { v.Head = v.Source.Root }} }
	neverFinalizes := func(p Node) Node {
		return broken{Node: p, status: func(s *majorum.Status) { s.Finalized = majorum.Block{} }}
	}
	dropsItsSource := func(p Node) Node {
		return broken{Node: p, vote: func(v *majorum.Vote) {
			if v.Slot > 24 {
				v.Source = majorum.Checkpoint{}
			}
		}}
	}
	for _, c := range []struct {
		protocol, scenario, checker string
		replace                     func(Node) Node
	}{
		{"tob-svd", "equivocation", "decision-safety", confirmsItsOwnVote},
		{"tob-svd", "happy", "decision-liveness", ignoresProposals},
		{"gasper", "happy", "steady-head", ignoresProposals},
		{"gasper", "happy", "finality-liveness", neverFinalizes},
		{"gasper", "happy", "honest-unslashable", dropsItsSource},
		{"3sf-mini", "happy", "finality-liveness", neverFinalizes},
	} {
		s, p := load(t, c.scenario), *protocol.Named(c.protocol)
		s.EpochSlots = 4
		fired := map[bool]int{}
		for _, isBroken := range []bool{false, true} {
			p.Start = func(e *protocol.Env) protocol.Rules {
				rules := protocol.Named(c.protocol).Start(e)
				if newNode := rules.NewNode; isBroken {
					rules.NewNode = func(i int) protocol.Node {
						node := newNode(i)
						clock, _ := node.(protocol.Clocked)
						return clocked{c.replace(node), clock}
					}
				}
				return rules
			}
			w, err := playOnce(t.Context(), s, &p, Options{Seed: 1}, nil)
			if err != nil {
				t.Fatal(err)
			}
			for i, check := range judge(w, &p) {
				if p.Checkers[i].Name == c.checker {
					fired[isBroken] = min(1, check.Violations.Count)
				}
			}
		}
		if !maps.Equal(fired, map[bool]int{false: 0, true: 1}) {
			t.Errorf("%s of %s fires, by whether the protocol is broken: %v", c.checker, c.protocol, fired)
		}
	}
}

type clocked struct {
	Node
	clock protocol.Clocked
}

func (c clocked) Tick(now int64, proposes bool) {
	if c.clock != nil {
		c.clock.Tick(now, proposes)
	}
}

func TestAComparisonTellsNeverFromDoesNotApply(t *testing.T) {
	scenarios := []*Scenario{load(t, "sleep"), load(t, "low-participation"), load(t, "split-confirmation")}
	c, err := Compare(t.Context(), scenarios, CompareOptions{
		Protocols: []string{"majorum", "tob-svd"}, Settings: []string{"slots=24", "validators=100"}, Seed: 1,
		Variants: []Variant{{"mine", sound}},
	})
	if err != nil {
		t.Fatal(err)
	}
	table := c.Table()
	// The sleepers wake in slot 19 and vote from 20 on, which justifies anew in 20 and 21 and finalizes in 22.
	sleep := c.Results[0]
	if sleep.Confirmation.Seconds.Histogram[6] < 6 || sleep.Finality.Seconds.Histogram[30] < 4 || *sleep.Finality.RecoverySlots != 4 || sleep.DeepestReorg != 0 {
		t.Errorf("got %v", table[1])
	}
	if !reflect.DeepEqual(table[1][2:], table[3][2:]) || table[2][4] != doesNotApply || table[4][4] != never || table[8][2] != doesNotApply {
		t.Errorf("got %v", table)
	}
	if low := c.Results[3]; low.VotesPerSlot != 60 || low.BytesPerSlot != 60*224 {
		t.Errorf("60 validators are awake, but the figures are %+v", low.Figures)
	}
}
