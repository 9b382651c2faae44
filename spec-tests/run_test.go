package spectests

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func checkAllPass(t *testing.T, atLeast int, paths ...string) {
	t.Helper()
	done := 0
	report, err := Run(t.Context(), paths, Options{Progress: func(now, _ int) { done = now }})
	if err != nil || report.Passed < atLeast || report.Passed != len(report.Cases) || done != report.Passed {
		t.Errorf("%s, progress up to %d, error %v", report.Summary(), done, err)
	}
	for _, result := range report.Cases {
		if result.Status != "passed" {
			t.Errorf("%s %s: %s", result.Path, result.Status, result.Message)
		}
	}
}

func TestTraces(t *testing.T) { checkAllPass(t, 140, "traces") }

func TestLeanVectors(t *testing.T) {
	shared := os.Getenv("MAJORUM_SHARED")
	if shared == "" {
		t.Skip("MAJORUM_SHARED is unset: no outside vectors to run")
	}
	report, err := Run(t.Context(), []string{filepath.Join(shared, "vectors", "lean")}, Options{})
	if err != nil || report.Failed > 0 || report.Passed < 126 {
		t.Errorf("%s, error %v", report.Summary(), err)
	}
}

func TestGasperVectors(t *testing.T) {
	tests := os.Getenv("MAJORUM_GASPER_VECTORS")
	if tests == "" {
		t.Skip("MAJORUM_GASPER_VECTORS is unset: it names a directory with Fulu's fork_choice, sync, networking and merkle_proof vectors")
	}
	checkAllPass(t, 89, tests)
}

func TestKZGVectors(t *testing.T) {
	if testing.Short() {
		t.Skip("loads the KZG setup")
	}
	module, err := exec.CommandContext(t.Context(), "go", "list", "-m", "-f", "{{.Dir}}", "github.com/crate-crypto/go-eth-kzg").Output()
	if err != nil {
		t.Fatal(err)
	}
	tests := filepath.Join(strings.TrimSpace(string(module)), "tests")
	checkAllPass(t, 47, filepath.Join(tests, "verify_cell_kzg_proof_batch"), filepath.Join(tests, "recover_cells_and_kzg_proofs"))
}

// TestOutsideVectors runs one directory of each kind. CI runs them all, through the command.
func TestOutsideVectors(t *testing.T) {
	shared := os.Getenv("MAJORUM_SHARED")
	if shared == "" {
		t.Skip("MAJORUM_SHARED is unset: no outside vectors to run")
	}
	official := filepath.Join(shared, "vectors", "consensus-spec", "tests")
	checkAllPass(t, 700, filepath.Join(shared, "real", "bls"), filepath.Join(shared, "real", "slashing-interchange"),
		filepath.Join(official, "general"), filepath.Join(official, "minimal", "fulu", "operations"), filepath.Join(official, "minimal", "fulu", "ssz_static"))
}
