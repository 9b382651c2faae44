package chain

import (
	"cmp"
	"maps"
	"slices"

	"github.com/majorum-consensus/majorum/ssz"
)

// gasper is each validator's latest message, by index. It is all that LMD-GHOST
// needs beside the tree: Casper FFG's checkpoints reach the view through the states.
type gasper []latestMessage

type latestMessage struct {
	epoch ssz.Epoch
	head  ssz.Root
}

func (g *gasper) add(a *ssz.IndexedAttestation) {
	for _, i := range a.AttestingIndices {
		*g = append(*g, make([]latestMessage, max(0, int(i)+1-len(*g)))...)
		if old := &(*g)[i]; a.Data.Target.Epoch > old.epoch || old.head == (ssz.Root{}) {
			*old = latestMessage{a.Data.Target.Epoch, a.Data.BeaconBlockRoot}
		}
	}
}

// AddAttestation counts a verified attestation of the time before the fork.
func (c *Chain) AddAttestation(a *ssz.IndexedAttestation) {
	c.watchAttestation(a)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.gasper.add(a)
}

func (c *Chain) beforeFork(slot ssz.Slot) bool {
	return c.cfg.Genesis.Version < ssz.Majorum && c.cfg.Spec.ForkAt(c.cfg.Spec.EpochOf(slot)) < ssz.Majorum
}

// gasperHead is LMD-GHOST from the greatest justified block, over the blocks up to a slot.
func (c *Chain) gasperHead(slot ssz.Slot) *entry {
	weights := map[*entry]ssz.Gwei{}
	for i, v := range c.headState.Validators() {
		if int(i) < len(c.gasper) && !v.Slashed {
			weights[c.blocks[c.gasper[i].head]] += v.EffectiveBalance
		}
	}
	heaviestChild := map[*entry]*entry{}
	newestFirst := slices.SortedFunc(maps.Values(c.blocks), func(a, b *entry) int { return cmp.Compare(b.Slot, a.Slot) })
	for _, e := range newestFirst {
		weights[e.parent] += weights[e]
		rival := heaviestChild[e.parent]
		if e.Slot <= slot && (rival == nil || cmp.Or(cmp.Compare(weights[e], weights[rival]), slices.Compare(e.Root[:], rival.Root[:])) > 0) {
			heaviestChild[e.parent] = e
		}
	}
	head := c.blocks[ssz.Root(c.view.Status().GreatestJustified.Root)]
	for heaviestChild[head] != nil {
		head = heaviestChild[head]
	}
	return head
}
