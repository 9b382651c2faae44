package network

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
)

// The constants of Ethereum's inactivity leak, apart from its quotient.
const (
	epochsBeforeLeak = 4
	scoreBias        = 4
	scoreRecovery    = 16
	// stakeUnits divides a unit of stake, so that a small one can leak.
	stakeUnits = 1024
)

// leak is the inactivity leak. As in the beacon state, each chain has a ledger of
// its own, from the votes in its blocks, and a node weighs by that of its head.
type leak struct {
	world   *World
	genesis *ledger
	ledgers map[boundary]*ledger
	// finalized is, by block, the slot that its chain has finalized.
	finalized []int
	inUse     []*majorum.Weights // by node
}

// boundary is an epoch on a chain, with the last block before it.
type boundary struct {
	tip   history.BlockID
	epoch int
}

type ledger struct {
	score, left []float64 // by node; left is the share of its stake
	stakes      []uint64  // by validator
	weights     *majorum.Weights
}

func newLeak(w *World) *leak {
	l := &leak{world: w, ledgers: map[boundary]*ledger{}, finalized: []int{0}}
	l.genesis = &ledger{score: make([]float64, len(w.Nodes)), left: slices.Repeat([]float64{1}, len(w.Nodes))}
	l.weigh(l.genesis)
	l.inUse = slices.Repeat([]*majorum.Weights{l.genesis.weights}, len(w.Nodes))
	w.StakesOn = func(tip history.BlockID, epoch int) []uint64 { return l.ledgerOf(tip, epoch).stakes }
	return l
}

// noteBlock takes an honest proposer's finality for that of its block's chain.
func (l *leak) noteBlock(id history.BlockID, proposer int) {
	w := l.world
	finalized := l.finalized[w.Blocks[id].Parent]
	if w.Nodes[proposer].Honest {
		finalized = max(finalized, int(w.nodes[proposer].Status().GreatestFinalized.Slot))
	}
	l.finalized = append(l.finalized, finalized)
}

// reweigh gives a node the weights of the chain that it would build on.
func (l *leak) reweigh(node, t int) {
	w, epoch := l.world, t/l.world.EpochSlots
	plan, _ := w.nodes[node].Propose(majorum.Slot(t))
	weights := l.ledgerOf(w.IDs[plan.Parent], epoch).weights
	if weights == l.inUse[node] {
		return
	}
	l.inUse[node] = weights
	w.nodes[node].Node.(protocol.Reweighable).SetWeights(majorum.Slot(epoch*w.EpochSlots), weights)
	if w.LeakFrom == 0 {
		w.LeakFrom = t
	}
}

func (l *leak) ledgerOf(tip history.BlockID, epoch int) *ledger {
	if epoch < 2 {
		return l.genesis
	}
	w := l.world
	at := boundary{w.PrefixAt(tip, epoch*w.EpochSlots-1), epoch}
	if known := l.ledgers[at]; known != nil {
		return known
	}
	before := l.ledgerOf(at.tip, epoch-1)
	next := &ledger{slices.Clone(before.score), slices.Clone(before.left), before.stakes, before.weights}
	// The votes of the epoch before last have had their time to enter a block.
	leaking := epoch-2-l.finalized[at.tip]/w.EpochSlots > epochsBeforeLeak
	for node, missed := range l.missed(at.tip, epoch-2) {
		score := next.score[node] + scoreBias*missed
		if missed == 0 {
			score--
		}
		if !leaking {
			score -= scoreRecovery
		}
		next.score[node] = max(0, score)
		next.left[node] *= max(0, 1-missed*next.score[node]/float64(scoreBias*w.Scenario.LeakQuotient))
	}
	if !slices.Equal(next.left, before.left) {
		l.weigh(next)
	}
	l.ledgers[at] = next
	return next
}

// missed returns, by node, the share of its votes of an epoch that a chain lacks.
func (l *leak) missed(tip history.BlockID, epoch int) []float64 {
	w, first := l.world, epoch*l.world.EpochSlots
	included := make([][]bool, w.EpochSlots) // by slot and node
	for b := tip; w.Blocks[b].Slot > first; b = w.Blocks[b].Parent {
		for _, id := range w.Blocks[b].Votes {
			if i := id.Slot - first; 0 <= i && i < w.EpochSlots {
				if included[i] == nil {
					included[i] = make([]bool, len(w.Nodes))
				}
				included[i][w.Vote(id).Node] = true
			}
		}
	}
	missed := make([]float64, len(w.Nodes))
	for node := range missed {
		var due, lacking uint64
		for i, voted := range included {
			// Majorum's blocks here hold the votes of one slot, where real ones make up
			// for a missed proposal. So a slot of which none are held is nobody's fault.
			if voted != nil || w.rules.Committee != nil && first+i > 0 {
				stake := w.committeeStake(node, first+i)
				if due += stake; voted == nil || !voted[node] {
					lacking += stake
				}
			}
		}
		missed[node] = float64(lacking) / float64(max(1, due))
	}
	return missed
}

func (l *leak) weigh(of *ledger) {
	var total uint64
	of.stakes = nil
	for i, node := range l.world.Nodes {
		each := max(1, uint64(of.left[i]*stakeUnits*float64(l.world.Stakes[node.FirstValidator])))
		of.stakes, total = append(of.stakes, slices.Repeat([]uint64{each}, node.Validators)...), total+each*uint64(node.Validators)
	}
	// The limits of a scenario keep the total within what NewWeights takes.
	of.weights, _ = majorum.NewWeights(of.stakes, total)
}
