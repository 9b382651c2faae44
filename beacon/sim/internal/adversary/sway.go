package adversary

import (
	"cmp"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
)

// sway is the balancing attack on Gasper. The adversary proposes two blocks, and
// saves up its attestations. In each slot it then shows half of the committee just
// enough of them to tip that half to the lighter fork. It signs nothing slashable,
// and stops when its savings no longer cover the lead and the proposer boost.
type sway struct {
	// forks holds the two blocks, or zeros between attacks.
	forks [2]history.BlockID
	// saved is the attestations that it has not yet signed, oldest first.
	saved []seat
}

// seat is a node's place in the committee of a slot.
type seat struct{ node, slot int }

func (s *sway) Act(a *network.Adversary) {
	if a.Phase() != network.Propose || len(a.Active()) == 0 {
		return
	}
	w, t := network.WorldOf(a), int(a.Slot())
	switch {
	case s.forks[0] != 0:
		if !s.tip(a) {
			*s = sway{}
		}
	case a.Proposes():
		for i, half := range committeeHalves(a) {
			m := a.Propose(a.Draft(a.Active()[0]))
			a.Deliver(m, network.At(a.Slot(), network.Vote), half...)
			s.forks[i] = w.IDs[m.Block()]
		}
	}
	for _, node := range a.Own() {
		if s.forks[0] != 0 && len(w.Committee(node, t)) > 0 {
			s.saved = append(s.saved, seat{node, t})
		}
	}
}

// tip gives the lighter fork the lead in half of the committee's eyes, if it can.
func (s *sway) tip(a *network.Adversary) bool {
	w, t := network.WorldOf(a), int(a.Slot())
	weights, latest := s.weigh(w, t)
	lighter := 0
	if weights[1] < weights[0] {
		lighter = 1
	}
	var spent []seat
	deficit := int64(weights[1-lighter] - weights[lighter])
	s.saved = slices.DeleteFunc(s.saved, func(at seat) bool {
		if expired := at.slot/w.EpochSlots+1 < t/w.EpochSlots; expired || deficit < 0 {
			return expired
		}
		for _, v := range w.Committee(at.node, at.slot) {
			if old, voted := latest[v]; !voted || old.slot < at.slot {
				latest[v], deficit = ballot{at.slot, lighter}, deficit-int64(w.Stakes[v])
				if voted && old.fork == lighter {
					deficit += int64(w.Stakes[v])
				} else if voted {
					deficit -= int64(w.Stakes[v])
				}
			}
		}
		spent = append(spent, at)
		return true
	})
	if deficit >= 0 {
		return false
	}
	for _, at := range spent {
		vote := a.Redirect(majorum.Vote{Slot: majorum.Slot(at.slot)}, w.Blocks[s.forks[lighter]].Root)
		a.Deliver(a.Sign(at.node, vote), network.At(a.Slot(), network.Vote), committeeHalves(a)[0]...)
	}
	return true
}

// ballot is a validator's latest message.
type ballot struct{ slot, fork int }

// weigh returns each fork's weight as all will see it when they vote in slot t.
func (s *sway) weigh(w *network.World, t int) (weights [2]uint64, latest map[uint64]ballot) {
	forkOf := func(b history.BlockID) int {
		return slices.IndexFunc(s.forks[:], func(fork history.BlockID) bool { return w.Descends(b, fork) })
	}
	latest = map[uint64]ballot{}
	for slot := max(w.Blocks[s.forks[0]].Slot, t-3*w.EpochSlots); slot < t; slot++ {
		for _, vote := range w.Slots[slot].Votes {
			if fork := forkOf(w.IDs[vote.Head]); fork >= 0 {
				for _, v := range vote.Committee {
					latest[v] = ballot{slot, fork}
				}
			}
		}
	}
	for v, b := range latest {
		weights[b.fork] += w.Stakes[v]
	}
	if fork := forkOf(w.Slots[t].HonestBlock); fork >= 0 {
		weights[fork] += w.TotalStake() / uint64(w.EpochSlots) * w.Boost / 100
	}
	return weights, latest
}

// committeeHalves splits the active nodes, so that both parts have about as many
// validators in this slot's committee.
func committeeHalves(a *network.Adversary) (halves [2][]int) {
	seats := func(node int) int { return len(network.WorldOf(a).Committee(node, int(a.Slot()))) }
	var sizes [2]int
	for _, node := range slices.SortedStableFunc(slices.Values(a.Active()), func(x, y int) int { return cmp.Compare(seats(y), seats(x)) }) {
		smaller := 0
		if sizes[1] < sizes[0] {
			smaller = 1
		}
		halves[smaller], sizes[smaller] = append(halves[smaller], node), sizes[smaller]+seats(node)
	}
	return halves
}
