package main

import (
	"reflect"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/sim"
)

func run(t *testing.T, name string, variant *sim.Variant) *sim.Summary {
	t.Helper()
	scenario, err := sim.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	summary, err := sim.Run(t.Context(), scenario, sim.Options{Seed: 1, Runs: 3, Variant: variant})
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func TestOneSlotIsMajorum(t *testing.T) {
	for _, name := range []string{"silent-slot", "mass-sleep", "churn", "balancing", "equivocation", "split-confirmation", "partition"} {
		want, got := run(t, name, nil), run(t, name, expiring(1))
		if got.Protocol = want.Protocol; !reflect.DeepEqual(want, got) {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestWhatExpiryBuysAndCosts(t *testing.T) {
	if short, long := run(t, "silent-slot", expiring(1)), run(t, "silent-slot", expiring(4)); short.DeepestReorg < 4 || long.DeepestReorg != 0 {
		t.Errorf("a silent slot costs %d slots with η = 1, and %d with η = 4", short.DeepestReorg, long.DeepestReorg)
	}
	if short, long := run(t, "mass-sleep", expiring(1)), run(t, "mass-sleep", expiring(4)); short.Violations != 0 || long.Blocks.Available >= short.Blocks.Available {
		t.Errorf("sleepers leave %+v with η = 1, and %+v with η = 4", short.Blocks, long.Blocks)
	}
}
