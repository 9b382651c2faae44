package runner

import (
	"errors"
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/slasher"
	"github.com/majorum-consensus/majorum/ssz"
)

// watch collects whom the slasher's evidence convicts.
type watch struct {
	slasher   *slasher.Slasher
	convicted map[slasher.Offence][]uint64
}

func newWatch() *watch { return &watch{slasher.New(), map[slasher.Offence][]uint64{}} }

func (w *watch) add(vote majorum.Vote, validators []uint64) {
	wire := func(c majorum.Checkpoint) ssz.Checkpoint {
		return ssz.Checkpoint{Slot: ssz.Slot(c.Slot), Root: ssz.Root(c.Root)}
	}
	data := ssz.VoteData{Slot: ssz.Slot(vote.Slot), Head: ssz.Root(vote.Head), Source: wire(vote.Source), Target: wire(vote.Target)}
	windows := map[uint64][]ssz.ValidatorIndex{}
	for _, v := range validators {
		windows[v/ssz.ValidatorsPerWindow] = append(windows[v/ssz.ValidatorsPerWindow], ssz.ValidatorIndex(v))
	}
	for _, members := range windows {
		for _, evidence := range w.slasher.Add(ssz.NewAggregate(data, members...)) {
			offence := slasher.Classify(evidence.Aggregate1.Data, evidence.Aggregate2.Data)
			for _, offender := range slasher.Offenders(evidence) {
				w.convicted[offence] = append(w.convicted[offence], uint64(offender))
			}
		}
	}
}

func (w *watch) compare(double, surround []uint64) error {
	show := func(validators []uint64) string {
		return fmt.Sprint(slices.Compact(slices.Sorted(slices.Values(validators))))
	}
	return errors.Join(
		expect("offenders.double_vote", show(double), show(w.convicted[slasher.DoubleVote])),
		expect("offenders.surround_vote", show(surround), show(w.convicted[slasher.SurroundVote])),
	)
}
