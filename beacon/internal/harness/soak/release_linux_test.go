package soak

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
)

// Each has half of the stake, so nothing is final unless they take each other's blocks and votes.
func TestANodeOfTheLastReleaseFinalizesWithThisOne(t *testing.T) {
	released := os.Getenv("MAJORUM_RELEASE")
	if released == "" {
		t.Skip("needs MAJORUM_RELEASE, the binary of an earlier release")
	}
	m := machine.New(t, 0)
	network, dir := filepath.Join(t.TempDir(), "network"), t.TempDir()
	m.Run(released, "testnet", "--out", network, "--slot-time", "2s", "--genesis-delay", "2s")
	present := m.Start(binary, machine.NodeArgs(network, t.TempDir(), "--validators", "32-63")...)
	args := machine.NodeArgs(network, dir, "--validators", "0-31", "--peer", present.AwaitStart().Peer)
	other := machine.Lives{m.Start(released, args...)}
	for range 3 {
		other.Now().AwaitFinality()
		present.AwaitFinality()
	}

	// The upgrade: this release goes on from that one's data directory.
	other.Now().Kill()
	other = append(other, m.Start(binary, args...))
	other.Now().AwaitFinality()
	expectNoViolation(t, other, machine.Lives{present})
}
