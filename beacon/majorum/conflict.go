package majorum

import "maps"

// Conflict is the proof that safety has failed: two finalized checkpoints,
// neither of which extends the other. A third of the weight is slashable.
type Conflict struct {
	Own, Other Checkpoint
}

// conflicts lets a view recognise foreign finality after it has pruned the
// fork point, when it can no longer take in the other side's blocks.
type conflicts struct {
	conflict *Conflict
	// pruned maps each recently pruned ancestor of the finalized block to the
	// finalized slot at that time; no later finalized checkpoint names it.
	pruned map[Root]Slot
	// Every block of a checkpoint that was finalized on this chain from
	// chainKnownFrom on is in the tree or in pruned.
	chainKnownFrom Slot
}

func (v *view) reportConflict(other Checkpoint) {
	if v.conflict == nil {
		v.conflict = &Conflict{Own: v.gf, Other: other}
	}
}

// checkWaitingForConflict looks for a quorum that finalizes, at or below our
// finalized slot, a block that is not on our finalized chain. We cannot check
// that its source is justified, but an honest voter has.
func (v *view) checkWaitingForConflict() {
	for _, l := range v.waiting {
		c := l.source
		if !l.consecutive() || c.Slot > v.gf.Slot || c.Slot < v.chainKnownFrom {
			continue
		}
		if _, ours := v.pruned[c.Root]; !ours && !v.blocks[v.gf.Root].extends(v.blocks[c.Root]) {
			v.reportConflict(c)
		}
	}
}

// rememberFinalized notes the ancestors of a block before they are pruned.
func (v *view) rememberFinalized(finalized *chain) {
	for c := finalized.parent; c != nil; c = c.parent {
		v.pruned[c.root] = v.gf.Slot
	}
	if v.gf.Slot > tallyLifetime {
		v.chainKnownFrom = max(v.chainKnownFrom, v.gf.Slot-tallyLifetime)
		maps.DeleteFunc(v.pruned, func(_ Root, slot Slot) bool { return slot+tallyLifetime < v.gf.Slot })
	}
}
