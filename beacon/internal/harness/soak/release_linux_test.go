package soak

import (
	"os"
	"path/filepath"
	"testing"
)

// Each has half of the stake, so nothing is final unless they take each other's blocks and votes.
func TestANodeOfTheLastReleaseFinalizesWithThisOne(t *testing.T) {
	released := os.Getenv("MAJORUM_RELEASE")
	if released == "" {
		t.Skip("needs MAJORUM_RELEASE, the binary of an earlier release")
	}
	m := newMachine(t, 0)
	network, dir := filepath.Join(t.TempDir(), "network"), t.TempDir()
	m.run(released, "testnet", "--out", network, "--slot-time", "2s", "--genesis-delay", "2s")
	present := m.start(binary, nodeArgs(network, t.TempDir(), "--validators", "32-63")...)
	args := nodeArgs(network, dir, "--validators", "0-31", "--peer", present.awaitStart().Peer)
	other := lives{m.start(released, args...)}
	for range 3 {
		other.now().awaitFinality()
		present.awaitFinality()
	}

	// The upgrade: this release goes on from that one's data directory.
	other.now().kill()
	other = append(other, m.start(binary, args...))
	other.now().awaitFinality()
	expectNoViolation(t, other, lives{present})
}
