package interop

import (
	"fmt"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
	"github.com/majorum-consensus/majorum/beacon/report"
	"github.com/majorum-consensus/majorum/ssz"
)

// The cases follow each other on one network, where each client has half of the stake.
func TestFuluTogether(t *testing.T) {
	net, ourKeys, theirKeys := newTestnet(t, 6, config.Never), keys{0, 31}, keys{32, 63}
	// No supernode: Lighthouse verifies gossip's 128 columns one by one, which takes more than a third of a slot here.
	theirs := net.lighthouse(t, "lighthouse", "--reconstruct-historic-states")
	ours := net.majorum(t, "majorum", "--validators", ourKeys.String(), "--supernode", "--bootnodes", theirs.identity().ENR)
	theirs.lighthouseValidator(theirKeys)
	expectGoodScore := watchScore(t, theirs, ours.identity().ID)
	sendBlobs(t, ours, 1)
	sendBlobs(t, theirs, 2)

	run(t, "ten epochs are finalized", func(t *testing.T) {
		const epochs = 10
		await(t, epochs+6, "both have finalized them", func() bool {
			final := theirs.finalized()
			return final.Epoch >= epochs && final == ours.finalized()
		})
		for name, held := range map[string]keys{"majorum": ourKeys, "Lighthouse": theirKeys} {
			r := judge(t, theirs, held, 0, epochs)
			if t.Logf("%s: %s", name, r); r.attested.ratio() <= 0.95 || r.synced.ratio() <= 0.95 || slices.Contains(r.withBlobs[:], 0) {
				t.Fail()
			}
		}
		expectGoodScore(t)
		expectNoBlame(t, ours)
	})

	t.Run("newcomers", func(t *testing.T) { syncNewcomers(t, ours) })

	run(t, "a partition heals", func(t *testing.T) {
		net.router.Set(machine.Weather{CutOff: 1})
		if net.awaitSlot(net.slot() + 2*slotsPerEpoch + 1); sameHead(ours, theirs)() {
			t.Fatal("the chains have not parted")
		}
		net.router.Set(machine.Weather{})
		healed := net.slot()
		await(t, 8, "they have one head", sameHead(ours, theirs))
		t.Logf("one head after %d slots", net.slot()-healed)
		await(t, 8, "they finalize again", func() bool {
			final := theirs.finalized()
			return ssz.Slot(final.Epoch)*slotsPerEpoch > healed && final == ours.finalized()
		})
		expectNoBlame(t, ours)
	})
}

// syncNewcomers gives each one peer, of the other client. The first stays, to serve every column to ours.
func syncNewcomers(t *testing.T, ours *node) {
	net, id := ours.net, ours.identity().ID
	overTCP, overQUIC := fmt.Sprintf("/ip4/%s/tcp/9000/p2p/%s", ours.address, id), fmt.Sprintf("/ip4/%s/udp/9001/quic-v1/p2p/%s", ours.address, id)
	theirs := net.lighthouse(t, "supernode", "--supernode", "--disable-optimistic-finalized-sync", "--disable-discovery", "--libp2p-addresses", overQUIC)
	expectGoodScore := watchScore(t, theirs, id)
	run(t, "Lighthouse syncs from genesis", func(t *testing.T) {
		expectSynced(t, theirs, ours)
		expectGoodScore(t)
		expectNoBlame(t, ours)
	})
	run(t, "majorum syncs from genesis", func(t *testing.T) {
		late := net.majorum(t, "late", "--peer", theirs.address+":9000")
		expectSynced(t, late, theirs)
		expectNoBlame(t, late)
	})
	run(t, "majorum syncs from a checkpoint", func(t *testing.T) {
		late := net.majorum(t, "late", "--peer", theirs.address+":9000", "--checkpoint-sync-url", theirs.url())
		if late.beacon.Logged("opening the chain")[0].FinalizedSlot == 0 {
			t.Error("it began at genesis")
		}
		expectSynced(t, late, theirs)
		expectNoBlame(t, late)
	})
	theirs.beacon.Kill()
	run(t, "Lighthouse syncs from a checkpoint", func(t *testing.T) {
		late := net.lighthouse(t, "late", "--disable-discovery", "--libp2p-addresses", overTCP, "--checkpoint-sync-url", ours.url(),
			"--genesis-backfill", "--disable-backfill-rate-limiting")
		defer watchScore(t, late, id)(t)
		if !late.beacon.Printed("Loaded checkpoint block and state") {
			t.Error("it began at genesis")
		}
		expectSynced(t, late, ours)
		expectNoBlame(t, ours)
	})
}

