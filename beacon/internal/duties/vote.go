package duties

import (
	"context"
	"errors"
	"math/rand/v2"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	// A node with at least 1/directShare of a window publishes its own aggregate
	// at once. So a window has at most that many such aggregates.
	directShare = 64
	// aggregatorsPerWindow is how many nodes aggregate a window's single votes, on average.
	aggregatorsPerWindow = 16
)

// signers is the node's validators of one window that may sign a vote.
type signers struct {
	validators []ssz.ValidatorIndex
	keys       []*bls.SecretKey
}

// Vote signs and publishes the vote of all the node's validators.
func (d *Duties) Vote(ctx context.Context, data ssz.VoteData) error {
	st := d.cfg.Chain.HeadState()
	own := d.own(st)
	if len(own) == 0 || d.Faults.Asleep.Load() {
		return nil
	}
	if err := d.cfg.Chain.SaveSource(data.Source); err != nil {
		return err
	}
	cleared, err := d.voters.ClearVote(data)
	if err != nil {
		return errors.Join(ErrUnrecorded, err)
	}
	windows, refused := map[uint64]signers{}, 0
	for index, position := range own {
		if v := st.Validator(index); v.Slashed || !state.IsActive(&v, d.cfg.Spec.EpochOf(data.Slot)) {
			continue
		} else if !cleared[position] {
			refused++
			continue
		}
		window := uint64(index) / ssz.ValidatorsPerWindow
		windows[window] = signers{append(windows[window].validators, index), append(windows[window].keys, d.cfg.Keys[position])}
	}
	if refused > 0 {
		source, slot := d.voters.Earliest()
		d.cfg.Log.Warn("slashing protection holds votes back", "slot", data.Slot, "validators", refused, "until_slot", slot, "until_justified_slot", source)
	}
	for window, s := range windows {
		if err := d.cast(ctx, st, data, s, directShare*uint64(len(s.keys)) >= population(st, window)); err != nil {
			return err
		}
		if d.Faults.Equivocate.Load() {
			other := data
			other.Head[0]++
			if err := d.cast(ctx, st, other, s, true); err != nil {
				return err
			}
		}
	}
	return nil
}

func population(st *state.State, window uint64) uint64 {
	return min(ssz.ValidatorsPerWindow, st.ValidatorCount()-window*ssz.ValidatorsPerWindow)
}

func (d *Duties) cast(ctx context.Context, st *state.State, data ssz.VoteData, s signers, direct bool) (err error) {
	message, a := transition.VoteSigningRoot(st, data), ssz.NewAggregate(data, s.validators...)
	if a.Signature, err = signTogether(s.keys, message); err != nil {
		return err
	}
	if direct {
		d.cfg.Gossip.PublishAggregate(ctx, &a)
		return nil
	}
	d.mu.Lock()
	d.unsent = append(d.unsent, &a)
	d.mu.Unlock()
	for i, key := range s.keys {
		d.cfg.Gossip.PublishVote(ctx, &ssz.Vote{ValidatorIndex: s.validators[i], Data: data, Signature: key.Sign(message)})
	}
	return nil
}

// Aggregate draws, for each of the node's windows, whether it aggregates in this
// slot. Nobody needs proof of the draw: an aggregate is relayed only if it adds a vote.
func (d *Duties) Aggregate(ctx context.Context, slot ssz.Slot) (err error) {
	st, held := d.cfg.Chain.HeadState(), map[uint64]uint64{}
	for index := range d.own(st) {
		held[uint64(index)/ssz.ValidatorsPerWindow]++
	}
	for window, count := range held {
		if rand.N(population(st, window)) < aggregatorsPerWindow*count && !d.Faults.Asleep.Load() {
			err = errors.Join(err, d.cfg.Gossip.Aggregate(ctx, slot, window))
		}
	}
	return err
}

// Resend publishes the node's votes that no aggregate has carried, so that none
// depends on an aggregator.
func (d *Duties) Resend(ctx context.Context) {
	d.mu.Lock()
	unsent := d.unsent
	d.unsent = nil
	d.mu.Unlock()
	for _, a := range unsent {
		d.cfg.Gossip.PublishAggregate(ctx, a)
	}
}
