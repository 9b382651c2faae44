package chain_test

import (
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

func TestAttestationsChooseTheHeadBeforeTheFork(t *testing.T) {
	net := rig.New(t, network.Options{ForkEpoch: 5})
	rivals := []rig.Block{net.Build(net.Genesis.Root, 1), net.Build(net.Genesis.Root, 2)}
	for _, favoured := range rivals {
		node := net.Node(t, 2, rivals...)
		data := ssz.AttestationData{Slot: 2, BeaconBlockRoot: favoured.Root, Target: ssz.EpochCheckpoint{Root: net.Genesis.Root}}
		node.AddAttestation(net.Attestation(data, slices.Sorted(slices.Values(slices.Concat(transition.Committees(net.State, 2)...)))...))
		node.EndSlot()
		if vote, err := node.Vote(3); err != nil || vote.Head != favoured.Root {
			t.Errorf("the vote is for %s, not the block of slot %d; error %v", vote.Head, favoured.Message.Slot, err)
		}
	}
}

func TestAVoteAroundAnAttestationIsReported(t *testing.T) {
	net := rig.New(t, network.Options{ForkEpoch: 3})
	for source, want := range map[ssz.Slot]int{7: 1, 8: 0} {
		node, reported := net.NewNode(t, 24), 0
		node.Config.OnForkEvidence = func(ssz.AttesterSlashing) { reported++ }
		rig.Check(t, node.Open())
		node.AddAttestation(net.Attestation(ssz.AttestationData{Slot: 16, Source: ssz.EpochCheckpoint{Epoch: 1}, Target: ssz.EpochCheckpoint{Epoch: 2}}, 1, 2))
		if node.AddAggregate(net.Vote(rig.Link(ssz.Checkpoint{Slot: source}, ssz.Checkpoint{Slot: 24}), 1, 2, 3)); reported != want {
			t.Errorf("a vote from slot %d is reported %d times", source, reported)
		}
	}
}
