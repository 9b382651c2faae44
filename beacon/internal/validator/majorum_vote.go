package validator

import (
	"context"
	"errors"
	"fmt"

	"github.com/majorum-consensus/majorum/ssz"
)

// directShare bounds the aggregates of a window that are published at once.
const directShare = 16

// IsDirect reports whether so many validators of a window publish an aggregate of their own, and no single votes.
func (r Roster) IsDirect(window uint64, held int) bool {
	return directShare*uint64(held) >= min(ssz.ValidatorsPerWindow, r.Registered-window*ssz.ValidatorsPerWindow)
}

// Vote signs and publishes the vote of all the validators. It returns what they
// have signed, or nil.
func (d *Duties) Vote(ctx context.Context, slot ssz.Slot) (*ssz.VoteData, error) {
	if d.idle() {
		return nil, nil
	}
	roster, err := d.cfg.Node.Roster(ctx, slot, d.publicKeys)
	if err != nil || len(roster.Members) == 0 {
		return nil, err
	}
	data, cleared, err := d.clearVote(ctx, slot, roster)
	if err != nil {
		return nil, err
	}
	windows, refused := map[uint64][]Member{}, 0
	for _, m := range roster.Members {
		if window := uint64(m.Index) / ssz.ValidatorsPerWindow; m.Votes && cleared[m.Key] {
			windows[window] = append(windows[window], m)
		} else if m.Votes {
			refused++
		}
	}
	if refused > 0 {
		source, slot := d.voters.Earliest()
		d.cfg.Log.Warn("slashing protection holds votes back", "slot", data.Slot, "validators", refused, "until_slot", slot, "until_justified_slot", source)
	}
	for window, members := range windows {
		err = errors.Join(err, d.cast(ctx, data, members, roster.IsDirect(window, len(members))))
		if d.Faults.Equivocate.Load() {
			other := data
			other.Head[0]++
			err = errors.Join(err, d.cast(ctx, other, members, true))
		}
	}
	if len(windows) == 0 {
		return nil, err
	}
	return &data, err
}

// clearVote returns the slot's vote, and which of the keys may sign it.
func (d *Duties) clearVote(ctx context.Context, slot ssz.Slot, roster Roster) (data ssz.VoteData, cleared []bool, err error) {
	if data, err = d.cfg.Node.VoteData(ctx, slot); err != nil {
		return data, nil, err
	} else if data.Slot != slot || data.Target.Slot != slot {
		return data, nil, fmt.Errorf("in slot %d the node asks for a vote of slot %d with a target of slot %d", slot, data.Slot, data.Target.Slot)
	}
	// The handover vote is Majorum's first, so there is none that it could surround.
	linked := d.cfg.Spec.ForkAt(d.cfg.Spec.EpochOf(slot)) < ssz.Majorum
	if !linked && data.Source.Slot < slot {
		if linked, err = d.mayLink(ctx, slot, slot-data.Source.Slot, roster); err != nil {
			return data, nil, err
		}
	}
	if linked {
		cleared, err = d.voters.ClearVote(data)
	} else {
		// The head still counts, and the root tells other new keys where this node stands.
		data.Source.Slot = slot
		cleared, err = d.voters.ClearVoteWithoutLink(slot)
	}
	if err != nil {
		err = errors.Join(ErrUnrecorded, err)
	}
	return data, cleared, err
}

func (d *Duties) cast(ctx context.Context, data ssz.VoteData, members []Member, direct bool) (err error) {
	message := d.signingRoot(data.Root(), ssz.DomainVote(), data.Slot)
	for _, s := range d.signTogether(members, message) {
		a := ssz.NewAggregate(data, s.signers...)
		if a.Signature = s.value; direct {
			err = errors.Join(err, d.cfg.Node.PublishAggregate(ctx, &a))
			continue
		}
		d.mu.Lock()
		d.unsent = append(d.unsent, &a)
		d.mu.Unlock()
	}
	for i := 0; !direct && i < len(members); i++ {
		vote := &ssz.Vote{ValidatorIndex: members[i].Index, Data: data, Signature: d.cfg.Keys[members[i].Key].Sign(message)}
		err = errors.Join(err, d.cfg.Node.PublishVote(ctx, vote))
	}
	return err
}

// Resend offers the node the aggregates of the single votes, so that none depends on an aggregator.
func (d *Duties) Resend(ctx context.Context) (err error) {
	d.mu.Lock()
	unsent := d.unsent
	d.unsent = nil
	d.mu.Unlock()
	for _, a := range unsent {
		err = errors.Join(err, d.cfg.Node.PublishAggregate(ctx, a))
	}
	return err
}
