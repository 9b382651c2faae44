package gossip

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

func (s *Service) onAggregateAndProof(ctx context.Context, from p2p.PeerID, message []byte) error {
	// REJECT: it does not decode.
	signed := new(ssz.SignedAggregateAndProof)
	if err := ssz.Decode(message, s.cfg.Spec.Wrap(signed)); err != nil {
		return reject(err)
	}
	c, err := s.examineAggregateAndProof(ctx, from, signed)
	if errors.Is(err, chain.ErrUnknownBlock) {
		s.park(from, &signed.Message.Aggregate.Data, signed.Message.AggregatorIndex, AggregateAndProofTopic, message, s.onAggregateAndProof)
	}
	if err != nil {
		return err
	}
	// IGNORE: it is not the aggregator's first of the epoch, or an earlier one has all its attesters.
	// REJECT: the selection proof, the aggregator's signature or the attesters' is wrong.
	return c.consider(ctx, s.aggregates, from)
}

// SubmitAggregateAndProofs is SubmitAttestations for aggregates.
func (s *Service) SubmitAggregateAndProofs(ctx context.Context, from p2p.PeerID, all []ssz.SignedAggregateAndProof) []error {
	return submitAll(ctx, from, all, func(signed *ssz.SignedAggregateAndProof) ([]candidate, error) {
		c, err := s.examineAggregateAndProof(ctx, from, signed)
		return []candidate{c}, err
	})
}

func (s *Service) examineAggregateAndProof(ctx context.Context, from p2p.PeerID, signed *ssz.SignedAggregateAndProof) (c candidate, err error) {
	spec, m, a := s.cfg.Spec, &signed.Message, &signed.Message.Aggregate
	author := func() (bls.Check, error) {
		return signedBy(s.cfg.Chain.HeadState(), m.AggregatorIndex, ssz.HashTreeRoot(spec.Wrap(m)), common.DOMAIN_AGGREGATE_AND_PROOF, a.Data.Slot, signed.Signature)
	}
	if err := committees.CheckBits(spec, a); err != nil {
		return c, err
	}
	// REJECT: it is not of exactly one committee.
	named := committees.Of(a)
	if len(named) != 1 {
		return c, reject(fmt.Errorf("it names %d committees, not one", len(named)))
	}
	st, all, err := s.committeesOf(ctx, from, &a.Data, author)
	if err != nil {
		return c, err
	}
	// REJECT: the slot has no such committee, or the aggregator is not in it or not selected.
	if err := checkMember(all, named[0], m.AggregatorIndex); err != nil {
		return c, err
	} else if !committees.IsAggregator(uint64(len(all[named[0]])), m.SelectionProof) {
		return c, reject(errNotSelected)
	}
	// REJECT: its bits are not as many as the committee, or none is set.
	indexed, err := transition.IndexedAttestation(st, a)
	if err != nil {
		return c, reject(err)
	}
	return candidate{
		wanted: func() bool { return s.cfg.Attestations.WantsAggregate(m, named[0]) },
		checks: func() ([]bls.Check, error) {
			selection, selectionErr := signedBy(st, m.AggregatorIndex, ssz.HashTreeRoot(a.Data.Slot), common.DOMAIN_SELECTION_PROOF, a.Data.Slot, m.SelectionProof)
			aggregator, aggregatorErr := author()
			attesters, err := transition.AttestationCheck(st, indexed)
			return []bls.Check{selection, aggregator, attesters}, cmp.Or(selectionErr, aggregatorErr, err)
		},
		admit: func() bool {
			added := s.cfg.Attestations.AddAggregate(m, named[0], all)
			if added {
				s.cfg.Chain.AddAttestation(indexed)
				s.AttestationAggregates.tell(a)
			}
			return added
		},
		publish: func(ctx context.Context) {
			s.publish(ctx, AggregateAndProofTopic, a.Data.Slot, ssz.Encode(spec.Wrap(signed)))
		},
	}, nil
}

var errNotSelected = errors.New("the selection proof does not select its validator")
