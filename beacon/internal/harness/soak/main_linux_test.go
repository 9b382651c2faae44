package soak

import (
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
)

var (
	soaking = os.Getenv("MAJORUM_SOAK") == "1"
	binary  string
)

func TestMain(m *testing.M) {
	if flag.Parse(); testing.Short() {
		return // every test here runs processes
	}
	var remove func()
	binary, remove = machine.Binary()
	defer remove()
	m.Run()
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func soakOnly(t *testing.T) {
	if !soaking {
		t.Skip("needs MAJORUM_SOAK=1")
	}
}

// newNetwork writes a network of 64 validators.
func newNetwork(m *machine.Machine, slotTime string) string {
	dir := filepath.Join(m.T.TempDir(), "network")
	m.Run(binary, "testnet", "--out", dir, "--slot-time", slotTime, "--genesis-delay", "2s")
	return dir
}
