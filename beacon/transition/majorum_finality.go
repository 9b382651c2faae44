package transition

import (
	"bytes"
	"cmp"
	"maps"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

type link struct{ source, target ssz.Checkpoint }

func compareCheckpoints(a, b ssz.Checkpoint) int {
	return cmp.Or(cmp.Compare(a.Slot, b.Slot), bytes.Compare(a.Root[:], b.Root[:]))
}

// applyLinks is Majorum's process_links. Lower targets come first, so that the
// order within the block does not matter. It returns each slot's useful link: the
// heaviest valid one from the greatest checkpoint that was justified before that slot.
func (p *processor) applyLinks(byLink map[link]voters) map[ssz.Slot]link {
	useful := map[ssz.Slot]link{}
	onward := map[ssz.Checkpoint]voters{} // from a source to any target of the next slot
	for _, l := range slices.SortedFunc(maps.Keys(byLink), func(a, b link) int {
		return cmp.Or(compareCheckpoints(a.target, b.target), compareCheckpoints(a.source, b.source))
	}) {
		source, justified := p.justifiedSource(l.source)
		if !justified || l.source.Slot >= l.target.Slot {
			continue
		}
		target, onChain := p.targetOnChain(source, l.target)
		if !onChain {
			continue
		}
		backers := byLink[l]
		if p.spec.RewardUsefulVotes && !p.justifiedBetween(l) {
			if rival, contested := useful[l.target.Slot]; !contested || backers.weigh(&p.CurrentWeights) > byLink[rival].weigh(&p.CurrentWeights) {
				useful[l.target.Slot] = l
			}
		}
		if p.isQuorum(backers, l.target.Slot) {
			p.justify(source, target)
		}
		if l.target.Slot != l.source.Slot+1 {
			continue
		}
		if p.spec.FinalizeBySource {
			backers = votersAt(onward, l.source)
			backers.addAll(byLink[l])
		}
		if p.isQuorum(backers, l.target.Slot) {
			p.finalize(source)
		}
	}
	return useful
}

func (p *processor) justifiedBetween(l link) bool {
	return slices.ContainsFunc(p.JustifiedCheckpoints.Items(), func(c ssz.JustifiedCheckpoint) bool {
		return l.source.Slot < c.Slot && c.Slot < l.target.Slot
	})
}

func (v voters) addAll(others voters) {
	for window, words := range others {
		if v[window] == nil {
			v[window] = new([ssz.ValidatorsPerWindow / 64]uint64)
		}
		for i, word := range words {
			v[window][i] |= word
		}
	}
}

// isQuorum takes the previous weights too for a past epoch: a certificate that
// nodes have counted must not fail only because a block came late.
func (p *processor) isQuorum(v voters, slot ssz.Slot) bool {
	return 3*v.weigh(&p.CurrentWeights) >= 2*p.CurrentTotalWeight ||
		p.spec.EpochOf(slot) < p.Epoch() && 3*v.weigh(&p.PreviousWeights) >= 2*p.PreviousTotalWeight
}

// justifiedSource looks a source up. Gasper may have justified an epoch boundary
// on another branch, so for those a quorum's word is enough.
func (p *processor) justifiedSource(c ssz.Checkpoint) (ssz.JustifiedCheckpoint, bool) {
	if c.Root == (ssz.Root{}) {
		return ssz.JustifiedCheckpoint{}, false
	}
	for _, recorded := range p.JustifiedCheckpoints.All() {
		if recorded.Checkpoint() == c {
			return recorded, true
		}
	}
	if c.Slot >= p.spec.FirstSlot(p.Fork.Epoch) || c.Slot%p.spec.SLOTS_PER_EPOCH != 0 || c.Slot < p.Finalized.Slot {
		return ssz.JustifiedCheckpoint{}, false
	}
	if c.Slot < p.oldestHeld() {
		return ssz.JustifiedCheckpoint{Slot: c.Slot, Root: c.Root, BlockSlot: p.Finalized.BlockSlot}, true
	}
	blockSlot, found := p.findBlock(c.Root, c.Slot)
	return ssz.JustifiedCheckpoint{Slot: c.Slot, Root: c.Root, BlockSlot: blockSlot}, found
}

// targetOnChain checks that a target's block lies on this chain, at or above the
// source's. An honest target is at most κ slots deep; if that is beyond the
// block roots, the quorum's word is enough, so that a long stall can end.
func (p *processor) targetOnChain(source ssz.JustifiedCheckpoint, c ssz.Checkpoint) (ssz.JustifiedCheckpoint, bool) {
	target := ssz.JustifiedCheckpoint{Slot: c.Slot, Root: c.Root, BlockSlot: source.BlockSlot}
	if c.Root == source.Root {
		return target, true
	}
	if blockSlot, found := p.findBlock(c.Root, c.Slot); found {
		target.BlockSlot = blockSlot
		return target, blockSlot > source.BlockSlot
	}
	return target, less(c.Slot, p.spec.ConfirmationDepth) < p.oldestHeld()
}

func (p *processor) oldestHeld() ssz.Slot { return less(p.Slot, p.spec.SLOTS_PER_HISTORICAL_ROOT) }

// findBlock returns the first slot, up to latest, at which the block roots hold a root.
func (p *processor) findBlock(root ssz.Root, latest ssz.Slot) (first ssz.Slot, found bool) {
	for after := min(latest+1, p.Slot); after > p.oldestHeld(); after-- {
		if p.BlockRoots.At(uint64((after-1)%p.spec.SLOTS_PER_HISTORICAL_ROOT)) == root {
			first, found = after-1, true
		} else if found {
			break
		}
	}
	return first, found && root != ssz.Root{}
}

// justify records a target. Older checkpoints stay until finality passes them,
// since a late certificate may still start from one.
func (p *processor) justify(source, target ssz.JustifiedCheckpoint) {
	recorded := p.JustifiedCheckpoints.Items()
	for _, c := range []ssz.JustifiedCheckpoint{source, target} {
		at, known := slices.BinarySearchFunc(recorded, c, func(a, b ssz.JustifiedCheckpoint) int {
			return compareCheckpoints(a.Checkpoint(), b.Checkpoint())
		})
		if !known {
			recorded = slices.Insert(recorded, at, c)
		}
	}
	for len(recorded) > state.MaxJustifiedCheckpoints {
		oldest := slices.IndexFunc(recorded, func(c ssz.JustifiedCheckpoint) bool { return c != source })
		recorded = slices.Delete(recorded, oldest, oldest+1)
	}
	p.JustifiedCheckpoints.Replace(recorded)
	if epoch := p.inEpochs(target); target == recorded[len(recorded)-1] && epoch.Epoch >= p.CurrentJustifiedCheckpoint.Epoch {
		p.PreviousJustifiedCheckpoint, p.CurrentJustifiedCheckpoint = p.CurrentJustifiedCheckpoint, epoch
	}
}

func (p *processor) finalize(c ssz.JustifiedCheckpoint) {
	if c.Slot <= p.Finalized.Slot {
		return
	}
	p.Finalized = c
	// A quorum's link from a lower source to a higher target would surround this one.
	p.JustifiedCheckpoints.Replace(slices.DeleteFunc(p.JustifiedCheckpoints.Items(), func(old ssz.JustifiedCheckpoint) bool { return old.Slot < c.Slot }))
	if epoch := p.inEpochs(c); epoch.Epoch >= p.FinalizedCheckpoint.Epoch {
		p.FinalizedCheckpoint = epoch
	}
}

// inEpochs gives a checkpoint the form that the activation queue and outside tools read.
func (p *processor) inEpochs(c ssz.JustifiedCheckpoint) ssz.EpochCheckpoint {
	return ssz.EpochCheckpoint{Epoch: p.spec.EpochOf(c.BlockSlot), Root: c.Root}
}
