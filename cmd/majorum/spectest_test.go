package main

import (
	"encoding/json"
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"

	spectests "github.com/majorum-consensus/majorum/spec-tests"
)

func runSpectest(t *testing.T, args ...string) (stdout, stderr string, err error) {
	var out, log strings.Builder
	root := rootCommand()
	root.SetArgs(append([]string{"spectest"}, args...))
	root.SetOut(&out)
	root.SetErr(&log)
	err = root.ExecuteContext(t.Context())
	return out.String(), log.String(), err
}

// mixedVectors has a case that passes, one that fails, one to skip, and a file that is none.
func mixedVectors(t *testing.T) string {
	const trace = `{"kappa": 8, "weights": [1], "steps": [{"phase": {"name": "propose", "slot": 1, "expect": {"parent": "genesis"}}}]}`
	dir := t.TempDir()
	for name, text := range map[string]string{
		"good.json": trace, "bad.json": strings.Replace(trace, "genesis", "b1", 1), "other.json": `{"config": {}}`,
		"tests/minimal/altair/sanity/slots/pyspec_tests/one/slots.yaml": "1",
	} {
		file := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(file), 0o755); err != nil || os.WriteFile(file, []byte(text), 0o644) != nil {
			t.Fatal("cannot write", file)
		}
	}
	return dir
}

func TestSpectestText(t *testing.T) {
	dir := mixedVectors(t)
	want := "FAIL " + dir + "/bad.json: step 0: propose phase of slot 1: parent: expected b1, got genesis\n" +
		"SKIP 1: the fork altair is not implemented\n1 passed, 1 failed, 1 skipped\n"
	if out, _, err := runSpectest(t, dir); err == nil || out != want {
		t.Errorf("error %v, output:\n%s", err, out)
	}
	if out, _, err := runSpectest(t, dir, "--run", `good\.json$`); err != nil || out != "1 passed, 0 failed, 0 skipped\n" {
		t.Errorf("error %v, output:\n%s", err, out)
	}
}

func TestSpectestReports(t *testing.T) {
	junitFile := filepath.Join(t.TempDir(), "report.xml")
	out, log, _ := runSpectest(t, mixedVectors(t), "--json", "--junit", junitFile)
	var report spectests.Report
	if err := json.Unmarshal([]byte(out), &report); err != nil || len(report.Cases) != 3 || report.Summary()+"\n" != log {
		t.Errorf("error %v, output:\n%s%s", err, out, log)
	}
	var junit struct {
		Tests    int      `xml:"tests,attr"`
		Failures []string `xml:"testsuite>testcase>failure"`
		Skips    []string `xml:"testsuite>testcase>skipped"`
	}
	text, _ := os.ReadFile(junitFile)
	if err := xml.Unmarshal(text, &junit); err != nil || junit.Tests != 3 || len(junit.Failures) != 1 || len(junit.Skips) != 1 {
		t.Errorf("error %v, report:\n%s", err, text)
	}
}

func TestSpectestFindsNothing(t *testing.T) {
	empty, dir := t.TempDir(), mixedVectors(t)
	for words, args := range map[string][]string{
		empty + ": no test vectors found":   {filepath.Join(dir, "good.json"), empty},
		"other.json: no test vectors found": {filepath.Join(dir, "other.json")},
		"no such file":                      {filepath.Join(empty, "absent")},
		"no test vector matches":            {dir, "--run", "no case has this name"},
	} {
		if _, log, err := runSpectest(t, args...); err == nil || !strings.Contains(log, words) {
			t.Errorf("%v: error %v, log %q", args, err, log)
		}
	}
}
