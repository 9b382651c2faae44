package duties

import (
	"context"
	"errors"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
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
		if err := d.cast(ctx, st, data, s, isDirect(st, window, len(s.keys))); err != nil {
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
