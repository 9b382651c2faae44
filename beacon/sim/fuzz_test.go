package sim

import (
	"errors"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/adversary"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

// Whatever loads must run, and under Majorum keep to the paper's claims.
func FuzzScenario(f *testing.F) {
	f.Add([]byte(lateFinality), uint64(1))
	for _, name := range Builtins() {
		text, _ := BuiltinFile(name)
		f.Add(text, uint64(1))
	}
	f.Fuzz(func(t *testing.T, text []byte, seed uint64) {
		s, err := scenario.Parse(text)
		if err != nil {
			return
		}
		if nodes, validators := scenario.Size(s); nodes > 30 || validators > 5000 || s.Slots > 100 {
			t.Skip("too slow to fuzz")
		}
		summary, err := Run(t.Context(), exported(s), Options{Seed: seed})
		if errors.Is(err, adversary.ErrNoSuchBlock) {
			return
		} else if err != nil {
			t.Fatal(err)
		}
		for _, c := range summary.Checks {
			if c.Violations.Count > 0 && summary.Protocol == "majorum" {
				t.Errorf("%s: %v", c.Name, c.Violations.First)
			}
		}
	})
}
