// Package tally weighs aggregates for display. The fork choice keeps its own count.
package tally

import (
	"math/bits"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// Scales holds the validators' weights in one epoch.
type Scales struct {
	Total     ssz.Gwei
	weights   []uint16
	increment ssz.Gwei
}

// ScalesAt returns the weights of a slot in the state's epoch or the one before.
func ScalesAt(st *state.State, slot ssz.Slot) Scales {
	var weights []uint16
	var total uint64
	switch {
	case st.Version < ssz.Majorum:
		weights, total = transition.Weights(st, st.Epoch())
	case st.Spec.EpochOf(slot) < st.Epoch():
		weights, total = st.PreviousWeights.Items(), st.PreviousTotalWeight
	default:
		weights, total = st.CurrentWeights.Items(), st.CurrentTotalWeight
	}
	increment := st.Spec.EFFECTIVE_BALANCE_INCREMENT
	return Scales{ssz.Gwei(total) * increment, weights, increment}
}

// Of returns a validator's weight.
func (s Scales) Of(i ssz.ValidatorIndex) ssz.Gwei {
	if uint64(i) >= uint64(len(s.weights)) {
		return 0
	}
	return ssz.Gwei(s.weights[i]) * s.increment
}

// Weigh counts each voter once, in however many of the aggregates it is.
func (s Scales) Weigh(aggregates []*ssz.Aggregate) (weight ssz.Gwei) {
	counted := map[uint64][ssz.ValidatorsPerWindow / 64]uint64{}
	for _, a := range aggregates {
		seen := counted[a.Window]
		for i, word := range a.Words() {
			for fresh := word &^ seen[i]; fresh != 0; fresh &= fresh - 1 {
				weight += s.Of(ssz.ValidatorIndex(a.Window*ssz.ValidatorsPerWindow + uint64(64*i+bits.TrailingZeros64(fresh))))
			}
			seen[i] |= word
		}
		counted[a.Window] = seen
	}
	return weight
}

// Share returns a weight as a fraction of the total.
func (s Scales) Share(weight ssz.Gwei) float64 { return float64(weight) / float64(max(s.Total, 1)) }

// Link is the votes for one source and target.
type Link struct {
	Source        ssz.Checkpoint   `json:"source"`
	Target        ssz.Checkpoint   `json:"target"`
	Weight        ssz.Gwei         `json:"weight"`
	Supermajority bool             `json:"supermajority"`
	Aggregates    []*ssz.Aggregate `json:"aggregates"`
}

// Links groups aggregates by their link, in order of first appearance.
func (s Scales) Links(aggregates []*ssz.Aggregate) []Link {
	links, places := []Link{}, map[[2]ssz.Checkpoint]int{}
	for _, a := range aggregates {
		key := [2]ssz.Checkpoint{a.Data.Source, a.Data.Target}
		at, known := places[key]
		if !known {
			at, places[key] = len(links), len(links)
			links = append(links, Link{Source: a.Data.Source, Target: a.Data.Target})
		}
		links[at].Aggregates = append(links[at].Aggregates, a)
	}
	for i := range links {
		links[i].Weight = s.Weigh(links[i].Aggregates)
		links[i].Supermajority = 3*links[i].Weight >= 2*s.Total
	}
	return links
}
