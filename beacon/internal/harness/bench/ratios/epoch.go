package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/protolambda/zrnt/eth2/beacon"
	"github.com/protolambda/zrnt/eth2/beacon/common"
	"github.com/protolambda/zrnt/eth2/beacon/deneb"
	"github.com/protolambda/ztyp/codec"
	"github.com/protolambda/ztyp/tree"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/bench/measure"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// firstEpoch is late enough for every step of the transition to have work.
const firstEpoch = 4

// zrntState is zrnt's state with its caches.
type zrntState struct {
	view   common.BeaconState
	caches *common.EpochsContext
}

// loadZrnt returns a Fulu state as a hashed Deneb state of zrnt's.
func loadZrnt(fulu *state.State) (zrntState, error) {
	ours := fulu.Copy()
	ours.Version = ssz.Deneb
	encoded, preset := ours.Encode(), new(ours.Spec.Preset)
	// Under Deneb's own cap zrnt would have to rewrite every compounding validator.
	preset.MAX_EFFECTIVE_BALANCE = preset.MAX_EFFECTIVE_BALANCE_ELECTRA
	view, err := deneb.AsBeaconStateView(deneb.BeaconStateType(preset).Deserialize(
		codec.NewDecodingReader(bytes.NewReader(encoded), uint64(len(encoded)))))
	if err != nil {
		return zrntState{}, err
	}
	if theirs := view.HashTreeRoot(tree.GetHashFn()); theirs != ours.Root() {
		return zrntState{}, fmt.Errorf("our root of the Deneb state is %s, zrnt's %s", ours.Root(), theirs)
	}
	caches, err := common.NewEpochsContext(preset, view)
	return zrntState{view, caches}, err
}

func (z zrntState) advance(slot ssz.Slot) (common.BeaconState, error) {
	view, err := z.view.CopyState()
	if err != nil {
		return nil, err
	}
	post := &beacon.StandardUpgradeableBeaconState{BeaconState: view}
	if err := common.ProcessSlots(context.Background(), z.caches.Spec, z.caches.Clone(), post, slot); err != nil {
		return nil, err
	}
	post.HashTreeRoot(tree.GetHashFn())
	return post.BeaconState, nil
}

func advance(pre *state.State) (*state.State, error) {
	post := pre.Copy()
	if err := transition.ProcessSlots(post, pre.Slot+1); err != nil {
		return nil, err
	}
	post.Root()
	return post, nil
}

// checkBalances compares Deneb's rewards with Fulu's, whose rules for them are the same.
func checkBalances(fulu *state.State, theirs common.BeaconState) error {
	ours, err := advance(fulu)
	if err != nil {
		return err
	}
	view, err := theirs.Balances()
	if err != nil {
		return err
	}
	balances, err := view.AllBalances()
	if err != nil {
		return err
	}
	for i, balance := range ours.Balances.All() {
		if balance != balances[i] {
			return fmt.Errorf("validator %d has %d Gwei after our Fulu epoch, %d after zrnt's", i, balance, balances[i])
		}
	}
	return nil
}

// epochRow crosses an epoch boundary on a copy of a hashed state, and hashes the result.
func epochRow(f *fixture) (result, error) {
	fulu := f.beforeEpochEnd(f.genesis, firstEpoch)
	baseline, err := loadZrnt(fulu)
	if err != nil {
		return result{}, err
	}
	var ourTimes, baselineTimes measure.Samples
	var theirs common.BeaconState
	for round := range ssz.Epoch(f.rounds) {
		// Another epoch each time, as copies of a state share what they have worked out.
		pre := f.beforeEpochEnd(f.state, firstEpoch+round)
		if err := errors.Join(
			ourTimes.AddAfterGC(func() error { _, err := advance(pre); return err }),
			baselineTimes.AddAfterGC(func() (err error) { theirs, err = baseline.advance(fulu.Slot + 1); return err }),
		); err != nil {
			return result{}, err
		}
	}
	return result{ourTimes.QuartileMillis(), baselineTimes.QuartileMillis(), "ms"}, checkBalances(fulu, theirs)
}
