package devnet

import (
	"context"
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/sim"
)

// The simulator's strategies that real nodes can play.
const (
	equivocate = "equivocate"
	twoFaced   = "two-faced"
)

// scenarioLayout gives each node of a scenario a real one. A two-faced attacker
// gets a twin for each side of the partition: honest code, with the same keys.
func scenarioLayout(s *sim.Scenario) (l layout, err error) {
	if beyond := beyondRealNodes(s); beyond != "" {
		return l, fmt.Errorf("a devnet plays sleep, participation, partitions, and the strategies %s and %s; %s has %s, which only `majorum sim` runs",
			equivocate, twoFaced, s.Name, beyond)
	}
	for _, group := range s.Groups {
		shares := spread(l.validators(), uint64(group.Validators), group.Nodes)
		if group.Strategy == twoFaced {
			shares = spread(l.validators(), uint64(group.Validators), 1)
			for _, partition := range s.Partitions {
				for len(shares) < len(partition.Sides) {
					shares = append(shares, share{First: shares[0].First, Count: shares[0].Count, Twin: len(shares)})
				}
			}
		}
		for i := range shares {
			shares[i].Group, shares[i].Name = group.Name, fmt.Sprint(group.Name, " ", i)
		}
		l.Nodes = append(l.Nodes, shares...)
	}
	if len(l.Nodes) > maxNodes || l.validators() > crowdAbove {
		return l, fmt.Errorf("a devnet plays scenarios of up to %d nodes and %d validators", maxNodes, crowdAbove)
	}
	return l, nil
}

func beyondRealNodes(s *sim.Scenario) string {
	for _, group := range s.Groups {
		if group.Strategy != "" && group.Strategy != equivocate && group.Strategy != twoFaced {
			return "the strategy " + group.Strategy
		} else if group.Stake != s.Groups[0].Stake {
			return "validators of unequal stake"
		}
	}
	switch {
	case s.Protocol != "" && s.Protocol != "majorum" || s.EpochSlots > 0 || s.ProposerBoost != nil || s.LeakQuotient > 0:
		return "another protocol, or settings of the simulator's own"
	case s.Adaptive || len(s.Moves) > 0:
		return "an adversary that adapts or is scripted"
	case s.Random || s.Churn > 0 || s.MissedProposals > 0:
		return "events drawn at random"
	case len(s.Proposers) > 0:
		return "chosen proposers"
	case s.GST > 0 || s.DelayMax > 1:
		return "delays"
	}
	return ""
}

// playScenario sets each slot's faults late in the slot before.
func (d *Devnet) playScenario(ctx context.Context, node *client.Client) {
	for slot := node.NextSlot(); ctx.Err() == nil; slot++ {
		d.setFaults(int(slot))
		_ = node.Time.SleepUntil(ctx, node.Time.Time(clock.Tick{Slot: slot, Phase: clock.Merge})) // the loop ends with the context
	}
}

func (d *Devnet) setFaults(slot int) {
	s := d.cfg.Scenario
	var sides [][]int
	for _, partition := range s.Partitions {
		if partition.From <= slot && slot <= partition.To {
			sides = d.sidesOf(partition)
		}
	}
	d.cluster.Partition(sides...)

	var honest, awake uint64
	for _, share := range d.layout.Nodes {
		if d.strategyOf(share) == "" {
			honest += share.Count
		}
	}
	for i, node := range d.cluster.Nodes() {
		share := d.layout.Nodes[i]
		asleep := share.Twin > 0 && share.Twin >= len(sides) ||
			slices.ContainsFunc(s.Sleep, func(z sim.Sleep) bool { return z.Group == share.Group && z.From <= slot && slot <= z.To })
		if d.strategyOf(share) == "" {
			awake += share.Count
			asleep = asleep || float64(awake) > s.Participation*float64(honest)+1e-9
		}
		node.Duties.Faults.Asleep.Store(asleep)
		node.Duties.Faults.Equivocate.Store(d.strategyOf(share) == equivocate)
	}
}

// sidesOf puts an attacker's twins on one side each, and any other attacker on the first.
func (d *Devnet) sidesOf(partition sim.Partition) [][]int {
	sides := make([][]int, len(partition.Sides))
	for i, share := range d.layout.Nodes {
		side := slices.IndexFunc(partition.Sides, func(groups []string) bool { return slices.Contains(groups, share.Group) })
		if d.strategyOf(share) != "" {
			side = share.Twin
		}
		if 0 <= side && side < len(sides) {
			sides[side] = append(sides[side], i)
		}
	}
	return sides
}

func (d *Devnet) strategyOf(node share) string {
	groups := d.cfg.Scenario.Groups
	return groups[slices.IndexFunc(groups, func(g sim.Group) bool { return g.Name == node.Group })].Strategy
}
