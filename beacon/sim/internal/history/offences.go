package history

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
)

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
		if seen[v.Node] != nil && seen[v.Node].Vote != v.Vote {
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

// Convict applies the slashing conditions to all votes of the run. It returns the
// guilty stake, and by slot a node that offended while it was honest.
func (r *Run) Convict() (guilty uint64, honest map[int]int) {
	if r.Committees {
		return r.convictValidators()
	}
	slashing, ever, honest := NewSlashing(len(r.Nodes)), make([]bool, len(r.Nodes)), map[int]int{}
	for t, slot := range r.Slots {
		clear(slashing.Offences)
		slashing.AddSlot(slot.Votes)
		for node, offences := range slashing.Offences {
			if ever[node] = ever[node] || offences.Any(); offences.Any() && r.Nodes[node].Honest {
				honest[t] = node
			}
		}
	}
	return r.Stake(func(node int) bool { return ever[node] }), honest
}

// convictValidators is Convict where a node's validators vote apart, once an epoch.
func (r *Run) convictValidators() (guilty uint64, honest map[int]int) {
	signed, convicted, honest := map[uint64][]*majorum.Vote{}, map[uint64]bool{}, map[int]int{}
	for t, slot := range r.Slots {
		for i, v := range slot.Votes {
			clashes := func(other *majorum.Vote) bool {
				return other.Target.Slot == v.Target.Slot && *other != v.Vote || surrounds(other, &v.Vote) || surrounds(&v.Vote, other)
			}
			for _, validator := range v.Committee {
				if node := r.Nodes[v.Node]; !convicted[validator] && slices.ContainsFunc(signed[validator], clashes) {
					convicted[validator], guilty = true, guilty+node.Stake/uint64(node.Validators)
					if node.Honest {
						honest[t] = v.Node
					}
				}
				signed[validator] = append(signed[validator], &slot.Votes[i].Vote)
			}
		}
	}
	return guilty, honest
}

func surrounds(outer, inner *majorum.Vote) bool {
	return outer.Source.Slot < inner.Source.Slot && inner.Target.Slot < outer.Target.Slot
}
