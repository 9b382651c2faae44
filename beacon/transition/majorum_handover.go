package transition

import (
	"errors"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/ssz"
)

// AsAttestation writes an aggregate as an attester slashing holds it after the
// fork: with slots in the place of epochs.
func AsAttestation(a *ssz.Aggregate) ssz.IndexedAttestation {
	inPlace := func(c ssz.Checkpoint) ssz.EpochCheckpoint {
		return ssz.EpochCheckpoint{Epoch: ssz.Epoch(c.Slot), Root: c.Root}
	}
	return ssz.IndexedAttestation{
		AttestingIndices: slices.Collect(a.Validators()), Signature: a.Signature,
		Data: ssz.AttestationData{Slot: a.Data.Slot, BeaconBlockRoot: a.Data.Head, Source: inPlace(a.Data.Source), Target: inPlace(a.Data.Target)},
	}
}

// asVote undoes AsAttestation, and reports false for a true attestation.
func (p *processor) asVote(data *ssz.AttestationData) (ssz.VoteData, bool) {
	inPlace := func(c ssz.EpochCheckpoint) ssz.Checkpoint {
		return ssz.Checkpoint{Slot: ssz.Slot(c.Epoch), Root: c.Root}
	}
	return ssz.VoteData{Slot: data.Slot, Head: data.BeaconBlockRoot, Source: inPlace(data.Source), Target: inPlace(data.Target)},
		p.spec.EpochOf(data.Slot) >= p.Fork.Epoch
}

// slashingsAcrossFork is Majorum's process_attester_slashing, for each of a block's.
func (p *processor) slashingsAcrossFork(block *ssz.Block) error {
	if len(block.Body.AttesterSlashings) > 0 && !p.spec.SlashAcrossFork {
		return errors.New("a block has none without SLASH_ACROSS_FORK")
	}
	return each(func(b *ssz.Body) []ssz.AttesterSlashing { return b.AttesterSlashings }, (*processor).slashingAcrossFork)(p, block)
}

func (p *processor) slashingAcrossFork(s *ssz.AttesterSlashing) error {
	outer, inner := &s.Attestation1, &s.Attestation2
	if _, isVote := p.asVote(&inner.Data); isVote {
		return errors.New("the second message is not from before the fork")
	}
	vote, isVote := p.asVote(&outer.Data)
	if !isVote {
		return p.attesterSlashing(s)
	}
	inSlots := func(c ssz.EpochCheckpoint) ssz.Checkpoint { return ssz.Checkpoint{Slot: p.spec.FirstSlot(c.Epoch)} }
	if outer.Data.Index != 0 || vote.Target.Slot != vote.Slot ||
		!vote.Surrounds(ssz.VoteData{Source: inSlots(inner.Data.Source), Target: inSlots(inner.Data.Target)}) {
		return ErrNoOffence
	}
	if err := errors.Join(checkAttesters(p.State, outer.AttestingIndices), p.expectAttestation(inner)); err != nil {
		return err
	}
	if !p.options.SkipSignatures {
		key, err := bls.SumOf(p.Keys(), outer.AttestingIndices)
		if err != nil {
			return err
		}
		p.expect(bls.Check{Key: key, Message: VoteSigningRoot(p.State, vote), Signature: outer.Signature}, "a vote")
	}
	return p.slash(inBoth(outer.AttestingIndices, inner.AttestingIndices)...)
}
