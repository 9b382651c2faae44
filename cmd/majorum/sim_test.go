package main

import (
	"bytes"
	"encoding/csv"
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
		if name == "leak" || name == "gasper-balancing" { // which have no trace
			continue
		}
		mustRunSim(t, name, "--slots", "28", "--export-vector", filepath.Join(dir, name+".json"), "--node", "1")
	}
	if out, err := runSimCommand("spectest", dir); err != nil || !strings.Contains(out, " 0 failed, 0 skipped") {
		t.Errorf("%v: %s", err, out)
	}
}

func TestSimListsEachProtocolsClaims(t *testing.T) {
	out := mustRunSim(t, "--list")
	for _, want := range []string{"happy", "tob-svd:", "decision-safety", "3sf-mini:", "Assumes f < n/3."} {
		if !strings.Contains(out, want) {
			t.Errorf("%q is not in\n%s", want, out)
		}
	}
}

func TestSimCompareWritesItsNumbersAndItsPage(t *testing.T) {
	page := filepath.Join(t.TempDir(), "page.html")
	out := mustRunSim(t, "compare", "happy", "--slots", "6", "--runs", "1", "--set", "validators=20", "--csv", "--report", page)
	rows, err := csv.NewReader(strings.NewReader(out)).ReadAll()
	if err != nil || len(rows) != 1+5*(1+19) {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	median := slices.Index(rows[0], "finality_median_slots")
	if got := []string{rows[1][median], rows[2][median], rows[4][median]}; !slices.Equal(got, []string{"3", "does not apply", "never"}) {
		t.Errorf("majorum, tob-svd and gasper have %q", got)
	}
	if html, err := os.ReadFile(page); err != nil || bytes.Count(html, []byte("<svg")) != 4*3+3 || bytes.Contains(html, []byte("NaN")) {
		t.Errorf("%v: the page has %d plots, or a malformed number", err, bytes.Count(html, []byte("<svg")))
	}
}

func TestSimSearchWritesAFileThatReplays(t *testing.T) {
	if testing.Short() {
		t.Skip("package sim searches too")
	}
	file := filepath.Join(t.TempDir(), "found.yaml")
	if mustRunSim(t, "search", "--out", file); !strings.Contains(mustRunSim(t, file), "known case") {
		t.Error("the file does not show the known case")
	}
}

func TestSimRefusals(t *testing.T) {
	for args, want := range map[string]string{
		"":                                  "name a scenario",
		"hapy":                              `nearest valid one is "happy"`,
		"happy --protocol casper":           "the known ones are majorum, tob-svd, available, gasper, 3sf-mini",
		"--list --protocol casper":          "the known ones are",
		"compare --protocol casper":         "the known ones are",
		"search --protocol casper":          "the known ones are",
		"happy --protocol gasper --kappa 4": "kappa does not apply to the protocol gasper",
		"happy --protocol tob-svd --sweep kappa=2,3":    "kappa does not apply",
		"leak --protocol 3sf-mini":                      "leak_quotient does not apply",
		"split-confirmation --protocol gasper":          "the strategy split-confirmation does not apply",
		"happy --protocol gasper --export-vector x":     "a trace does not apply",
		"search --protocol gasper --finalize-by-source": "finalize_by_source does not apply",
		"search --claim safety":                         "unknown claim",
		"search --set churn=1":                          "a search cannot be given",
		"search --exhaustive --attacked-slots 5":        "too many",
		"happy --runs 0":                                "--runs must be at least 1",
		"happy --participation 60":                      "participation must be from 0 to 1",
		"happy --set node=3":                            `nearest valid one is "nodes"`,
		"happy --set groups=3":                          "groups is a list",
		"happy --sweep kappa":                           "--sweep needs",
		"happy --sweep kappa=2:3:0.5":                   "kappa must be a whole number",
		"happy --sweep churn=0:1:1e-9":                  "more than 1000 values",
		"random --gst 4":                                "draws its gst from the seed",
		"happy --export-vector x --node 100":            "node 100 has no trace",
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
