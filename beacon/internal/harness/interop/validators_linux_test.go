package interop

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

// Each validator client has half of the stake, and signs through the other client's node.
func TestValidatorClients(t *testing.T) {
	net, ourKeys, theirKeys := newTestnet(t, 2, config.Never), keys{0, 31}, keys{32, 63}
	theirs := net.lighthouse(t, "lighthouse", "--reconstruct-historic-states")
	ours := net.majorum(t, "majorum", "--bootnodes", theirs.identity().ENR)
	ourClient := theirs.start("validator", majorum, "validator", "--network", net.dir, "--datadir", t.TempDir(), "--log-format", "json",
		"--validators", ourKeys.String(), "--beacon-node", theirs.url(), "--suggested-fee-recipient", feeRecipient)
	theirClient := ours.lighthouseValidator(theirKeys)
	sendBlobs(t, ours, 1)
	sendBlobs(t, theirs, 2)

	// The five epochs begin once both sign, which on a slow machine is after genesis.
	await(t, 8, "both clients attest", func() bool {
		_, lines := ourClient.Output()
		return theirClient.Printed("Successfully published attestations") &&
			slices.ContainsFunc(lines, func(line string) bool {
				return strings.Contains(line, " attestations ") && !strings.Contains(line, " attestations 0")
			})
	})
	first := ssz.Epoch(net.slot()/slotsPerEpoch) + 1
	end := first + 5
	var proposers []ssz.ValidatorIndex
	for epoch := first; epoch < end; epoch++ {
		net.awaitSlot(ssz.Slot(epoch)*slotsPerEpoch + 1)
		duties, err := data[[]struct {
			Index ssz.ValidatorIndex `json:"validator_index"`
		}](theirs, fmt.Sprint("/eth/v1/validator/duties/proposer/", epoch), "")
		check(t, err)
		for _, duty := range duties {
			proposers = append(proposers, duty.Index)
		}
	}
	net.awaitSlot(ssz.Slot(end+1)*slotsPerEpoch + 1) // when the last epoch's rewards are known
	expectNoneMissed := func(t *testing.T, held keys) {
		r, due := judge(t, theirs, held, first, end), len(slices.DeleteFunc(slices.Clone(proposers), func(i ssz.ValidatorIndex) bool { return !held.has(i) }))
		if t.Logf("%s; %d blocks were due", r, due); r.attested.ratio() < 1 || r.synced.ratio() < 1 || r.blocks != due || r.withBlobs == [2]int{} {
			t.Fail()
		}
	}

	run(t, "Lighthouse's signs through our node", func(t *testing.T) {
		expectNoneMissed(t, theirKeys)
		expectNoBlame(t, ours)
		if !theirClient.Printed("aggregated") || !theirClient.Printed("Successfully published sync contributions") ||
			slices.ContainsFunc([]string{"Failed to publish", "Unable to publish attestations", "Unable to publish s"}, theirClient.Printed) {
			t.Errorf("it has not published all its aggregates and contributions:\n%s", theirClient.Tail())
		}
	})
	run(t, "ours signs through Lighthouse's node", func(t *testing.T) {
		expectNoneMissed(t, ourKeys)
		if failed := ourClient.Logged("a duty failed"); len(failed) > 0 || !ourClient.Printed("contributions 4") {
			t.Errorf("%d duties have failed:\n%s", len(failed), ourClient.Tail())
		}
	})
}
