package check

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

// run is a history with the paper's assumptions worked out. They depend on the
// scenario and on who proposed, never on what the nodes concluded.
type run struct {
	*history.Run
	// adversarial is the stake of the adversary at the end of the run.
	total, adversarial uint64
	// sleepyBroken[t] names the first assumption of the available chain's theorems
	// that failed by slot t. Until then the run could still be a compliant one.
	sleepyBroken []string
}

func newRun(h *history.Run) *run {
	r := &run{Run: h, total: h.TotalStake(), sleepyBroken: make([]string, len(h.Slots))}
	r.adversarial = h.Stake(func(node int) bool { return !h.Nodes[node].Honest })
	broken, lastHonest := r.tooManyFaults(), 0
	for t := 1; t < len(h.Slots); t++ {
		if h.Slots[t].HonestBlock != 0 {
			lastHonest = t
		}
		if broken == "" {
			broken = cmp.Or(r.unsynchronous(t), r.outvoted(t, t))
		}
		if broken == "" && t-lastHonest >= h.Kappa {
			// The paper's "with overwhelming probability".
			broken = fmt.Sprintf("the κ slots up to slot %d have no honest block", t)
		}
		r.sleepyBroken[t] = broken
	}
	return r
}

func (r *run) unsynchronous(t int) string {
	if !r.Slots[t].Synchronous {
		return fmt.Sprintf("the network is not synchronous in slot %d", t)
	}
	return ""
}

// outvoted is the excuse when the paper's sleepiness condition fails for slot t,
// against the adversary as it is in slot by.
func (r *run) outvoted(t, by int) string {
	if t > 1 && r.Stake(func(node int) bool { return r.Slots[t-1].Active[node] && r.Nodes[node].HonestIn(by) }) <=
		r.Stake(func(node int) bool { return !r.Nodes[node].HonestIn(by) }) {
		return fmt.Sprintf("the honest stake active in slot %d is no more than the adversary's", t-1)
	}
	return ""
}

func (r *run) activeStake(t int) uint64 {
	return r.Stake(func(node int) bool { return r.Slots[t].Active[node] })
}

func (r *run) isQuorum(stake uint64) bool { return 3*stake >= 2*r.total }

// tooManyFaults is the excuse when the paper's f < n/3 fails.
func (r *run) tooManyFaults() string {
	if 3*r.adversarial >= r.total {
		return "the adversary has a third of the stake or more"
	}
	return ""
}

// unsettled is the excuse when slots from to to are not all after GST and GAT.
func (r *run) unsettled(from, to int) string {
	for t := max(1, from); t <= to; t++ {
		if !r.Slots[t].Synchronous {
			return r.unsynchronous(t)
		}
		if r.Stake(func(node int) bool { return r.Nodes[node].HonestIn(t) && !r.Slots[t].Awake[node] }) > 0 {
			return fmt.Sprintf("honest validators sleep in slot %d", t)
		}
	}
	return ""
}

func (r *run) anyActive(t int) bool { return slices.Contains(r.Slots[t].Active, true) }
