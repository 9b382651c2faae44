package main

import (
	"iter"
	"math/rand/v2"

	"github.com/majorum-consensus/majorum/beacon/bls"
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

// newFixture makes a registry of the mainnet preset. Three quarters of it hold
// 32 ETH, and the rest compound anything up to 2,048 ETH.
func newFixture(validators, rounds int) (f *fixture, err error) {
	f = &fixture{rounds: rounds, random: rand.New(rand.NewPCG(1, 2))}
	spec := config.Mainnet()
	spec.MajorumForkEpoch = 0
	ether := spec.EFFECTIVE_BALANCE_INCREMENT
	registry := make([]ssz.Validator, validators)
	for i, key := range bls.InsecurePublicKeys(validators) {
		v := &registry[i]
		*v = ssz.Validator{Pubkey: key, WithdrawalCredentials: ssz.Root{0x01}, EffectiveBalance: 32 * ether, ExitEpoch: config.Never, WithdrawableEpoch: config.Never}
		if f.random.IntN(4) == 0 {
			v.WithdrawalCredentials[0], v.EffectiveBalance = 0x02, ssz.Gwei(32+f.random.IntN(2017))*ether
		}
	}
	if f.genesis, err = transition.Genesis(spec, registry, new(ssz.ExecutionPayloadHeader)); err != nil {
		return nil, err
	}
	for i, balance := range f.genesis.Balances.All() {
		f.genesis.Balances.Set(i, balance+ssz.Gwei(f.random.Uint64N(uint64(ether))))
	}
	f.genesis.Root()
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
