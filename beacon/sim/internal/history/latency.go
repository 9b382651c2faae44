package history

import "slices"

// Delay is the time from an honest proposal until every active node has its block
// in some chain, and keeps it there to the end of the run.
type Delay struct {
	// Proposed is the block's slot, and Deltas the time from that slot's start.
	Proposed, Deltas int
}

// Slots counts the block's own slot and the one in which the delay ends.
func (d Delay) Slots() int { return d.Deltas/4 + 1 }

// Delays returns the delay of each honest block that a chain ends up with, oldest first.
func (r *Run) Delays(chain func(Output) BlockID) (delays []Delay) {
	lasting, since := BlockID(-1), 0 // what all have from the time since on
	note := func(downTo BlockID) {
		for ; lasting != downTo; lasting = r.Blocks[lasting].Parent {
			if b := r.Blocks[lasting]; b.Honest {
				delays = append(delays, Delay{b.Slot, since - 4*b.Slot})
			}
		}
	}
	for t := len(r.Slots) - 1; t > 0; t-- {
		for i, outputs := range [][]Output{r.Slots[t].Confirmed, r.Slots[t].Voted} {
			var chains []BlockID
			for node, active := range r.Slots[t].Active {
				// A node that has just joined has until the end of its first slot to catch up.
				if active && (i == 0 || t == 1 || r.Slots[t-1].Active[node]) {
					chains = append(chains, chain(outputs[node]))
				}
			}
			if len(chains) == 0 {
				continue
			}
			common := chains[0]
			for _, other := range chains {
				common = r.CommonPrefix(common, other)
			}
			if lasting < 0 {
				lasting = common
			}
			note(r.CommonPrefix(lasting, common))
			since = 4*t + 2 - i
		}
	}
	if lasting > 0 {
		note(0)
	}
	slices.Reverse(delays)
	return delays
}

// HonestReorg returns the most honest blocks that a node's head has left at once.
// A proposer's head is its own block, until it votes.
func (r *Run) HonestReorg() (deepest int) {
	leave := func(old, head BlockID) {
		lost := 0
		for ; !r.Extends(head, old); old = r.Blocks[old].Parent {
			if r.Blocks[old].Honest {
				lost++
			}
		}
		deepest = max(deepest, lost)
	}
	for t := 2; t < len(r.Slots); t++ {
		slot := r.Slots[t]
		for node, head := range slot.Heads {
			if leave(r.Slots[t-1].Heads[node], head); node == slot.Proposer {
				leave(slot.HonestBlock, head)
			}
		}
	}
	return deepest
}

// HonestVotes counts the votes of honest validators.
func (r *Run) HonestVotes() (votes int) {
	for _, slot := range r.Slots {
		for i, v := range slot.Votes {
			if count, _ := r.Signers(&slot.Votes[i]); v.Honest {
				votes += count
			}
		}
	}
	return votes
}
