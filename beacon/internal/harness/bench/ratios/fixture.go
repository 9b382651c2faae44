package main

import (
	"iter"
	"math/rand/v2"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/bench/measure"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// absent is the share of the validators, drawn anew in each slot, that does not vote.
const absent = 0.05

// fixture is the input that all rows share.
type fixture struct {
	rounds int
	random *rand.Rand
	// genesis is a Fulu state, and state the same under Majorum.
	genesis, state *state.State
}

func newFixture(validators, rounds int) (f *fixture, err error) {
	f = &fixture{rounds: rounds, random: rand.New(rand.NewPCG(1, 2))}
	spec := config.Mainnet()
	spec.MajorumForkEpoch = 0
	if f.genesis, err = measure.UnevenGenesis(spec, validators, new(ssz.ExecutionPayloadHeader), f.random); err != nil {
		return nil, err
	}
	f.state = f.genesis.Copy()
	if err := transition.UpgradeAnchor(f.state); err != nil {
		return nil, err
	}
	f.state.Root()
	return f, measure.WarmKeys(f.state)
}

// windows yields the first validator of each window, and the one after its last.
func (f *fixture) windows() iter.Seq2[ssz.ValidatorIndex, ssz.ValidatorIndex] {
	return func(yield func(first, end ssz.ValidatorIndex) bool) {
		count := ssz.ValidatorIndex(f.state.ValidatorCount())
		for first := ssz.ValidatorIndex(0); first < count && yield(first, min(first+ssz.ValidatorsPerWindow, count)); {
			first += ssz.ValidatorsPerWindow
		}
	}
}

// beforeEpochEnd returns a hashed state in the last slot of an epoch, with
// finality keeping up and the caches that a node would have filled by then.
func (f *fixture) beforeEpochEnd(from *state.State, epoch ssz.Epoch) *state.State {
	st := from.Copy()
	st.Slot = st.Spec.FirstSlot(epoch+1) - 1
	st.LatestBlockHeader.Slot, st.Finalized.Slot, st.FinalizedCheckpoint.Epoch = st.Slot, st.Slot-3, epoch-2
	for _, participation := range []*state.List[byte]{&st.PreviousEpochParticipation, &st.CurrentEpochParticipation} {
		for i := range st.ValidatorCount() {
			participation.Set(i, f.participation(st))
		}
	}
	st.Root()
	for _, known := range []ssz.Epoch{epoch - 1, epoch, epoch + 1} {
		st.ActiveIndices(known)
	}
	return st
}

// participation draws a validator's record of an epoch: its credited slots, or before Majorum its flags.
func (f *fixture) participation(st *state.State) (record byte) {
	if st.Version < ssz.Majorum {
		if f.random.Float64() < absent {
			return 0
		}
		return 0b111
	}
	for range st.Spec.SLOTS_PER_EPOCH {
		if f.random.Float64() >= absent {
			record++
		}
	}
	return record
}
