package history

import "slices"

// Measures are the figures of a run. They count honest blocks only, and take a
// block as available or finalized once it is so at every active node.
type Measures struct {
	// Finality holds, for each finalized block, the slots from its own to the one
	// in which it was finalized, both included.
	Finality []int
	// Proposed and Available count blocks at the end of the run.
	Proposed, Available int
	// DeepestReorg is the most slots that a node's available chain has lost at once.
	DeepestReorg int
	// Slashable is the stake that the run's votes convict.
	Slashable uint64
}

// Measure takes the figures of a sealed run.
func (r *Run) Measure() Measures {
	var m Measures
	var available BlockID
	final := make([]bool, len(r.Blocks))
	previous := make([]Output, len(r.Nodes))
	for t := 1; t < len(r.Slots); t++ {
		slot := r.Slots[t]
		if agreed, ok := r.Agreed(t); ok {
			available = agreed.Available
			for b := agreed.Finalized; b != 0 && !final[b]; b = r.Blocks[b].Parent {
				if final[b] = true; r.Blocks[b].Honest {
					m.Finality = append(m.Finality, t-r.Blocks[b].Slot+1)
				}
			}
		}
		for _, outputs := range [][]Output{slot.Voted, slot.Confirmed} {
			for node, out := range outputs {
				before := previous[node].Available
				m.DeepestReorg = max(m.DeepestReorg, r.Blocks[before].Slot-r.Blocks[r.CommonPrefix(before, out.Available)].Slot)
			}
			previous = outputs
		}
	}
	for id, b := range r.Blocks {
		if b.Honest {
			m.Proposed++
			if r.Extends(available, BlockID(id)) {
				m.Available++
			}
		}
	}
	slices.Sort(m.Finality)
	m.Slashable, _ = r.Convict()
	return m
}
