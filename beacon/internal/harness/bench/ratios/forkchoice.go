package main

import (
	"errors"
	"fmt"

	zrnt "github.com/protolambda/zrnt/eth2/forkchoice"
	"github.com/protolambda/zrnt/eth2/forkchoice/proto"

	"github.com/majorum-consensus/majorum/beacon/forkchoice"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/bench/measure"
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/ssz"
)

const treeSlots = 45

func blockAt(slot majorum.Slot, branch byte) majorum.Root { return majorum.Root{1, byte(slot), branch} }

// forkedTree returns 64 blocks: a chain from genesis, a dead end beside every
// third block, and three rival blocks in each of the last two slots.
func forkedTree(genesis majorum.Root) []majorum.Block {
	blocks := []majorum.Block{{Root: genesis}}
	for slot := majorum.Slot(1); slot <= treeSlots; slot++ {
		branches := byte(1)
		if slot >= treeSlots-1 {
			branches = 3
		} else if slot%3 == 0 {
			branches = 2
		}
		for branch := range branches {
			blocks = append(blocks, majorum.Block{Root: blockAt(slot, branch), Parent: blockAt(slot-1, 0), Slot: slot})
		}
	}
	blocks[1].Parent = genesis
	return blocks
}

// splitVotes spreads every validator at random over a slot's three blocks: 70%
// for the winner and 15% for each other.
func (f *fixture) splitVotes(slot majorum.Slot, winner byte) []ssz.Aggregate {
	var aggregates []ssz.Aggregate
	genesis := f.state.LatestBlockRoot()
	for first, end := range f.windows() {
		var voters [3][]ssz.ValidatorIndex
		for i := first; i < end; i++ {
			branch := winner
			if draw := f.random.IntN(100); draw < 30 {
				branch = (winner + 1 + byte(draw%2)) % 3
			}
			voters[branch] = append(voters[branch], i)
		}
		for branch, indices := range voters {
			aggregates = append(aggregates, ssz.NewAggregate(ssz.VoteData{
				Slot: ssz.Slot(slot), Head: ssz.Root(blockAt(slot, byte(branch))),
				Source: ssz.Checkpoint{Root: genesis}, Target: ssz.Checkpoint{Slot: ssz.Slot(slot), Root: genesis},
			}, indices...))
		}
	}
	return aggregates
}

func ourHead(store *forkchoice.Store, aggregates []ssz.Aggregate) ssz.Root {
	for i := range aggregates {
		store.OnAggregate(&aggregates[i])
	}
	plan, _ := store.Propose(majorum.Slot(aggregates[0].Data.Slot) + 1)
	return ssz.Root(plan.Parent)
}

func baselineHead(fc zrnt.Forkchoice, aggregates []ssz.Aggregate) (ssz.Root, error) {
	for i := range aggregates {
		a := &aggregates[i]
		for voter := range a.Validators() {
			if !fc.ProcessAttestation(voter, a.Data.Head, a.Data.Slot) {
				return ssz.Root{}, errors.New("the proto-array refused a vote")
			}
		}
	}
	head, err := fc.Head()
	return head.Root, err
}

func (f *fixture) forkChoices() (*forkchoice.Store, zrnt.Forkchoice, error) {
	ours, err := forkchoice.New(f.state, 0)
	if err != nil {
		return nil, nil, err
	}
	var balances []ssz.Gwei
	for _, v := range f.state.Validators() {
		balances = append(balances, v.EffectiveBalance)
	}
	// The proto-array takes one vote an epoch from each validator.
	preset := f.state.Spec.Preset
	preset.SLOTS_PER_EPOCH = 1
	blocks := forkedTree(majorum.Root(f.state.LatestBlockRoot()))
	anchor := ssz.EpochCheckpoint{Root: ssz.Root(blocks[0].Root)}
	baseline, err := proto.NewProtoForkChoice(&preset, anchor, anchor, anchor.Root, 0, ssz.Root{}, balances, nil)
	if err != nil {
		return nil, nil, err
	}
	for _, b := range blocks[1:] {
		if err := ours.AddBlock(b); err != nil {
			return nil, nil, err
		}
		if !baseline.ProcessBlock(ssz.Root(b.Parent), ssz.Root(b.Root), ssz.Slot(b.Slot), 0, 0) {
			return nil, nil, fmt.Errorf("the proto-array refused block %s", b.Root)
		}
	}
	return ours, baseline, nil
}

// forkChoiceRow takes in a slot's votes and gives the head. The slot before warms both sides.
func forkChoiceRow(f *fixture) (result, error) {
	var ourTimes, baselineTimes measure.Samples
	for round := range 5 * f.rounds { // ours is too short for a few rounds to be steady
		ours, baseline, err := f.forkChoices()
		if err != nil {
			return result{}, err
		}
		before := f.splitVotes(treeSlots-1, 0)
		ourHead(ours, before)
		if _, err := baselineHead(baseline, before); err != nil {
			return result{}, err
		}
		winner := byte(round % 3)
		votes := f.splitVotes(treeSlots, winner)
		var got, want ssz.Root
		if err := errors.Join(
			ourTimes.AddAfterGC(func() error { got = ourHead(ours, votes); return nil }),
			baselineTimes.AddAfterGC(func() (err error) { want, err = baselineHead(baseline, votes); return err }),
		); err != nil {
			return result{}, err
		}
		if elected := ssz.Root(blockAt(treeSlots, winner)); got != elected || want != elected {
			return result{}, fmt.Errorf("the head is %s; ours is %s and the proto-array's %s", elected, got, want)
		}
	}
	return result{ourTimes.QuartileMillis(), baselineTimes.QuartileMillis(), "ms"}, nil
}
