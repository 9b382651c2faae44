package sim

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"math/rand"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/quick"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

// load returns a built-in scenario with some KEY=VALUE overrides.
func load(t testing.TB, name string, overrides ...string) *Scenario {
	t.Helper()
	s, err := Load(name)
	for _, override := range overrides {
		if key, value, _ := strings.Cut(override, "="); err == nil {
			err = s.Set(key, value)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func parse(t testing.TB, text string) *Scenario {
	t.Helper()
	s, err := scenario.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return exported(s)
}

func run(t testing.TB, s *Scenario, o Options) *Summary {
	t.Helper()
	summary, err := Run(t.Context(), s, o)
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func play(t testing.TB, s *Scenario, o Options) *network.World {
	t.Helper()
	p, err := protocolOf(s, o.Variant)
	if err != nil {
		t.Fatal(err)
	}
	w, err := playOnce(t.Context(), s, p, o, nil)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func (s *Summary) check(name string) Check {
	return s.Checks[slices.IndexFunc(s.Checks, func(c Check) bool { return c.Name == name })]
}

func TestBuiltinsShowWhatTheyDescribe(t *testing.T) {
	noOrphans := func(s *Summary) bool { return s.DeepestReorg == 0 && s.check("reorg-resilience").Outcome() == "holds" }
	recovers := func(s *Summary) bool { return s.FinalitySlots.Max > 4 && s.check("finality-liveness").Tested > 0 }
	shows := map[string]func(*Summary) bool{
		"happy": func(s *Summary) bool {
			return maps.Equal(s.FinalitySlots.Histogram, map[int]int{3: 30 * s.Runs}) &&
				!slices.ContainsFunc(s.Checks, func(c Check) bool { return c.Outcome() != "holds" })
		},
		"missed-proposals":  func(s *Summary) bool { return s.Blocks.Proposed < s.Slots*s.Runs*8/10 && s.FinalitySlots.Max == 3 },
		"low-participation": func(s *Summary) bool { return s.Blocks.Finalized == 0 && s.Blocks.Available > s.Blocks.Proposed/2 },
		"churn":             func(s *Summary) bool { return noOrphans(s) && s.FinalitySlots.Max > 4 },
		"sleep":             func(s *Summary) bool { return noOrphans(s) && recovers(s) },
		"partition":         func(s *Summary) bool { return s.check("available-safety").Outside.Count > 0 && recovers(s) },
		"asynchrony":        func(s *Summary) bool { return s.check("reorg-resilience").Outside.Count > 0 && recovers(s) },
		"equivocation":      func(s *Summary) bool { return noOrphans(s) && s.SlashableShare == 0.25 },
		"withholding":       func(s *Summary) bool { return noOrphans(s) && s.SlashableShare == 0 },
		"balancing":         func(s *Summary) bool { return noOrphans(s) && s.SlashableShare == 0 },
		"silent-slot":       func(s *Summary) bool { return s.DeepestReorg > 3 && recovers(s) },
		"split-confirmation": func(s *Summary) bool {
			return s.FinalitySlots.Max == 6 && s.check("finality-liveness").Known.Count == s.Runs && s.SlashableShare == 0
		},
		"double-finality": func(s *Summary) bool {
			return s.check("finalized-safety").Outside.Count > 0 && s.SlashableShare == 0.375
		},
		"adaptive":         func(s *Summary) bool { return s.SlashableShare > 0 && s.check("available-safety").Tested > 0 },
		"ex-ante":          func(s *Summary) bool { return noOrphans(s) && s.SlashableShare == 0 },
		"gasper-balancing": func(s *Summary) bool { return s.Blocks.Finalized < s.Blocks.Proposed/10 && s.SlashableShare == 0 },
		"leak":             func(s *Summary) bool { return s.FinalitySlots.Max > 500 && s.Blocks.Finalized > s.Blocks.Proposed*9/10 },
		"mass-sleep":       func(s *Summary) bool { return noOrphans(s) && recovers(s) },
		"outage":           func(s *Summary) bool { return noOrphans(s) && s.FinalitySlots.Max > 64 },
		"random":           func(s *Summary) bool { return s.SlashableShare > 0 && recovers(s) },
	}
	for _, name := range Builtins() {
		s := load(t, name)
		runs := 5
		if s.Slots > 100 {
			runs = 1
		}
		if s := run(t, s, Options{Seed: 1, Runs: runs}); s.Violations > 0 || !shows[name](s) {
			text, _ := json.Marshal(s)
			t.Errorf("%s: %s", name, text)
		}
	}
}

func TestFinalizingBySourceRemovesTheDelay(t *testing.T) {
	s := run(t, load(t, "split-confirmation", "finalize_by_source=true"), Options{})
	if outcome := s.check("finality-liveness").Outcome(); s.FinalitySlots.Max != 4 || outcome != "holds" {
		t.Errorf("at most %d slots and %q, want the paper's bound of 4 to hold", s.FinalitySlots.Max, outcome)
	}
}

func TestRandomRunsShowNoViolation(t *testing.T) {
	for _, rule := range []string{"false", "true"} {
		for _, c := range run(t, load(t, "random", "finalize_by_source="+rule), Options{Runs: 100}).Checks {
			if c.Violations.Count > 0 || c.Tested < 250 {
				t.Errorf("by source %s: %s was tested %d times: %v", rule, c.Name, c.Tested, c.Violations.First)
			}
		}
	}
}

func TestRandomStaysInsideTheAssumptions(t *testing.T) {
	for seed := range uint64(100) {
		s := exported(scenario.Drawn(load(t, "random").internal(), seed))
		if err := s.Validate(); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		s.GST, s.Partitions = 0, nil
		if tested := run(t, s, Options{Seed: seed}).check("available-safety").Tested; tested != s.Slots {
			t.Errorf("seed %d: the assumptions held for %d of %d slots", seed, tested, s.Slots)
		}
	}
}

func TestADrawnScenarioRepeatsFromItsFile(t *testing.T) {
	random := load(t, "random")
	for seed := range uint64(20) {
		text, err := random.YAML(seed)
		if err != nil {
			t.Fatal(err)
		}
		fromFile := parse(t, string(text))
		if !reflect.DeepEqual(play(t, random, Options{Seed: seed}).Run, play(t, fromFile, Options{Seed: seed}).Run) {
			t.Errorf("seed %d runs differently from its file", seed)
		}
	}
}

func TestTheSeedDecidesTheSummary(t *testing.T) {
	summary := func(seed uint64) []Check { return run(t, load(t, "random"), Options{Seed: seed, Runs: 20}).Checks }
	if first := summary(7); !reflect.DeepEqual(first, summary(7)) || reflect.DeepEqual(first, summary(8)) {
		t.Error("want equal summaries for one seed, and different ones for two")
	}
}

func TestACancelledCampaignHasNoSummary(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := Run(ctx, load(t, "happy"), Options{Runs: 1 << 30, Progress: cancel}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestBothScenarioTypesHoldTheSame(t *testing.T) {
	var full scenario.Scenario
	fields := reflect.ValueOf(&full).Elem()
	for i := range fields.NumField() {
		for random := rand.New(rand.NewSource(int64(i))); fields.Field(i).IsZero(); {
			value, _ := quick.Value(fields.Field(i).Type(), random)
			fields.Field(i).Set(value)
		}
	}
	if back := exported(&full).internal(); !reflect.DeepEqual(back, &full) || reflect.TypeFor[Scenario]().NumField() != fields.NumField() {
		t.Error("a field is lost between the two")
	}
}

func TestQuantiles(t *testing.T) {
	f := Finality{Histogram: map[int]int{3: 100, 4: 97, 9: 1, 20: 2}}
	if f.setQuantiles(); f.Median != 3 || f.P99 != 9 || f.Max != 20 {
		t.Errorf("got %+v", f)
	}
}

// BenchmarkSpeedup reports how many times faster than 12 s slots one run goes,
// checkers included.
func BenchmarkSpeedup(b *testing.B) {
	for name, overrides := range map[string][]string{
		"happy": nil, "balancing": nil, "partition": {"finalize_by_source=true"},
	} {
		b.Run(name, func(b *testing.B) {
			s := load(b, name, append(overrides, "nodes=64", "validators=10000", "slots=100")...)
			for b.Loop() {
				run(b, s, Options{})
			}
			b.ReportMetric(float64(b.N*s.Slots)*12/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}
