package main

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/sim"
)

func runSimCommand(args ...string) (string, error) {
	var out bytes.Buffer
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(&out)
	root.SetErr(io.Discard)
	err := root.Execute()
	return out.String(), err
}

func mustRunSim(t *testing.T, args ...string) string {
	t.Helper()
	out, err := runSimCommand(append([]string{"sim"}, args...)...)
	if err != nil {
		t.Fatalf("sim %v: %v", args, err)
	}
	return out
}

func TestSimJSON(t *testing.T) {
	for args, wantMax := range map[string]int{
		"happy":              3,
		"split-confirmation": 6,
		"split-confirmation --finalize-by-source": 4,
		"happy --sweep kappa=2:4:1":               3,
	} {
		var got struct {
			Violations *int
			Finality   struct{ Median, P99, Max int } `json:"finality_slots"`
		}
		out := mustRunSim(t, append(strings.Fields(args), "--json")...)
		if err := json.Unmarshal([]byte(out), &got); err != nil {
			t.Fatal(err)
		}
		if got.Violations == nil || *got.Violations != 0 || got.Finality.Median != 3 || got.Finality.Max != wantMax {
			t.Errorf("sim %s: %s", args, out)
		}
	}
}

func TestSimGivesTheSameBytesForASeed(t *testing.T) {
	dir := t.TempDir()
	outputs := func() []string {
		report, vector := filepath.Join(dir, "report.html"), filepath.Join(dir, "trace.json")
		all := []string{mustRunSim(t, "random", "--seed", "5", "--runs", "8", "--report", report, "--export-vector", vector)}
		for _, path := range []string{report, vector} {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			all = append(all, string(text))
		}
		return all
	}
	if first := outputs(); !slices.Equal(first, outputs()) {
		t.Error("two runs differ")
	}
}

func TestSimVectorsPassSpectest(t *testing.T) {
	dir := t.TempDir()
	for _, name := range sim.Builtins() {
		mustRunSim(t, name, "--export-vector", filepath.Join(dir, name+".json"), "--node", "1")
	}
	if out, err := runSimCommand("spectest", dir); err != nil || !strings.Contains(out, " 0 failed, 0 skipped") {
		t.Errorf("%v: %s", err, out)
	}
}

func TestSimRefusals(t *testing.T) {
	for args, want := range map[string]string{
		"":                                   "name a scenario",
		"hapy":                               `nearest valid one is "happy"`,
		"happy --runs 0":                     "--runs must be at least 1",
		"happy --participation 60":           "participation must be from 0 to 1",
		"happy --set node=3":                 `nearest valid one is "nodes"`,
		"happy --set groups=3":               "groups is a list",
		"happy --sweep kappa":                "--sweep needs",
		"happy --sweep kappa=2:3:0.5":        "kappa must be a whole number",
		"happy --sweep churn=0:1:1e-9":       "more than 1000 values",
		"random --gst 4":                     "draws its gst from the seed",
		"happy --export-vector x --node 100": "node 100 has no trace",
	} {
		if _, err := runSimCommand(strings.Fields("sim " + args)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("sim %s: got %v, want %s", args, err, want)
		}
	}
}

func TestSimPrintsTheCommandThatRepeatsAViolation(t *testing.T) {
	summary := &sim.Summary{Scenario: "my file.yaml", Seed: 1, Violations: 1, Checks: []sim.Check{
		{Violations: sim.Failures{Count: 1, First: &sim.Finding{Seed: 42}}},
	}}
	err := violationError(summary, []string{"kappa=3"})
	if err == nil || !strings.HasSuffix(err.Error(), "majorum sim 'my file.yaml' --seed 42 --set kappa=3") {
		t.Errorf("got %v", err)
	}
}
