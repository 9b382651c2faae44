package search

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

// Shrink takes away from a scenario for as long as what is left still fails.
func Shrink(s *scenario.Scenario, fails func(*scenario.Scenario) bool) *scenario.Scenario {
	for shrunk := true; shrunk; {
		shrunk = false
		for candidate := range smaller(s) {
			if candidate.Validate() == nil && fails(candidate) {
				s, shrunk = candidate, true
				break
			}
		}
	}
	return s
}

// clone copies the lists, but not the lists within them.
func clone(s *scenario.Scenario) *scenario.Scenario {
	c := *s
	c.Groups, c.Proposers, c.Moves = slices.Clone(s.Groups), slices.Clone(s.Proposers), slices.Clone(s.Moves)
	c.Sleep, c.Partitions = slices.Clone(s.Sleep), slices.Clone(s.Partitions)
	return &c
}

// smaller yields the scenarios that are one step simpler, the larger steps first.
func smaller(s *scenario.Scenario) iter.Seq[*scenario.Scenario] {
	var edits []func(*scenario.Scenario)
	try := func(applies bool, edit func(*scenario.Scenario)) {
		if applies {
			edits = append(edits, edit)
		}
	}
	for t := s.Slots; t >= 1; t-- {
		try(true, func(c *scenario.Scenario) { dropSlot(c, t) })
	}
	for i, g := range s.Groups {
		try(true, func(c *scenario.Scenario) { dropGroup(c, g.Name) })
		try(g.Validators > 1, func(c *scenario.Scenario) { c.Groups[i].Validators-- })
	}
	try(s.GST > 0, func(c *scenario.Scenario) { c.GST, c.AsynchronyFrom = 0, 1 })
	for i := range s.Sleep {
		try(true, func(c *scenario.Scenario) { c.Sleep = slices.Delete(c.Sleep, i, i+1) })
		try(true, func(c *scenario.Scenario) { c.Sleep[i].To-- })
	}
	for i := range s.Partitions {
		try(true, func(c *scenario.Scenario) { c.Partitions = slices.Delete(c.Partitions, i, i+1) })
		try(true, func(c *scenario.Scenario) { c.Partitions[i].To-- })
	}
	for t, proposer := range s.Proposers {
		try(proposer == Attacker || proposer == scenario.NoProposer, func(c *scenario.Scenario) {
			c.Proposers[t] = c.Groups[0].Name
			c.Moves = slices.DeleteFunc(c.Moves, func(m scenario.Move) bool { return m.Slot == t+1 && m.Send == scenario.SendBlock })
		})
	}
	for i, m := range s.Moves {
		try(true, func(c *scenario.Scenario) { c.Moves = slices.Delete(c.Moves, i, i+1) })
		try(m.Block != "", func(c *scenario.Scenario) { c.Moves[i].Block = "" })
		try(m.Like != "", func(c *scenario.Scenario) { c.Moves[i].Like = "" })
		try(true, func(c *scenario.Scenario) { c.Moves[i].At-- })
		for _, name := range m.To {
			try(len(m.To) > 1, func(c *scenario.Scenario) { c.Moves[i].To = without(m.To, name) })
		}
	}
	return func(yield func(*scenario.Scenario) bool) {
		for _, edit := range edits {
			c := clone(s)
			if edit(c); !yield(c) {
				return
			}
		}
	}
}

func without(names []string, gone string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == gone })
}

// dropSlot moves all that comes after a slot one slot forward.
func dropSlot(s *scenario.Scenario, t int) {
	shift := func(slots ...*int) {
		for _, slot := range slots {
			if *slot > t {
				*slot--
			}
		}
	}
	s.Slots, s.Proposers = s.Slots-1, slices.Delete(s.Proposers, t-1, t)
	shift(&s.AsynchronyFrom, &s.GST)
	for i := range s.Sleep {
		shift(&s.Sleep[i].From, &s.Sleep[i].To)
	}
	for i := range s.Partitions {
		shift(&s.Partitions[i].From, &s.Partitions[i].To)
	}
	s.Moves = slices.DeleteFunc(s.Moves, func(m scenario.Move) bool { return m.Slot == t })
	for i := range s.Moves {
		m := &s.Moves[i]
		shift(&m.Slot)
		number, _, _ := strings.Cut(strings.TrimPrefix(m.Block, "b"), ".")
		if slot, err := strconv.Atoi(number); err == nil && slot > t {
			m.Block = strings.Replace(m.Block, number, fmt.Sprint(slot-1), 1)
		}
	}
}

// dropGroup gives a group's proposals to the first that remains.
func dropGroup(s *scenario.Scenario, name string) {
	s.Groups = slices.DeleteFunc(s.Groups, func(g scenario.Group) bool { return g.Name == name })
	s.Sleep = slices.DeleteFunc(s.Sleep, func(sleep scenario.Sleep) bool { return sleep.Group == name })
	for t, proposer := range s.Proposers {
		if proposer == name && len(s.Groups) > 0 {
			s.Proposers[t] = s.Groups[0].Name
		}
	}
	for i, p := range s.Partitions {
		s.Partitions[i].Sides = [][]string{without(p.Sides[0], name), without(p.Sides[1], name)}
	}
	if name == Attacker {
		s.Moves = nil
	}
	for i, m := range s.Moves {
		if s.Moves[i].To = without(m.To, name); m.Like == name {
			s.Moves[i].Like = ""
		}
	}
}
