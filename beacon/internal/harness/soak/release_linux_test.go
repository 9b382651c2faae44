package soak

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/OffchainLabs/go-bitfield"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
	"github.com/majorum-consensus/majorum/ssz"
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

// Each counts attestations only from the release's own topic, and has half of the stake.
func TestBeforeTheForkTheLastReleaseAndThisOneHearEachOthersAttestations(t *testing.T) {
	released := os.Getenv("MAJORUM_RELEASE")
	if released == "" {
		t.Skip("needs MAJORUM_RELEASE, the binary of an earlier release")
	}
	m, network := machine.New(t, 0), filepath.Join(t.TempDir(), "network")
	m.Run(released, "testnet", "--out", network, "--slot-time", "1s", "--genesis-delay", "4s", "--fork-epoch", "100")
	present := m.Start(binary, machine.NodeArgs(network, t.TempDir(), "--validators", "32-63")...)
	other := m.Start(released, machine.NodeArgs(network, t.TempDir(), "--validators", "0-31", "--peer", present.AwaitStart().Peer)...)
	present.Await("Gasper finalizes", func() bool { return present.Last().FinalizedSlot > 0 && other.Last().FinalizedSlot > 0 })

	// Either may pack its own attestations alone and still finalize, so look for the other's in its blocks.
	var api struct{ HTTP string }
	_, log := present.Output()
	check(t, json.Unmarshal([]byte(log[slices.IndexFunc(log, func(line string) bool { return strings.Contains(line, "the node runs") })]), &api))
	var whole [2]int // blocks with all eight attesters of the slot before, by client
	for slot := range present.Last().Slot {
		response, err := m.HTTP().Get(fmt.Sprint(api.HTTP, "/eth/v2/beacon/blocks/", slot))
		check(t, err)
		var signed struct{ Data ssz.SignedBlock }
		check(t, errors.Join(json.NewDecoder(response.Body).Decode(&signed), response.Body.Close()))
		if block := signed.Data.Message; slices.ContainsFunc(block.Body.Attestations, func(a ssz.Attestation) bool {
			return a.Data.Slot+1 == block.Slot && bitfield.Bitlist(a.AggregationBits).Count() == 8
		}) {
			whole[block.ProposerIndex/32]++
		}
	}
	if t.Logf("blocks with all attesters of the slot before: %d of the release, %d of this one", whole[0], whole[1]); min(whole[0], whole[1]) < 3 {
		t.Fail()
	}
}
