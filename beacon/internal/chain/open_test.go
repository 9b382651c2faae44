package chain_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

func TestARestartLosesNothing(t *testing.T) {
	net := rig.New(t, network.Options{})
	node := net.Node(t, 0)
	blocks := node.Run(68) // past the first snapshot
	before := node.Status()
	rig.Check(t, node.SaveSource(before.JustifiedCheckpoint))
	rig.Check(t, node.Open())
	after := node.Status()
	if after.Head.Root != before.Head.Root || after.JustifiedCheckpoint != before.JustifiedCheckpoint || after.FinalizedCheckpoint != before.FinalizedCheckpoint {
		t.Errorf("before %+v\nafter  %+v", before, after)
	}
	if node.Replays() != 2 {
		t.Errorf("it replayed %d blocks from the snapshot of slot 64 to finality in slot 66", node.Replays())
	}
	if st, err := node.StateAfter(t.Context(), blocks[2].Root); err != nil || st.Root() != blocks[2].Message.StateRoot {
		t.Errorf("an old state does not come back: %v", err)
	}

	node.SetVerdict(blocks[0].Root, engine.Status{Verdict: engine.Invalid})
	if node.Status().Halted == nil {
		t.Error("it goes on although geth calls a finalized block invalid")
	}
}

func TestCheckpointSync(t *testing.T) {
	net := rig.New(t, network.Options{})
	line := net.Line(net.Genesis.Root, 1, 2, 3)
	own, foreign := net.StateAt(line[2].Root, 3), net.StateAt(line[2].Root, 3)
	foreign.GenesisTime++
	open := func(t *testing.T, now ssz.Slot, allowOld bool, st *state.State, block rig.Block) (*rig.Node, error) {
		node := net.NewNode(t, now)
		node.Config.AllowOldCheckpoint = allowOld
		node.Config.Checkpoint = func(context.Context) (*state.State, *ssz.SignedBlock, error) { return st, block.SignedBlock, nil }
		return node, node.Open()
	}
	for _, c := range []struct {
		name     string
		now      ssz.Slot
		allowOld bool
		state    *state.State
		block    rig.Block
		refusal  string
	}{
		{"recent", 3, false, own, line[2], ""},
		{"of another network", 3, false, foreign, line[2], "another network"},
		{"with another block", 3, false, own, line[1], "not the state's own"},
		{"with an unsigned block", 3, false, own, line[2].Unsigned(), "signature"},
		{"past its block", 4, false, net.StateAt(line[2].Root, 4), line[2], "right after"},
		{"from the future", 2, false, own, line[2], "clock"},
		{"old", 10_000, false, own, line[2], "weak subjectivity"},
		{"old, and allowed", 10_000, true, own, line[2], ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			node, err := open(t, c.now, c.allowOld, c.state, c.block)
			if (err == nil) != (c.refusal == "") || !strings.Contains(fmt.Sprint(err), c.refusal) {
				t.Errorf("got %v, want %q", err, c.refusal)
			} else if err == nil && node.Status().FinalizedCheckpoint != line[2].At(3) {
				t.Errorf("it starts at %v", node.Status().FinalizedCheckpoint)
			}
		})
	}

	node, err := open(t, 3, false, own, line[2])
	rig.Check(t, err)
	for _, c := range []struct {
		name  string
		block rig.Block
		want  error
		gap   bool
	}{
		{"not the parent", line[0], chain.ErrBelowFinality, true},
		{"the parent, unsigned", line[1].Unsigned(), chain.ErrInvalid, true},
		{"the parent", line[1], nil, true},
		{"the first block", line[0], nil, false},
	} {
		err := node.Backfill([]*ssz.SignedBlock{c.block.SignedBlock})
		if oldest, _ := node.Gap(); !errors.Is(err, c.want) || (oldest != nil) != c.gap || node.IsFinal(c.block.Root) != (c.want == nil) {
			t.Errorf("backfill with %s: error %v; a gap is left: %t", c.name, err, oldest != nil)
		}
	}
}

// Other clients serve a finalized state at its epoch's first slot, whatever the slot of its block.
func TestACheckpointAfterEmptySlots(t *testing.T) {
	net := rig.New(t, network.Options{ForkEpoch: 10})
	line := net.Line(net.Genesis.Root, 1, 6, 9, 10)
	node := net.NewNode(t, 10)
	node.Config.Checkpoint = func(context.Context) (*state.State, *ssz.SignedBlock, error) {
		return net.StateAt(line[1].Root, 8), line[1].SignedBlock, nil
	}
	rig.Check(t, node.Open())
	node.Add(line[2])
	node.Settle()
	rig.Check(t, node.Open())
	if node.Add(line[3]); node.Status().FinalizedCheckpoint != line[1].At(8) || !node.Holds(line[2]) {
		t.Errorf("after a restart it stands at %+v", node.Status())
	}
}
