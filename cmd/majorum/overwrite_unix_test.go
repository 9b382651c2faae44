//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// withoutRoom runs a command that can write no byte to a file, and checks that it fails on the earlier one and leaves it whole.
func withoutRoom(t *testing.T, args ...string) {
	t.Helper()
	earlier := writeFile(t, "earlier")
	cmd := exec.Command("sh", append(append([]string{"-c", `ulimit -f 0; exec "$@"`, "sh", os.Args[0]}, args...), earlier)...)
	cmd.Env = append(os.Environ(), asCommand+"=1")
	output, err := cmd.CombinedOutput()
	if err == nil || !strings.Contains(string(output), earlier) {
		t.Errorf("%v ended with %v: %s", args, err, output)
	}
	text, _ := os.ReadFile(earlier)
	if beside, _ := os.ReadDir(filepath.Dir(earlier)); string(text) != "earlier" || len(beside) != 1 {
		t.Errorf("%v has left %q in %v", args, text, beside)
	}
}

func TestAFullDiskLeavesTheEarlierFileWhole(t *testing.T) {
	network, dataDir := writeTestnet(t), t.TempDir()
	root, err := os.ReadFile(filepath.Join(network, "genesis_validators_root.txt"))
	must(t, err)
	history := writeFile(t, `{"metadata": {"interchange_format_version": "5", "genesis_validators_root": "`+string(root)+`"}, "data": []}`)
	must(t, execute(t, "slashing-protection", "import", "--datadir", dataDir, "--network", network, history))
	withoutRoom(t, "slashing-protection", "export", "--datadir", dataDir)
	t.Chdir(t.TempDir())
	writeConflict(t, ".")
	withoutRoom(t, "accuse", "--network=.", "left.json", "right.json", "--out")
	withoutRoom(t, "spectest", t.TempDir(), "--junit")
}
