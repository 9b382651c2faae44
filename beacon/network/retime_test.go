package network

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/params"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

// withBlobForks raises the blob limit to 10, 11, … at the given epochs, on both chains.
func withBlobForks(n *Network, epochs ...ssz.Epoch) *Network {
	for i, epoch := range epochs {
		fork := blobForks(n.Execution.Config)[i]
		*fork.time, *fork.settings = new(n.timeline().timeOf(n.Spec.FirstSlot(epoch))), &params.BlobConfig{Target: 6, Max: 10 + i, UpdateFraction: 5007716}
		n.Spec.BlobSchedule = append(n.Spec.BlobSchedule, config.BlobLimit{Epoch: epoch, MaxBlobs: uint64(10 + i)})
	}
	return n
}

func TestRetimeKeepsExecutionForksAtTheirEpochs(t *testing.T) {
	n := withBlobForks(generate(t, Options{}), 0, 3)
	root := n.State.Root()
	for _, shift := range []time.Duration{time.Hour, -time.Hour} {
		start := testStart.Add(shift)
		moved := must(Load(written(t, must(n.Retime(Timing{Start: start, SlotTime: 5 * time.Second, ForkEpoch: new(ssz.Epoch(2))})))))
		if chain := moved.Execution.Config; *chain.BPO1Time > uint64(start.Unix()) || *chain.BPO2Time != uint64(start.Unix())+3*8*5 {
			t.Errorf("the blob forks are at %d and %d", *chain.BPO1Time, *chain.BPO2Time)
		}
		if !moved.Start().Equal(start) || moved.State.Version != ssz.Fulu || moved.Spec.ForkAt(2) != ssz.Majorum {
			t.Errorf("a %s state that starts at %s", moved.State.Version, moved.Start())
		}
		if kept := moved.ExecutionGenesisHash() == n.ExecutionGenesisHash(); kept != (shift > 0) {
			t.Errorf("moved by %s, the execution genesis is kept: %t", shift, kept)
		}
		_, client := startGeth(t, moved)
		buildOnAnchor(t, moved, client, 1, 0)
	}
	if n.State.Root() != root || !n.Start().Equal(testStart) || n.Spec.SlotTime() != 2*time.Second || *n.Execution.Config.BPO2Time != uint64(testStart.Unix())+3*8*2 {
		t.Error("the original has changed")
	}
}

func TestLoadSwitchesOffWhatGethCannotRunUnderOsaka(t *testing.T) {
	n := withBlobForks(generate(t, Options{}), 0, 0, 0, 4, 5)
	n.Spec.BlobSchedule = n.Spec.BlobSchedule[2:]
	n.Execution.Config.AmsterdamTime = new(uint64(testStart.Unix()) + 16)
	if err := n.Spec.Set("GLOAS_FORK_EPOCH", "1"); err != nil {
		t.Fatal(err)
	}
	loaded := must(Load(written(t, n)))
	if want := []config.BlobLimit{{Epoch: 0, MaxBlobs: 12}, {Epoch: 4, MaxBlobs: 13}}; !slices.Equal(loaded.Spec.BlobSchedule, want) {
		t.Errorf("the blob schedule is %v, want %v", loaded.Spec.BlobSchedule, want)
	}
	for _, want := range []string{"GLOAS fork (epoch 1)", "amsterdamTime", "from epoch 5 on"} {
		if !strings.Contains(strings.Join(loaded.Notes, "\n"), want) {
			t.Errorf("no note with %q in %q", want, loaded.Notes)
		}
	}
	_, client := startGeth(t, loaded)
	buildOnAnchor(t, loaded, client, 100, 0)
}