// expectSynced waits for the head, and for the columns of every block back to genesis.
func expectSynced(t *testing.T, late, source *node) {
	await(t, 6, "it has the head", sameHead(late, source))
	lacking := slices.DeleteFunc(source.blocks(1, late.net.slot()-1), func(b block) bool { return len(b.Body.Commitments) == 0 })
	if len(lacking) == 0 {
		t.Fatal("no block has blobs")
	}
	t.Logf("%d blocks have blobs", len(lacking))
	await(t, 6, "it has its columns of each", func() bool {
		lacking = slices.DeleteFunc(lacking, func(b block) bool { return late.columns(b.Slot) >= int(late.net.Spec.CUSTODY_REQUIREMENT) })
		return len(lacking) == 0
	})
}

func TestForkingAMixedNetwork(t *testing.T) {
	run(t, "Gasper together and then Majorum alone", func(t *testing.T) {
		const forkEpoch, fork = 5, 5 * slotsPerEpoch
		net, theirKeys := newTestnet(t, 3, forkEpoch), keys{48, 63}
		// Here Lighthouse searches, and no node is a supernode.
		first := net.majorum(t, "first", "--validators", "0-23")
		theirs := net.lighthouse(t, "lighthouse", "--boot-nodes", first.identity().ENR)
		second := net.majorum(t, "second", "--validators", "24-47", "--bootnodes", first.identity().ENR)
		theirs.lighthouseValidator(theirKeys)
		expectGoodScore := watchScore(t, theirs, first.identity().ID)
		sendBlobs(t, first, 1)
		sendBlobs(t, theirs, 2)

		net.awaitSlot(fork - 1)
		together := theirs.finalized()
		if expectGoodScore(t); together.Epoch < 2 || together != first.finalized() {
			t.Errorf("before the fork Lighthouse has finalized %v, and majorum %v", together, first.finalized())
		}

		// A slot whose proposer has stayed on Fulu has no block.
		var due []ssz.Slot
		for epoch := ssz.Slot(forkEpoch); epoch < forkEpoch+3; epoch++ {
			net.awaitSlot(epoch*slotsPerEpoch + 1)
			duties, err := data[[]struct {
				Slot      ssz.Slot
				Validator ssz.ValidatorIndex `json:"validator_index"`
			}](first, fmt.Sprint("/eth/v1/validator/duties/proposer/", epoch), "")
			check(t, err)
			for _, duty := range duties {
				if !theirKeys.has(duty.Validator) {
					due = append(due, duty.Slot)
				}
			}
		}
		net.awaitSlot(fork + 3*slotsPerEpoch + 3)
		blocks := first.blocks(1, fork+3*slotsPerEpoch)
		if !slices.ContainsFunc(blocks, func(b block) bool {
			return theirKeys.has(b.Proposer) && b.Slot > ssz.Slot(together.Epoch)*slotsPerEpoch
		}) {
			t.Error("the chain has none of Lighthouse's last blocks")
		}
		for _, o := range []*node{first, second} {
			slots, _ := o.beacon.Output()
			for _, slot := range due {
				if !slices.ContainsFunc(slots, func(s report.Slot) bool { return s.Slot == uint64(slot)+2 && s.FinalizedSlot == uint64(slot) }) {
					t.Errorf("%s had not finalized a block of slot %d two slots later", o.name, slot)
				}
			}
			expectNoBlame(t, o)
		}
		if t.Logf("%d blocks were due after the fork", len(due)); len(due) < slotsPerEpoch {
			t.Fail()
		}
	})
}
