package network

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

const (
	longestNap        = 4
	defaultEpochSlots = 32
	defaultBoost      = 40
)

// schedule lays out what is fixed before a run: the nodes, and for each slot
// who is awake and who proposes.
func schedule(s *scenario.Scenario, seed uint64) *history.Run {
	h := &history.Run{
		Kappa: s.Kappa, EpochSlots: cmp.Or(s.EpochSlots, defaultEpochSlots), FinalizeBySource: s.FinalizeBySource,
		Blocks: []history.Block{{}}, IDs: map[majorum.Root]history.BlockID{{}: 0},
		Slots: make([]history.Slot, s.Slots+1),
	}
	next := 0
	for _, g := range s.Groups {
		for i := range g.Nodes {
			count := g.Validators*(i+1)/g.Nodes - g.Validators*i/g.Nodes
			h.Nodes = append(h.Nodes, history.Node{
				Group: g.Name, Honest: g.Strategy == "", FirstValidator: next, Validators: count, Stake: uint64(count * g.Stake),
			})
			next += count
		}
	}
	scheduleSleep(h, s, scenario.NewRand(seed, scenario.SleepStream))
	scheduleProposers(h, s, scenario.NewRand(seed, scenario.ProposerStream))
	return h
}

func scheduleSleep(h *history.Run, s *scenario.Scenario, r *rand.Rand) {
	wakes := make([]int, len(h.Nodes)) // the slot until which each node naps
	awake := h.Stake(func(node int) bool { return h.Nodes[node].Honest })
	allowed := uint64(s.Participation*float64(awake) + 1e-6)
	for _, node := range r.Perm(len(h.Nodes)) {
		if h.Nodes[node].Honest && awake > allowed {
			wakes[node], awake = s.Slots+1, awake-h.Nodes[node].Stake
		}
	}
	for t := 1; t <= s.Slots; t++ {
		slot := &h.Slots[t]
		slot.Awake, slot.Active = make([]bool, len(h.Nodes)), make([]bool, len(h.Nodes))
		for i, node := range h.Nodes {
			if chance, nap := r.Float64(), 1+r.IntN(longestNap); chance < s.Churn && wakes[i] <= t {
				wakes[i] = t + nap
			}
			slot.Awake[i] = node.Honest && wakes[i] <= t && !slices.ContainsFunc(s.Sleep, func(sleep scenario.Sleep) bool {
				return sleep.From <= t && t <= sleep.To && sleep.Group == node.Group
			})
			slot.Active[i] = slot.Awake[i] && (t == 1 || h.Slots[t-1].Awake[i])
		}
	}
}

func scheduleProposers(h *history.Run, s *scenario.Scenario, r *rand.Rand) {
	for t := 1; t <= s.Slots; t++ {
		eligible := func(node int) bool {
			return len(s.Proposers) == 0 || h.Nodes[node].Group == s.Proposers[(t-1)%len(s.Proposers)]
		}
		proposer := -1
		for ticket := int64(r.Uint64N(max(1, h.Stake(eligible)))); ticket >= 0 && proposer < len(h.Nodes); {
			if proposer++; proposer < len(h.Nodes) && eligible(proposer) {
				ticket -= int64(h.Nodes[proposer].Stake)
			}
		}
		if missed := r.Float64() < s.MissedProposals; proposer == len(h.Nodes) || missed && h.Nodes[proposer].Honest {
			proposer = -1
		}
		h.Slots[t].Proposer = proposer
	}
}
