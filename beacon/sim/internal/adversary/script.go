package adversary

import (
	"errors"
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

// ErrNoSuchBlock ends a run whose script names a block that it cannot use.
var ErrNoSuchBlock = errors.New("there is no such block yet")

// playScript sends the scenario's moves: blocks at the propose phase, votes at the vote phase.
func playScript(a *network.Adversary) {
	w := network.WorldOf(a)
	for i, move := range w.Scenario.Moves {
		isBlock := move.Send == scenario.SendBlock
		if move.Slot != int(a.Slot()) || isBlock && a.Phase() != network.Propose || !isBlock && a.Phase() != network.Vote {
			continue
		}
		id, exists := w.Named(move.Block)
		if move.Block != "" && (!exists || isBlock && w.Blocks[id].Slot == move.Slot) {
			network.Fail(a, fmt.Errorf("move %d names %s: %w", i+1, move.Block, ErrNoSuchBlock))
			return
		}
		inGroups := func(nodes []int, groups ...string) []int {
			return slices.DeleteFunc(nodes, func(node int) bool { return !slices.Contains(groups, w.Nodes[node].Group) })
		}
		like := slices.Concat(inGroups(a.Active(), move.Like), a.Active(), a.Honest())
		at, to := network.At(a.Slot(), network.Propose)+network.Time(move.At)*network.Delta, inGroups(a.Honest(), move.To...)
		if isBlock {
			draft := a.Draft(like[0])
			if move.Block != "" {
				draft.Parent = w.Blocks[id].Root
			}
			a.Deliver(a.Propose(draft), at, to...)
		} else if vote, ok := voteOfFirst(a, like); ok {
			if move.Block != "" {
				vote = a.Redirect(vote, w.Blocks[id].Root)
			}
			signAll(a, vote, at, to...)
		}
	}
}

// voteOfFirst returns the vote of the first of some nodes that has just voted.
func voteOfFirst(a *network.Adversary, nodes []int) (majorum.Vote, bool) {
	sent := a.Sent()
	for _, node := range nodes {
		if at := slices.Index(network.Senders(sent), node); at >= 0 {
			return sent[at].Vote()
		}
	}
	return majorum.Vote{}, false
}
