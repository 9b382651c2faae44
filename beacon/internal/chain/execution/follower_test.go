package execution_test

import (
	"context"
	"errors"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/execution"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

func TestGethIsBroughtInStep(t *testing.T) {
	net := rig.New(t, network.Options{})
	for _, c := range []struct {
		name string
		// A restart makes the blocks optimistic, unless they are verified again.
		restart, wipeIt, verified bool
	}{
		{name: "as it runs"},
		{name: "after the node's restart", restart: true},
		{name: "after geth has lost its chain", restart: true, wipeIt: true},
		{name: "after it has lost blocks that it called valid", restart: true, wipeIt: true, verified: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			node := net.NewNode(t, 0)
			_, node.Config.Engine = net.StartGeth(t)
			rig.Check(t, node.Open())
			blocks := node.Run(4)
			if c.wipeIt {
				_, node.Config.Engine = net.StartGeth(t)
			}
			if c.restart {
				rig.Check(t, node.Open())
			}
			for _, block := range blocks {
				if c.verified {
					node.SetVerdict(block.Root, engine.Status{Verdict: engine.Valid})
				}
			}
			f := &execution.Follower{Chain: node.Chain, Engine: node.Config.Engine, Log: node.Config.Log}
			f.Update(t.Context())
			for label, slot := range map[engine.Label]int{engine.Latest: 4, engine.Finalized: 2} {
				if got, err := f.Engine.BlockByLabel(t.Context(), label); err != nil || got.Hash != blocks[slot-1].Message.Body.ExecutionPayload.BlockHash {
					t.Errorf("geth's %s block is number %d, want %d; error %v", label, got.Number, slot, err)
				}
			}
			if f.Offline() || node.Unverified() != nil {
				t.Errorf("offline: %t; unverified: %v", f.Offline(), node.Unverified())
			}
		})
	}
}

func TestFeedingWaitsForTheBackfill(t *testing.T) {
	net := rig.New(t, network.Options{})
	line, node := net.Line(net.Genesis.Root, 1, 2), net.NewNode(t, 2)
	geth, client := net.StartGeth(t)
	node.Config.Engine = client
	node.Config.Checkpoint = func(context.Context) (*state.State, *ssz.SignedBlock, error) {
		return net.StateAt(line[1].Root, 2), line[1].SignedBlock, nil
	}
	rig.Check(t, node.Open())
	f := &execution.Follower{Chain: node.Chain, Engine: client, Log: node.Config.Log}
	if f.Update(t.Context()); f.Offline() || !node.Status().Head.Optimistic {
		t.Errorf("with a gap: offline %t, head %+v", f.Offline(), node.Status().Head)
	}
	rig.Check(t, node.Backfill([]*ssz.SignedBlock{line[0].SignedBlock}))
	if f.Update(t.Context()); f.Offline() || node.Status().Head.Optimistic {
		t.Errorf("without one: offline %t, head %+v", f.Offline(), node.Status().Head)
	}
	rig.Check(t, geth.Close())
	if f.Update(t.Context()); !f.Offline() {
		t.Error("geth has stopped, and is not reported offline")
	}
}

func TestStartBuild(t *testing.T) {
	net := rig.New(t, network.Options{})
	line := net.Line(net.Genesis.Root, 1, 2, 3)
	node := net.Node(t, 3, line...)
	f := &execution.Follower{Chain: node.Chain, Engine: net.Engine, Log: node.Config.Log}
	attributes := &engine.Attributes{Timestamp: net.State.GenesisTime + 100}
	for _, parent := range []rig.Block{line[2], line[0]} {
		id, err := f.StartBuild(t.Context(), parent.Root, attributes)
		rig.Check(t, err)
		if built, err := net.Engine.GetPayload(t.Context(), id); err != nil || built.Payload.ParentHash != parent.Message.Body.ExecutionPayload.BlockHash {
			t.Errorf("no payload on the block of slot %d: %v", parent.Message.Slot, err)
		}
	}
	if _, err := f.StartBuild(t.Context(), ssz.Root{1}, attributes); !errors.Is(err, chain.ErrBelowFinality) {
		t.Errorf("on an unknown block: %v", err)
	}
	_, f.Engine = net.StartGeth(t)
	if _, err := f.StartBuild(t.Context(), line[2].Root, attributes); err == nil {
		t.Error("a geth that lacks the parent builds on it")
	}
}
