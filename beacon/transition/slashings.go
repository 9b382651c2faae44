package transition

import (
	"errors"
	"fmt"
	"slices"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/ssz"
)

// ErrNoOffence is returned for a slashing whose messages no state would punish.
var ErrNoOffence = errors.New("the two messages are no offence")

// slash is slash_validator for each offender that is_slashable_validator, of
// whom there must be one.
func (p *processor) slash(offenders ...ssz.ValidatorIndex) error {
	epoch, err := p.Epoch(), errors.New("nobody that it names can be slashed")
	for _, i := range offenders {
		if v := p.Validator(i); v.Slashed || epoch < v.ActivationEpoch || epoch >= v.WithdrawableEpoch {
			continue
		}
		p.initiateExit(i)
		v := p.Validator(i)
		v.Slashed, v.WithdrawableEpoch = true, max(v.WithdrawableEpoch, epoch+p.spec.EPOCHS_PER_SLASHINGS_VECTOR)
		p.SetValidator(i, v)
		at := uint64(epoch % p.spec.EPOCHS_PER_SLASHINGS_VECTOR)
		p.Slashings.Set(at, add(p, p.Slashings.At(at), v.EffectiveBalance))
		p.decreaseBalance(i, v.EffectiveBalance/ssz.Gwei(p.spec.MIN_SLASHING_PENALTY_QUOTIENT_ELECTRA))
		p.payProposer(v.EffectiveBalance / ssz.Gwei(p.spec.WHISTLEBLOWER_REWARD_QUOTIENT_ELECTRA))
		err = nil
	}
	return err
}

// proposerSlashing is process_proposer_slashing.
func (p *processor) proposerSlashing(s *ssz.ProposerSlashing) error {
	first, second := s.SignedHeader1.Message, s.SignedHeader2.Message
	if first.Slot != second.Slot || first.ProposerIndex != second.ProposerIndex || first == second {
		return ErrNoOffence
	}
	if _, err := p.validator(first.ProposerIndex); err != nil {
		return err
	}
	for _, signed := range []*ssz.SignedBeaconBlockHeader{&s.SignedHeader1, &s.SignedHeader2} {
		message := SigningRoot(p.State, ssz.HashTreeRoot(&signed.Message), common.DOMAIN_BEACON_PROPOSER, p.spec.EpochOf(first.Slot))
		if err := p.expectFrom(first.ProposerIndex, message, signed.Signature, "a proposer slashing"); err != nil {
			return err
		}
	}
	return p.slash(first.ProposerIndex)
}

// attesterSlashing is process_attester_slashing.
func (p *processor) attesterSlashing(s *ssz.AttesterSlashing) error {
	a, b := &s.Attestation1, &s.Attestation2
	double := a.Data != b.Data && a.Data.Target.Epoch == b.Data.Target.Epoch
	surround := a.Data.Source.Epoch < b.Data.Source.Epoch && b.Data.Target.Epoch < a.Data.Target.Epoch
	if !double && !surround {
		return ErrNoOffence
	}
	if err := errors.Join(p.expectAttestation(a), p.expectAttestation(b)); err != nil {
		return err
	}
	return p.slash(inBoth(a.AttestingIndices, b.AttestingIndices)...)
}

// voteSlashing is Majorum's process_vote_slashing.
func (p *processor) voteSlashing(s *ssz.VoteSlashing) error {
	a, b := &s.Aggregate1, &s.Aggregate2
	if !ssz.IsSlashable(a.Data, b.Data) {
		return ErrNoOffence
	}
	for i, aggregate := range []*ssz.Aggregate{a, b} {
		if err := p.expectAggregate(aggregate); err != nil {
			return fmt.Errorf("aggregate_%d: %w", i+1, err)
		}
	}
	return p.slash(inBoth(slices.Collect(a.Validators()), slices.Collect(b.Validators()))...)
}

// inBoth intersects two ascending lists.
func inBoth(a, b []ssz.ValidatorIndex) []ssz.ValidatorIndex {
	return slices.DeleteFunc(slices.Clone(a), func(i ssz.ValidatorIndex) bool {
		_, found := slices.BinarySearch(b, i)
		return !found
	})
}

// slashingPenalties is process_slashings.
func (p *processor) slashingPenalties() {
	var slashed ssz.Gwei
	for _, amount := range p.Slashings.All() {
		slashed = add(p, slashed, amount)
	}
	total, increment := p.TotalActiveBalance(), p.spec.EFFECTIVE_BALANCE_INCREMENT
	perIncrement := min(multiply(p, slashed, ssz.Gwei(p.spec.PROPORTIONAL_SLASHING_MULTIPLIER_BELLATRIX)), total) / (total / increment)
	if perIncrement == 0 {
		return
	}
	due := p.Epoch() + p.spec.EPOCHS_PER_SLASHINGS_VECTOR/2
	for c := range p.Cohorts(p.Epoch()) {
		for i := range c.Slashed.All() {
			if index := c.First + ssz.ValidatorIndex(i); p.Validator(index).WithdrawableEpoch == due {
				p.decreaseBalance(index, perIncrement*(c.Effective[i]/increment))
			}
		}
	}
}
