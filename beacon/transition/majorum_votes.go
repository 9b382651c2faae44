package transition

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// voters is a set of validators, by window.
type voters map[uint64]*[ssz.ValidatorsPerWindow / 64]uint64

func (v voters) add(a *ssz.Aggregate) {
	words := a.Words()
	if held := v[a.Window]; held != nil {
		for i := range words {
			words[i] |= held[i]
		}
	}
	v[a.Window] = &words
}

// weigh sums the voters' weights. A validator that joined after the weights were taken has none.
func (v voters) weigh(weights *state.List[uint16]) (sum uint64) {
	for window, words := range v {
		if window*ssz.ValidatorsPerWindow >= uint64(weights.Len()) {
			continue
		}
		run := weights.Run(window * ssz.ValidatorsPerWindow)
		for i, word := range words {
			for ; word != 0; word &= word - 1 {
				if at := 64*i + bits.TrailingZeros64(word); at < len(run) {
					sum += uint64(run[at])
				}
			}
		}
	}
	return sum
}

// credit counts one more slot for each voter.
func (v voters) credit(participation *state.List[byte]) {
	for window, words := range v {
		run := participation.WritableRun(window * ssz.ValidatorsPerWindow)
		for i, word := range words {
			for ; word != 0; word &= word - 1 {
				run[64*i+bits.TrailingZeros64(word)]++
			}
		}
	}
}

// checkForm holds for every aggregate that honest validators can sign.
func checkForm(st *state.State, a *ssz.Aggregate) error {
	if a.Data.Target.Slot != a.Data.Slot {
		return fmt.Errorf("a vote of slot %d has a target of slot %d", a.Data.Slot, a.Data.Target.Slot)
	}
	end := 0 // of the voters, within the window
	for i, word := range a.Words() {
		if word != 0 {
			end = 64*i + bits.Len64(word)
		}
	}
	if end == 0 {
		return errors.New("nobody votes")
	}
	if count := st.ValidatorCount(); a.Window > count/ssz.ValidatorsPerWindow || a.Window*ssz.ValidatorsPerWindow+uint64(end) > count {
		return fmt.Errorf("a voter of window %d is not among the %d validators", a.Window, count)
	}
	return nil
}

func (p *processor) expectAggregate(a *ssz.Aggregate) error {
	if p.options.SkipSignatures || p.options.Verified != nil && p.options.Verified(a) {
		return checkForm(p.State, a)
	}
	check, err := AggregateCheck(p.State, a)
	p.expect(check, "an aggregate")
	return err
}

// aggregates is Majorum's process_aggregates. The blocks that a vote names never
// make a block invalid: the state cannot know other branches.
func (p *processor) aggregates(block *ssz.Block) error {
	var uncredited []*ssz.Aggregate
	byLink := map[link]voters{}
	for i := range block.Body.Aggregates {
		a := &block.Body.Aggregates[i]
		if a.Data.Slot >= p.Slot {
			return fmt.Errorf("number %d: a vote of slot %d is too early for a block of slot %d", i, a.Data.Slot, p.Slot)
		}
		if err := p.expectAggregate(a); err != nil {
			return fmt.Errorf("number %d: %w", i, err)
		}
		if p.spec.EpochOf(a.Data.Slot) < p.Fork.Epoch {
			continue // the handover's votes count in the fork choice only
		}
		if p.isFirstToCarry(a.Data.Slot) {
			uncredited = append(uncredited, a)
		}
		votersAt(byLink, link{a.Data.Source, a.Data.Target}).add(a)
	}
	useful, bySlot := p.applyLinks(byLink), map[ssz.Slot]voters{}
	for _, a := range uncredited {
		if l, found := useful[a.Data.Slot]; !p.spec.RewardUsefulVotes || found && l == (link{a.Data.Source, a.Data.Target}) && p.hasRecentHead(a.Data) {
			votersAt(bySlot, a.Data.Slot).add(a)
		}
	}
	for slot, voted := range bySlot {
		p.creditSlot(slot, voted)
	}
	return nil
}

// hasRecentHead allows the block before the slot's own, which may have come late.
func (p *processor) hasRecentHead(data ssz.VoteData) bool {
	newest, _ := BlockRootAt(p.State, data.Slot) // three epochs are always held
	before, _ := BlockRootAt(p.State, less(data.Slot, 1))
	return data.Head == newest || data.Head == before
}

func votersAt[K comparable](sets map[K]voters, key K) voters {
	if sets[key] == nil {
		sets[key] = voters{}
	}
	return sets[key]
}

// isFirstToCarry reports whether the chain has had no block since a recent slot.
// Only that block credits the slot's votes, so none is credited twice.
func (p *processor) isFirstToCarry(slot ssz.Slot) bool {
	if p.spec.EpochOf(slot) < p.previousEpoch() {
		return false
	}
	then, _ := BlockRootAt(p.State, slot) // two epochs are always held
	parent, _ := BlockRootAt(p.State, p.Slot-1)
	return then == parent
}

func (p *processor) creditSlot(slot ssz.Slot, voted voters) {
	if p.spec.EpochOf(slot) == p.Epoch() {
		voted.credit(&p.CurrentEpochParticipation)
	} else {
		voted.credit(&p.PreviousEpochParticipation)
	}
	earned := ssz.Gwei(voted.weigh(&p.CurrentWeights)) * p.baseRewardPerIncrement() * voteRewardWeight
	p.payProposer(earned / (proposerRewardDenominator * ssz.Gwei(p.spec.SLOTS_PER_EPOCH)))
}
