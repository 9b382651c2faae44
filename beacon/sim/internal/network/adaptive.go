package network

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

func (a *Adversary) Corrupt(node int) bool {
	if !a.require(a.isNode(node, true), "Corrupt needs an honest node") {
		return false
	}
	w, from := a.world, int(a.Slot())
	if a.Phase() > Propose {
		from++ // it has voted
	}
	own := a.ownStake() + w.Nodes[node].Stake
	if 3*own >= w.TotalStake() || !a.outnumberedWithout(node, own, max(1, from-1), len(w.Slots)) {
		return false
	}
	w.Nodes[node].Honest, w.Nodes[node].CorruptFrom = false, from
	for t := from; t < len(w.Slots); t++ {
		slot := &w.Slots[t]
		if slot.Awake[node], slot.Active[node] = false, false; slot.Proposer == node && slot.HonestBlock != 0 {
			w.Blocks[slot.HonestBlock].Honest, slot.HonestBlock = false, 0 // it can now propose a second one in time
		}
	}
	return true
}

func (a *Adversary) Sleep(node, slots int) bool {
	if !a.require(a.isNode(node, true) && slots > 0, "Sleep needs an honest node and at least one slot") {
		return false
	}
	w, from := a.world, int(a.Slot())+1
	wakes := from + min(slots, len(w.Slots))
	until := min(wakes+1, len(w.Slots))
	if !a.outnumberedWithout(node, a.ownStake(), from, until) {
		return false
	}
	for t := from; t < until; t++ {
		w.Slots[t].Awake[node], w.Slots[t].Active[node] = w.Slots[t].Awake[node] && t == wakes, false
	}
	return true
}

func (a *Adversary) ownStake() uint64 {
	return a.world.Stake(func(node int) bool { return !a.world.Nodes[node].Honest })
}

// outnumberedWithout is the paper's sleepiness condition for the slots from up to until.
func (a *Adversary) outnumberedWithout(gone int, own uint64, from, until int) bool {
	w := a.world
	return !slices.ContainsFunc(w.Slots[from:until], func(slot history.Slot) bool {
		return w.Stake(func(node int) bool { return slot.Active[node] && w.Nodes[node].Honest && node != gone }) <= own
	})
}
