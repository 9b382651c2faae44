// Package search makes small scenarios with a scripted adversary: at random, all
// of a stated set, or smaller ones from one that breaks a claim. It knows no attack
// and no claim.
package search

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

// Attacker is the name of the adversary's group.
const Attacker = "attacker"

// Space is the scenarios that a search may draw.
type Space struct {
	// Base gives the protocol and its settings. A Kappa of zero is drawn.
	Base scenario.Scenario
	// Validators and Slots are the most that a scenario has.
	Validators, Slots int
}

// network returns a synchronous scenario in which each honest validator is a group,
// named a, b and so on.
func (sp Space) network(honest, faulty, slots int) (s *scenario.Scenario, names []string) {
	s = new(sp.Base)
	s.Slots, s.DelayMin, s.DelayMax = slots, 1, 1
	for i := range honest {
		names = append(names, string(rune('a'+i)))
		s.Groups = append(s.Groups, scenario.Group{Name: names[i], Nodes: 1, Validators: 1, Stake: 1})
	}
	if faulty > 0 {
		s.Groups = append(s.Groups, scenario.Group{Name: Attacker, Nodes: 1, Validators: faulty, Stake: 1, Strategy: scenario.Script})
	}
	return s, names
}

func (sp Space) drawsKappa() bool {
	return sp.Base.Kappa == 0 && slices.Contains(protocol.Named(sp.Base.Protocol).Has, protocol.Kappa)
}

// Draw returns the scenario of a seed. The adversary has under a third of the stake.
func (sp Space) Draw(seed uint64) *scenario.Scenario {
	r := scenario.NewRand(seed, scenario.SearchStream)
	validators := scenario.Pick(r, 4, 4+r.IntN(sp.Validators-3))
	faulty := (validators - 1) / 3
	if r.IntN(8) == 0 {
		faulty = 0
	}
	s, honest := sp.network(validators-faulty, faulty, sp.Slots-r.IntN(sp.Slots/2+1))
	if sp.drawsKappa() {
		s.Kappa = 2 + r.IntN(4)
	}
	var blocks []string       // those that are likely to exist
	var habit []scenario.Move // of the adversary's last slot
	boldness, repeats := scenario.Pick(r, 0.2, 0.4, 0.7), r.IntN(2) == 0
	for t := 1; t <= s.Slots; t++ {
		proposer, made, moves := scenario.Pick(r, honest...), 1, []scenario.Move(nil)
		switch attacks := faulty > 0 && r.Float64() < boldness; {
		case r.IntN(12) == 0:
			proposer, made = scenario.NoProposer, 0
		case attacks:
			if !repeats || habit == nil {
				habit = drawTurn(r, honest, blocks)
			}
			proposer, made, moves = Attacker, 0, habit
		case faulty > 0 && !repeats && r.Float64() < boldness:
			moves = drawVotes(r, honest, append(slices.Clip(blocks), fmt.Sprint("b", t)))
		}
		for _, m := range moves {
			if m.Slot = t; m.Send == scenario.SendBlock {
				made++
			}
			s.Moves = append(s.Moves, m)
		}
		s.Proposers = append(s.Proposers, proposer)
		blocks = append(blocks, []string{fmt.Sprint("b", t), fmt.Sprint("b", t, ".2")}[:made]...)
	}
	drawTrouble(r, s, honest)
	return s
}

// drawTurn returns up to two blocks, and votes.
func drawTurn(r *rand.Rand, honest, blocks []string) (moves []scenario.Move) {
	for range scenario.Pick(r, 0, 1, 1, 1, 2, 2) {
		moves = append(moves, drawMove(r, scenario.SendBlock, honest, blocks, scenario.Pick(r, 1, 1, 1, 1, 2, 4, 5)))
	}
	return append(moves, drawVotes(r, honest, blocks)...)
}

func drawVotes(r *rand.Rand, honest, blocks []string) (moves []scenario.Move) {
	for range scenario.Pick(r, 1, 1, 2) {
		moves = append(moves, drawMove(r, scenario.SendVote, honest, blocks, scenario.Pick(r, 2, 2, 2, 3, 4, 5, 5, 9)))
	}
	return moves
}

func drawMove(r *rand.Rand, send string, honest, blocks []string, at int) scenario.Move {
	m := scenario.Move{Send: send, Like: scenario.Pick(r, honest...), To: someOf(r, honest, len(honest)), At: at}
	if recent := append([]string{"genesis"}, blocks...); r.IntN(3) == 0 {
		m.Block = scenario.Pick(r, recent[max(0, len(recent)-3):]...)
	}
	return m
}

// someOf returns from one name up to the most given, in order.
func someOf(r *rand.Rand, names []string, most int) (some []string) {
	for _, i := range r.Perm(len(names))[:1+r.IntN(most)] {
		some = append(some, names[i])
	}
	slices.Sort(some)
	return some
}

// drawTrouble leaves half of the scenarios synchronous and awake.
func drawTrouble(r *rand.Rand, s *scenario.Scenario, honest []string) {
	span := func(after int) (from, to int) {
		from = after + 1 + r.IntN(max(1, (s.Slots-after)/2))
		return from, from + r.IntN(s.Slots/2+1)
	}
	switch r.IntN(8) {
	case 0, 1:
		for _, name := range someOf(r, honest, len(honest)/2) {
			from, to := span(0)
			s.Sleep = append(s.Sleep, scenario.Sleep{Group: name, From: from, To: to})
		}
	case 2:
		for from, to := span(0); from <= s.Slots; from, to = span(to) {
			side := someOf(r, honest, len(honest)-1)
			rest := slices.DeleteFunc(slices.Clone(honest), func(name string) bool { return slices.Contains(side, name) })
			s.Partitions = append(s.Partitions, scenario.Partition{From: from, To: to, Sides: [][]string{side, rest}})
		}
	case 3:
		s.AsynchronyFrom, s.GST = span(0)
		s.GST++
	}
}
