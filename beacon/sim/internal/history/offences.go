package history

import "github.com/majorum-consensus/majorum/beacon/majorum"

// Offences says which slashing conditions a node has broken.
type Offences struct{ Double, Surround bool }

// Any reports whether the node is slashable.
func (o Offences) Any() bool { return o.Double || o.Surround }

// Slashing applies the paper's slashing conditions to votes, a slot at a time.
type Slashing struct {
	Offences []Offences // by node
	// highestSource is of the votes in earlier slots.
	highestSource []majorum.Slot
}

// NewSlashing starts with no votes.
func NewSlashing(nodes int) *Slashing {
	return &Slashing{make([]Offences, nodes), make([]majorum.Slot, nodes)}
}

// AddSlot takes all votes of the next slot, which is that of their targets.
func (s *Slashing) AddSlot(votes []Vote) {
	seen := make([]*Vote, len(s.Offences))
	for i, v := range votes {
		if seen[v.Node] != nil && *seen[v.Node] != v {
			s.Offences[v.Node].Double = true
		}
		if v.Source.Slot < s.highestSource[v.Node] {
			s.Offences[v.Node].Surround = true
		}
		seen[v.Node] = &votes[i]
	}
	for _, v := range votes {
		if v.Source.Slot < v.Target.Slot {
			s.highestSource[v.Node] = max(s.highestSource[v.Node], v.Source.Slot)
		}
	}
}
