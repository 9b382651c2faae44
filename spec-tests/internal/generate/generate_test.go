package generate

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestEveryScenarioHoldsAndRepeats(t *testing.T) {
	if testing.Short() {
		t.Skip("generates every vector twice")
	}
	seen := map[string]bool{}
	for i, s := range scenarios() {
		if seen[s.Dir()] {
			t.Errorf("two scenarios are named %s", s.Dir())
		}
		seen[s.Dir()] = true
		t.Run(s.Dir(), func(t *testing.T) {
			t.Parallel()
			files, err := s.files()
			if err != nil {
				t.Fatal(err)
			}
			if refused := files["pre.ssz_snappy"] != nil && files["post.ssz_snappy"] == nil; refused != strings.HasPrefix(s.Title, "invalid_") && s.Runner != "fork_choice" {
				t.Errorf("refused is %v, which the name does not say", refused)
			}
			if i%4 > 0 {
				return // a sample keeps the test short
			}
			if again, _ := s.files(); !maps.EqualFunc(files, again, bytes.Equal) {
				t.Error("a second run gives other bytes")
			}
		})
	}
}

func TestAWrongStatementWritesNothing(t *testing.T) {
	wrong := cases{"right": linkCases["everyone"], "wrong": func(b *builder) {
		c := b.slotFive()
		c.including(c.votes(c.steadyVote(4), 0, quorum-1)).gives(advances(4, 0, quorum-1))
	}}
	dir := t.TempDir()
	_, err := write(t.Context(), dir, wrong.in("minimal", "operations", "aggregates"))
	if err == nil || !strings.Contains(err.Error(), "finalized.slot: expected 3, got 2") {
		t.Errorf("error %v", err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		t.Errorf("wrote %v", entries)
	}
}

func TestWritingAgainLeavesNoStaleFile(t *testing.T) {
	dir := t.TempDir()
	for _, build := range []func(*builder){linkCases["everyone"], refusedAggregateCases["invalid_no_voter"]} {
		if _, err := write(t.Context(), dir, cases{"case": build}.in("minimal", "operations", "aggregates")); err != nil {
			t.Fatal(err)
		}
	}
	files, _ := filepath.Glob(filepath.Join(dir, "tests/minimal/majorum/operations/aggregates/majorum_tests/case/p*"))
	if len(files) != 1 || filepath.Base(files[0]) != "pre.ssz_snappy" {
		t.Errorf("the states are %v", files)
	}
}
