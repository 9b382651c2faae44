package history

import "fmt"

// Name names a block by its slot: b5, or b5.2 for the second of that slot.
func (r *Run) Name(id BlockID) string {
	if id == 0 {
		return "genesis"
	}
	slot, rank := r.Blocks[id].Slot, 1
	for r.Blocks[id-BlockID(rank)].Slot == slot {
		rank++
	}
	if rank > 1 {
		return fmt.Sprintf("b%d.%d", slot, rank)
	}
	return fmt.Sprintf("b%d", slot)
}

// Named returns the block of a name.
func (r *Run) Named(name string) (BlockID, bool) {
	for id := BlockID(len(r.Blocks) - 1); id >= 0; id-- {
		if r.Name(id) == name {
			return id, true
		}
	}
	return 0, false
}
