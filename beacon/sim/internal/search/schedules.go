package search

import (
	"iter"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

// Moves states the set of which Schedules yields all.
const Moves = "In a slot that it uses, the adversary leaves the proposal to an honest node, or withholds it, " +
	"or gives a block in time to the first 1, 2 or 3 honest nodes, or one block to the first and another to the rest. " +
	"It signs no vote, or one like the first or the last node's, for all by the fast confirmation, " +
	"or for the first 1 or 2 nodes by the fast confirmation, the merge or the next vote."

// turn is what the adversary does in one slot.
type turn struct {
	proposes bool
	moves    []scenario.Move
}

// turns returns every turn of Moves but the idle one.
func turns(honest []string) (all []turn) {
	block := func(to ...string) scenario.Move {
		return scenario.Move{Send: scenario.SendBlock, Like: to[0], To: to, At: 1}
	}
	proposals := []turn{{}, {proposes: true}, {true, []scenario.Move{block(honest[0]), block(honest[1:]...)}}}
	for count := 1; count <= len(honest); count++ {
		proposals = append(proposals, turn{true, []scenario.Move{block(honest[:count]...)}})
	}
	votes := [][]scenario.Move{nil}
	for _, like := range []string{honest[0], honest[len(honest)-1]} {
		votes = append(votes, []scenario.Move{{Send: scenario.SendVote, Like: like, To: honest, At: 2}})
		for count := 1; count < len(honest); count++ {
			for _, at := range []int{2, 3, 5} {
				votes = append(votes, []scenario.Move{{Send: scenario.SendVote, Like: like, To: honest[:count], At: at}})
			}
		}
	}
	for _, proposal := range proposals {
		for _, vote := range votes {
			all = append(all, turn{proposal.proposes, slices.Concat(proposal.moves, vote)})
		}
	}
	return all[1:]
}

// Schedules yields, for three honest validators and a faulty one on a synchronous
// network, every way in which the adversary can use at most so many slots. Honest
// nodes propose in turn. The count is exact up to 2^53.
func (sp Space) Schedules(used int) (all iter.Seq[*scenario.Scenario], count float64) {
	idle, honest := sp.network(3, 1, sp.Slots)
	if sp.drawsKappa() {
		idle.Kappa = 3
	}
	for t := range sp.Slots {
		idle.Proposers = append(idle.Proposers, honest[t%len(honest)])
	}
	options, ways := turns(honest), 1.0
	for k := 0; k <= min(used, sp.Slots); k++ {
		count, ways = count+ways, ways*float64(sp.Slots-k)*float64(len(options))/float64(k+1)
	}
	var extend func(s *scenario.Scenario, from, left int, yield func(*scenario.Scenario) bool) bool
	extend = func(s *scenario.Scenario, from, left int, yield func(*scenario.Scenario) bool) bool {
		if !yield(s) {
			return false
		}
		for t := from; t <= sp.Slots && left > 0; t++ {
			for _, option := range options {
				next := clone(s)
				if option.proposes {
					next.Proposers[t-1] = Attacker
				}
				for _, move := range option.moves {
					move.Slot = t
					next.Moves = append(next.Moves, move)
				}
				if !extend(next, t+1, left-1, yield) {
					return false
				}
			}
		}
		return true
	}
	return func(yield func(*scenario.Scenario) bool) { extend(idle, 1, used, yield) }, count
}
