package sim

import (
	"reflect"
	"testing"
)

const lateFinality = `
slots: 5
groups: [{name: a}, {name: b}, {name: c}, {name: x, strategy: script}]
proposers: [x, a, a, x, a]
moves:
  - {slot: 1, send: block, to: [a, b], at: 1}
  - {slot: 1, send: vote, block: b1, to: [a], at: 2}
  - {slot: 4, send: block, to: [a, b], at: 1}
  - {slot: 4, send: vote, like: b, to: [a], at: 2}
`

func searched(t *testing.T, o SearchOptions) *SearchResult {
	t.Helper()
	result, err := Search(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestAScriptPlaysTheLateFinality(t *testing.T) {
	if c := run(t, parse(t, lateFinality), Options{}).check("finality-liveness"); c.Known.Count != 1 {
		t.Errorf("got %+v", c)
	}
}

func TestTheSearchFindsTheLateFinality(t *testing.T) {
	if testing.Short() {
		t.Skip("makes thousands of runs")
	}
	result := searched(t, SearchOptions{Seed: 1})
	found := result.Found
	if found == nil || !found.Known || found.Validators > 4 || found.Slots > 6 {
		t.Fatalf("got %+v", found)
	}
	s := parse(t, found.File)
	if first := run(t, s, Options{Seed: 1}).check(found.Claim).Known.First; !reflect.DeepEqual(first, &found.Finding) {
		t.Errorf("the file replays as %v, not as %v", first, found.Finding)
	}
	if again := searched(t, SearchOptions{Seed: 1, Runs: result.Covered, Settings: []string{"finalize_by_source=true"}}); again.Found != nil {
		t.Errorf("finalizing by source: %s", again.Found.File)
	}
}

func TestAnExhaustiveSearchCoversWhatItCounts(t *testing.T) {
	var promised int
	result := searched(t, SearchOptions{Exhaustive: 1, Slots: 4, Progress: func(_, total int) { promised = total }})
	// 6 kinds of proposal and 15 of vote, less the idle pair, in one of 4 slots or in none.
	if want := 1 + 4*(6*15-1); result.Covered != want || promised != want || result.Found != nil {
		t.Errorf("covered %d of %d, want %d; found %+v", result.Covered, promised, want, result.Found)
	}
	if result = searched(t, SearchOptions{Exhaustive: 1, Slots: 2, Variant: breaking(confirmsItsOwnVote)}); result.Broken == 0 || result.Broken == result.Covered {
		t.Errorf("%d of %d schedules catch a node that confirms its own vote", result.Broken, result.Covered)
	}
}
