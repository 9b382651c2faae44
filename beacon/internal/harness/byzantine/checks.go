package byzantine

import (
	"runtime/metrics"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/ssz"
)

// The bounds of docs/limits.md that a run checks.
const (
	// maxAggregatesOfValidator is what the pool may hold of one slot.
	maxAggregatesOfValidator = 8
	maxBlockBytes            = 3 << 20
	// maxHeapOfRun covers up to three nodes and their geths.
	maxHeapOfRun = 256 << 20
)

// Workers is how many runs may share the process, and so its heap.
const Workers = 6

func (r *run) recovered() bool {
	return !slices.ContainsFunc(r.net.Nodes(), func(node *client.Client) bool {
		recorded, status := node.Chain.HeadState().Finalized.Slot, node.Chain.Status()
		return recorded < r.calmFrom || recorded+2 < status.FinalizedCheckpoint.Slot || status.Head.Optimistic
	})
}

// checkJoined holds that a node votes only after it has heard the votes of the slot before.
func (r *run) checkJoined() {
	for i, h := range r.hosts {
		vote := h.voted.Load()
		if vote != nil && vote.Slot > max(1, ssz.Slot(8*r.options.ForkEpoch)) && vote.Slot != h.checked && h.awake.After(r.net.Time.Time(clock.Tick{Slot: vote.Slot - 1, Phase: clock.Vote})) &&
			!h.awake.After(r.net.Time.Time(clock.Tick{Slot: vote.Slot, Phase: clock.Propose})) {
			r.t.Fatalf("node %d voted in slot %d, and was away for the votes of the slot before", i, vote.Slot)
		} else if vote != nil {
			h.checked = vote.Slot
		}
	}
}

func (r *run) checkSlot() {
	for i, node := range r.net.Nodes() {
		if node == nil {
			continue
		}
		status := node.Chain.Status()
		if r.hosts[i].final = status.Finalized; status.Halted != nil {
			r.t.Fatalf("node %d has halted: %v", i, status.Halted)
		}
		if held := len(node.Chain.Votes(r.tick.Slot)); held > maxAggregatesOfValidator*int(r.options.Validators) {
			r.t.Errorf("node %d holds %d aggregates of one slot", i, held)
		}
		for j, other := range r.net.Nodes() {
			if other != nil && other.Chain.Status().Finalized.Slot >= status.Finalized.Slot && !other.Chain.IsFinal(status.Finalized.Root) {
				r.t.Fatalf("the block of slot %d is final on node %d and not on node %d", status.Finalized.Slot, i, j)
			}
		}
	}
	if r.t.Failed() {
		r.t.FailNow()
	}
}

// checkChain holds that a node that has just started has every block that it ever called final.
func (r *run) checkChain(i int) {
	c, reported := r.net.Node(i).Chain, r.hosts[i].final
	if reported.Slot > 0 && !c.IsFinal(reported.Root) {
		r.t.Fatalf("node %d has lost the finalized block of slot %d", i, reported.Slot)
	}
	for root := c.Status().Finalized.Root; root != c.Genesis().Root; {
		block, err := c.Block(root)
		if err != nil || !c.IsFinal(root) {
			r.t.Fatalf("the finalized chain of node %d has a hole at %s: %v", i, root, err)
		}
		root = block.Message.ParentRoot
	}
}

func (r *run) checkHeap() {
	// What the last collection left: forcing one in every run would cost more than the run.
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	if metrics.Read(live); live[0].Value.Uint64() > Workers*maxHeapOfRun {
		r.t.Errorf("the heap has %d MiB", live[0].Value.Uint64()>>20)
	}
}
