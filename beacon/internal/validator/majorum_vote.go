package validator

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/majorum-consensus/majorum/ssz"
)

const (
	// directShare bounds the aggregates of a window that are published at once.
	directShare = 16
	votesAtOnce = 512
)

// IsDirect reports whether so many validators of a window publish an aggregate of their own, and no single votes.
func IsDirect(window uint64, held int, registered uint64) bool {
	return directShare*uint64(held) >= min(ssz.ValidatorsPerWindow, registered-window*ssz.ValidatorsPerWindow)
}

// Vote signs and publishes the vote of all the validators. It returns what they
// have signed, or nil. Votes begin in Fulu's last slot, so that Majorum's first
// fork choice has some to read.
func (d *Duties) Vote(ctx context.Context, slot ssz.Slot) (*ssz.VoteData, error) {
	var attesting error
	if spec := d.cfg.Spec; d.idle() || spec.ForkAt(spec.EpochOf(slot+1)) < ssz.Majorum {
		return nil, nil
	} else if spec.ForkAt(spec.EpochOf(slot)) < ssz.Majorum {
		attesting = d.Attest(ctx, slot) // now, as slashing protection clears no attestation after a vote
	}
	signed, err := d.vote(ctx, slot)
	return signed, errors.Join(attesting, err)
}

func (d *Duties) vote(ctx context.Context, slot ssz.Slot) (*ssz.VoteData, error) {
	roster, err := d.cfg.Node.Roster(ctx, slot, d.publicKeys)
	if err != nil || len(roster.Members) == 0 {
		return nil, err
	}
	ballot, err := d.cfg.Node.VoteData(ctx, slot)
	if err != nil {
		return nil, err
	}
	data, cleared, err := d.clearVote(ctx, slot, ballot.Data, roster)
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
	if len(windows) == 0 {
		return nil, nil
	}
	err = d.cast(ctx, data, windows, func(window uint64) bool { return IsDirect(window, len(windows[window]), uint64(ballot.Registered)) })
	if d.Faults.Equivocate.Load() {
		other := data
		other.Head[0]++
		err = errors.Join(err, d.cast(ctx, other, windows, func(uint64) bool { return true }))
	}
	return &data, err
}

// clearVote returns the slot's vote, and which of the keys may sign it.
func (d *Duties) clearVote(ctx context.Context, slot ssz.Slot, data ssz.VoteData, roster Roster) (_ ssz.VoteData, cleared []bool, err error) {
	if data.Slot != slot || data.Target.Slot != slot {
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

func (d *Duties) cast(ctx context.Context, data ssz.VoteData, windows map[uint64][]Member, direct func(window uint64) bool) (err error) {
	message, order := d.signingRoot(data.Root(), ssz.DomainVote(), data.Slot), slices.Sorted(maps.Keys(windows))
	sums := make([][]ssz.Aggregate, len(order))
	inParallel(len(order), func(i int) {
		for _, s := range d.signTogether(windows[order[i]], message) {
			a := ssz.NewAggregate(data, s.signers...)
			a.Signature = s.value
			sums[i] = append(sums[i], a)
		}
	})
	var now, later []ssz.Aggregate
	var alone []Member
	for i, window := range order {
		if direct(window) {
			now = append(now, sums[i]...)
		} else {
			later, alone = append(later, sums[i]...), append(alone, windows[window]...)
		}
	}
	d.mu.Lock()
	d.unsent = append(d.unsent, later...)
	d.mu.Unlock()
	if now != nil {
		err = d.cfg.Node.PublishAggregates(ctx, now)
	}
	for i := 0; err == nil && i < len(now); i++ {
		d.Sent.Votes.Add(now[i].Bits.Count())
	}
	// In parts, so that the first are on their way while the last are signed.
	for part := range slices.Chunk(alone, votesAtOnce) {
		votes := make([]ssz.Vote, len(part))
		inParallel(len(part), func(i int) {
			votes[i] = ssz.Vote{ValidatorIndex: part[i].Index, Data: data, Signature: d.cfg.Keys[part[i].Key].Sign(message)}
		})
		err = errors.Join(err, publish(ctx, &d.Sent.Votes, d.cfg.Node.PublishVotes, votes))
	}
	return err
}

// Resend offers the node the aggregates of the single votes, so that none depends on an aggregator.
func (d *Duties) Resend(ctx context.Context) error {
	d.mu.Lock()
	unsent := d.unsent
	d.unsent = nil
	d.mu.Unlock()
	if unsent == nil {
		return nil
	}
	return d.cfg.Node.PublishAggregates(ctx, unsent)
}
