package main

import (
	"bytes"
	"context"
	"runtime"

	"github.com/majorum-consensus/majorum/beacon/forkchoice"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/bench/measure"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// ourHeap returns the bytes that a state holds with all of its caches filled.
func (f *fixture) ourHeap() (float64, error) {
	var keyCache bytes.Buffer
	if err := f.state.Keys().WriteCache(&keyCache); err != nil {
		return 0, err
	}
	empty := measure.LiveHeap()
	decoded, err := state.Decode(f.state.Spec, f.beforeEpochEnd(f.state, firstEpoch).Encode())
	if err != nil {
		return 0, err
	}
	s, err := advance(decoded)
	if err != nil {
		return 0, err
	}
	s.IndexOf(ssz.BLSPubkey{})
	s.TotalActiveBalance()
	if err := s.Keys().Warm(context.Background(), bytes.NewReader(keyCache.Bytes()), nil); err != nil {
		return 0, err
	}
	weights, err := forkchoice.New(s, s.Slot)
	held := measure.LiveHeap() - empty
	runtime.KeepAlive(weights)
	runtime.KeepAlive(s)
	runtime.KeepAlive(&keyCache)
	return held, err
}

// memoryRow leaves zrnt's keys compressed, as it decompresses them only on use.
// That favours the baseline.
func memoryRow(f *fixture) (result, error) {
	ours, err := f.ourHeap()
	if err != nil {
		return result{}, err
	}
	empty := measure.LiveHeap()
	baseline, err := loadZrnt(f.beforeEpochEnd(f.genesis, firstEpoch))
	theirs := measure.LiveHeap() - empty
	runtime.KeepAlive(baseline)
	runtime.KeepAlive(f)
	return result{ours / 1e6, theirs / 1e6, "MB"}, err
}
