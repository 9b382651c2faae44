package network

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

// Time counts thousandths of Δ from the start of slot 0.
type Time int64

const (
	// Delta is the paper's Δ: the bound on delays, and a quarter of a slot.
	Delta Time = 1000
	// Never is later than the end of any run.
	Never Time = math.MaxInt64
)

// Phase is one of the four moments of a slot at which nodes act.
type Phase int

// The phases, Δ apart.
const (
	Propose Phase = iota
	Vote
	Confirm
	Merge
)

// At returns the time of a phase. A message that arrives at exactly this time
// is seen by the phase.
func At(slot majorum.Slot, phase Phase) Time { return (4*Time(slot) + Time(phase)) * Delta }

func (t Time) slot() int { return int(t / (4 * Delta)) }

func startOf(slot int) Time { return At(majorum.Slot(slot), Propose) }

func inDeltas(delay float64) Time { return max(1, Time(math.Round(delay*float64(Delta)))) }

// timing knows when an honest node's message may arrive.
type timing struct {
	scenario *scenario.Scenario
	rand     *rand.Rand
	// bound is the longest delay in calm times: Δ, unless the scenario is slower.
	bound      Time
	partitions []*split // by slot
}

type split struct {
	side  []int // by node
	heals Time
}

func newTiming(s *scenario.Scenario, nodes []history.Node, seed uint64) *timing {
	n := &timing{s, scenario.NewRand(seed, scenario.NetworkStream), max(Delta, inDeltas(s.DelayMax)), make([]*split, s.Slots+1)}
	for _, p := range s.Partitions {
		cut := &split{heals: startOf(p.To + 1)}
		for _, node := range nodes {
			cut.side = append(cut.side, slices.IndexFunc(p.Sides, func(side []string) bool { return slices.Contains(side, node.Group) }))
		}
		for t := p.From; t <= min(p.To, s.Slots); t++ {
			n.partitions[t] = cut
		}
	}
	return n
}

func (n *timing) beforeGST(slot int) bool {
	return n.scenario.AsynchronyFrom <= slot && slot < n.scenario.GST
}

// calm reports whether all that is sent in a slot arrives within the bound.
func (n *timing) calm(slot int) bool { return !n.beforeGST(slot) && n.partitions[slot] == nil }

// window returns when a message gets under way, and when it arrives at the latest.
func (n *timing) window(from, to int, sent Time) (leaves, deadline Time) {
	for leaves = sent; leaves.slot() < len(n.partitions); {
		cut := n.partitions[leaves.slot()]
		if cut == nil || cut.side[from] == cut.side[to] {
			break
		}
		leaves = cut.heals
	}
	deadline = leaves + n.bound
	if n.beforeGST(leaves.slot()) {
		deadline = max(deadline, min(leaves+inDeltas(n.scenario.AsynchronyDelay), startOf(n.scenario.GST)+n.bound))
	}
	return leaves, deadline
}

// arrival draws the time at which a message arrives.
func (n *timing) arrival(from, to int, sent Time) Time {
	leaves, deadline := n.window(from, to, sent)
	earliest, latest := leaves+inDeltas(n.scenario.DelayMin), leaves+inDeltas(n.scenario.DelayMax)
	if n.beforeGST(leaves.slot()) {
		latest = deadline
	}
	return earliest + Time(n.rand.Int64N(int64(latest-earliest)+1))
}
