package byzantine

import (
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/ssz"
)

// host is the machine of an honest node.
type host struct {
	clock *clock.Manual
	// offset is how far its clock is ahead.
	offset            time.Duration
	suspended, cutOff bool
	// struck is set while a fault lasts.
	struck bool
	// awake is when, by its own clock, the node last started or woke from a sleep.
	awake time.Time
	// latest is the furthest that its clock has been.
	latest time.Time
	voted  atomic.Pointer[ssz.VoteData]
	// checked is the slot of the last vote that was checked.
	checked ssz.Slot
	// final is the highest block that the node has reported as final.
	final chain.Summary
}

// follow moves the host's clock with the network's. To the node, a step ahead is a sleep too.
func (h *host) follow(network clock.Timetable) {
	if h.suspended {
		return
	}
	now := network.Now().Add(h.offset)
	// The next phase was at most Δ away, or a slot if the clock has just gone back. It is now more than Δ late.
	if now.Sub(h.latest) > 2*network.Delta() || now.Sub(h.clock.Now()) > network.SlotTime+network.Delta() {
		h.awake = now
	}
	if h.clock.Set(now); now.After(h.latest) {
		h.latest = now
	}
}

// strikeHosts may begin a fault of one machine, at any phase.
func (r *run) strikeHosts() {
	i := r.random.IntN(len(r.hosts))
	h, fault, ticks := r.hosts[i], pick(r.random, "kill", "suspend", "suspend", "step", "cut off", "lose", "kill all"), 1+r.random.IntN(3*ticksPerSlot)
	if h.struck || r.options.Validators == largeRun || r.stalls && r.tick.Slot < r.calmFrom-4 || r.random.IntN(4) > 0 || !r.dares(fault) {
		return
	}
	switch fault {
	case "kill":
		r.stop(i)
	case "kill all":
		for other, o := range r.hosts {
			if other != i && !o.struck {
				r.stop(other)
				o.struck = true
				r.in(ticks+r.random.IntN(ticksPerSlot), func() { r.mend(other) })
			}
		}
		r.stop(i)
	case "suspend":
		r.net.Settle()
		h.suspended, h.cutOff = true, true
	case "step":
		h.offset = time.Duration(r.random.Int64N(int64(2*r.net.Time.SlotTime))) - r.net.Time.SlotTime
	case "cut off":
		h.cutOff = true
	case "lose":
		if r.net.Settle(); !r.mayForget(i) {
			return
		}
		r.stop(i)
		lockstep.Check(r.t, os.RemoveAll(r.net.Config(i).DataDir))
		h.final, h.cutOff, ticks = chain.Summary{}, true, ticks+2*ticksPerSlot
		r.in(2, func() { r.restart(i) })
	}
	r.note("%s node %d for %d phases", fault, i, ticks)
	h.struck = true
	r.partition()
	r.in(ticks, func() { r.mend(i) })
}

// mayForget holds if the node takes nothing with it that only it has known. No
// node could guard against that; see docs/security.md.
func (r *run) mayForget(i int) bool {
	if i == 0 || r.tick.Slot < 2 || slices.ContainsFunc(r.hosts, func(h *host) bool { return h.struck }) {
		return false
	}
	own, voted := r.net.Node(i).Chain.Status().JustifiedCheckpoint.Slot, r.hosts[i].voted.Load()
	return (voted == nil || voted.Slot <= r.tick.Slot) &&
		!slices.ContainsFunc(r.net.Nodes(), func(other *client.Client) bool { return other.Chain.Status().JustifiedCheckpoint.Slot < own })
}

func (r *run) mend(i int) {
	h := r.hosts[i]
	h.offset, h.suspended, h.cutOff, h.struck = 0, false, false, false
	h.follow(r.net.Time)
	r.partition()
	r.restart(i)
	r.net.Settle()
}

func (r *run) partition() {
	var sides [][]int
	for i, h := range r.hosts {
		if h.cutOff {
			sides = append(sides, []int{i})
		}
	}
	r.net.Partition(sides...)
}

func (r *run) stop(i int) {
	r.peer.leave(i)
	lockstep.Check(r.t, r.net.Stop(i))
}

func (r *run) restart(i int) {
	if r.net.Node(i) != nil {
		return
	}
	if err := r.net.Start(r.t.Context(), i); err != nil {
		r.t.Fatalf("node %d does not start again: %v", i, err)
	}
	r.hosts[i].awake = r.hosts[i].clock.Now()
	r.record.started(i, r.net.Node(i))
	r.checkChain(i)
}
