package transition

import (
	"cmp"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// SigningRoot is compute_signing_root under get_domain.
func SigningRoot(st *state.State, object ssz.Root, domain ssz.DomainType, epoch ssz.Epoch) ssz.Root {
	version := st.Fork.CurrentVersion
	if epoch < st.Fork.Epoch {
		version = st.Fork.PreviousVersion
	}
	return ssz.SigningRoot(object, domain, version, st.GenesisValidatorsRoot)
}

// VoteSigningRoot returns what a validator signs for a vote. It depends on the
// fork schedule and not on the state's slot, so any state of the network serves.
func VoteSigningRoot(st *state.State, data ssz.VoteData) ssz.Root {
	return ssz.SigningRoot(data.Root(), ssz.DomainVote(), st.Spec.VersionAt(st.Spec.EpochOf(data.Slot)), st.GenesisValidatorsRoot)
}

// AggregateCheck returns the signature check of an aggregate, or why no
// signature could make it valid.
func AggregateCheck(st *state.State, a *ssz.Aggregate) (bls.Check, error) {
	checks, errs := AggregateChecks(st, []*ssz.Aggregate{a})
	return checks[0], errs[0]
}

// AggregateChecks is [AggregateCheck] for many, each with its own error, and is quicker.
func AggregateChecks(st *state.State, aggregates []*ssz.Aggregate) ([]bls.Check, []error) {
	keys, errs := st.Keys().AggregateKeys(len(aggregates), func(i int) (uint64, []byte) { return aggregates[i].Window, aggregates[i].Bits })
	checks, roots := make([]bls.Check, len(aggregates)), map[ssz.VoteData]ssz.Root{}
	for i, a := range aggregates {
		if errs[i] = cmp.Or(checkForm(st, a), errs[i]); errs[i] != nil {
			continue
		}
		if _, known := roots[a.Data]; !known {
			roots[a.Data] = VoteSigningRoot(st, a.Data)
		}
		checks[i] = bls.Check{Key: keys[i], Message: roots[a.Data], Signature: a.Signature}
	}
	return checks, errs
}

func (p *processor) expect(check bls.Check, what string) {
	p.checks, p.signers = append(p.checks, check), append(p.signers, what)
}

func (p *processor) expectFrom(signer ssz.ValidatorIndex, message ssz.Root, signature ssz.BLSSignature, what string) error {
	if p.options.SkipSignatures {
		return nil
	}
	key, err := p.Keys().Key(uint64(signer))
	if err != nil {
		return fmt.Errorf("%w on %s: %w", ErrSignature, what, err)
	}
	p.expect(bls.Check{Key: key, Message: message, Signature: signature}, what)
	return nil
}
