package rig

import (
	"context"
	"log/slog"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/columns"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/support/tasks"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// Node is a chain on a clock that the test sets.
type Node struct {
	*chain.Chain
	Config  chain.Config
	Journal Journal

	t     testing.TB
	net   *Network
	clock *clock.Manual
}

// Timetable is the network's, on a clock.
func (n *Network) Timetable(on clock.Clock) clock.Timetable {
	return clock.Timetable{Clock: on, Genesis: n.Start(), SlotTime: n.Spec.SlotTime()}
}

// NewNode returns a node with an empty store in a slot. Its Config may be changed until Open.
func (n *Network) NewNode(t testing.TB, slot ssz.Slot) *Node {
	t.Helper()
	node := &Node{t: t, net: n, clock: clock.NewManual(n.Start())}
	log := slog.New(slog.NewTextHandler(&node.Journal, &slog.HandlerOptions{Level: slog.LevelDebug}))
	db, err := store.Open(t.TempDir(), store.Identity{Name: "rig", GenesisValidatorsRoot: n.State.GenesisValidatorsRoot, GenesisRoot: n.Genesis.Root, SlotSeconds: 2}, log)
	Check(t, err)
	node.Config = chain.Config{
		Spec: n.Spec, Time: n.Timetable(node.clock), Store: db, Engine: n.Engine, Log: log, Tasks: tasks.NewGroup(), Genesis: n.State,
		AwaitData:      func(context.Context, *ssz.SignedBlock) error { return columns.ErrUnavailable },
		OnEvidence:     func(ssz.VoteSlashing) {},
		OnForkEvidence: func(ssz.AttesterSlashing) {},
		OnFatal:        func(err error) { t.Error(err) },
	}
	t.Cleanup(func() {
		node.Config.Tasks.Stop()
		Check(t, db.Close())
	})
	node.SetSlot(slot)
	return node
}

// CheckpointAt is a Config.Checkpoint that starts a node from a block of Build's.
func (n *Network) CheckpointAt(block Block) func(context.Context) (*state.State, *ssz.SignedBlock, error) {
	return func(context.Context) (*state.State, *ssz.SignedBlock, error) {
		return n.StateAt(block.Root, block.Message.Slot), block.SignedBlock, nil
	}
}

// Node returns an open node in a slot, which has imported some blocks.
func (n *Network) Node(t testing.TB, slot ssz.Slot, blocks ...Block) *Node {
	t.Helper()
	node := n.NewNode(t, slot)
	Check(t, node.Open())
	node.Add(blocks...)
	return node
}

// Open opens the chain. A second time it is a restart.
func (n *Node) Open() (err error) {
	n.Settle()
	n.Chain, err = chain.Open(n.t.Context(), n.Config)
	return err
}

// SetSlot puts the clock at the start of a slot.
func (n *Node) SetSlot(slot ssz.Slot) { n.clock.Set(n.Config.Time.Time(clock.Tick{Slot: slot})) }

// Settle waits for the node's tasks.
func (n *Node) Settle() {
	n.t.Helper()
	Eventually(n.t, "the node is idle", n.Config.Tasks.Idle)
}

// Add imports blocks.
func (n *Node) Add(blocks ...Block) {
	n.t.Helper()
	for _, block := range blocks {
		Check(n.t, n.Import(n.t.Context(), block.Root, block.SignedBlock))
	}
}

// Holds reports whether a block is imported and has not been pruned.
func (n *Node) Holds(block Block) bool {
	_, held := n.Summary(block.Root)
	return held
}

// EndSlot runs the rest of the present slot's phases after the vote, and goes on to the next.
func (n *Node) EndSlot() {
	n.t.Helper()
	slot := n.Config.Time.Slot()
	Check(n.t, n.FastConfirm(slot))
	n.Merge(slot)
	Check(n.t, n.Prepare(n.t.Context(), slot+1))
	n.SetSlot(slot + 1)
}

// Run ends the present slot and plays count more after the fork, each with a block
// and everyone's vote. The clock stays in the last of them.
func (n *Node) Run(count int) (blocks []Block) {
	n.t.Helper()
	for range count {
		n.EndSlot()
		slot := n.Config.Time.Slot()
		plan, err := n.Propose(slot)
		Check(n.t, err)
		block := n.net.Build(plan.Parent.Root, slot, func(body *ssz.Body) {
			body.Aggregates = n.PackVotes(plan.Parent, n.net.StateAt(plan.Parent.Root, slot))
			body.Confirmed, body.Justified = plan.Confirmed, plan.Justified
		})
		n.Add(block)
		vote, err := n.Vote(slot)
		Check(n.t, err)
		n.AddAggregate(n.net.Quorum(vote))
		Check(n.t, n.FastConfirm(slot))
		blocks = append(blocks, block)
	}
	return blocks
}

// Host listens on loopback until the test ends, and logs to the node's journal.
func (n *Node) Host() *p2p.Host {
	n.t.Helper()
	host, err := p2p.New(p2p.Config{Log: n.Config.Log})
	Check(n.t, err)
	n.t.Cleanup(func() { _ = host.Close() })
	return host
}
