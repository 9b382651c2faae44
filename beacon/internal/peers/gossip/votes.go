package gossip

import (
	"context"
	"errors"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/verifier"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// onAggregate is the only topic whose votes count. It reads no state but the
// head's keys, so no vote can cause a replay.
func (s *Service) onAggregate(ctx context.Context, from p2p.PeerID, message []byte) error {
	// REJECT: it does not decode.
	a := new(ssz.Aggregate)
	if err := a.UnmarshalSSZ(message); err != nil {
		return reject(err)
	}
	// IGNORE: its slot has not begun or is more than 32 slots old, or the node is syncing.
	if a.Data.Slot > s.cfg.Chain.NewestSlot() || a.Data.Slot+pool.VoteLifetime < s.cfg.Time.Slot() {
		return errUntimed
	}
	if s.cfg.Chain.Syncing() {
		return chain.ErrSyncing
	}
	if err := s.TakeAggregate(ctx, from, a); err != nil {
		return err
	}
	if !s.cfg.Chain.Knows(a.Data.Head) {
		s.cfg.Fetch(from, a.Data.Head, nil)
	}
	return nil
}

// TakeCertified is TakeAggregate for the answer to a request. Votes that a fork
// choice may still read are relayed, as if they had come by gossip.
func (s *Service) TakeCertified(ctx context.Context, from p2p.PeerID, a *ssz.Aggregate) error {
	err := s.TakeAggregate(ctx, from, a)
	if err == nil && a.Data.Slot+1 >= s.cfg.Time.Slot() {
		s.publish(ctx, AggregateTopic, a.Data.Slot, ssz.MustMarshal(a))
	}
	return err
}

// TakeAggregate verifies and counts a peer's aggregate of any age.
func (s *Service) TakeAggregate(ctx context.Context, from p2p.PeerID, a *ssz.Aggregate) error {
	// IGNORE: it adds no vote that may count, and makes no certificate shorter.
	if !s.cfg.Chain.Wants(a) {
		return errSeen
	}
	if _, err := s.verifyAggregate(ctx, s.aggregates, from, a, func() bool { return s.cfg.Chain.Wants(a) }); err != nil {
		return err
	}
	if !s.cfg.Chain.AddAggregate(a) {
		return errSeen
	}
	return nil
}

func (s *Service) verifyAggregate(ctx context.Context, by *verifier.Verifier, from p2p.PeerID, a *ssz.Aggregate, wanted func() bool) (*bls.Signature, error) {
	// REJECT: it is from before the last slot of Fulu, or its target is not of its slot.
	if err := s.checkVote(a.Data); err != nil {
		return nil, err
	}
	// IGNORE: it names a validator that the head's state does not have yet.
	// REJECT: its signature is wrong.
	signature, err := by.Verify(ctx, from, s.cfg.Chain.HeadState(), a, wanted)
	if errors.Is(err, transition.ErrSignature) {
		return nil, reject(err)
	}
	return signature, err
}

// PublishAggregate counts the node's own aggregate, as gossip does not echo, and
// sends it if it is of use.
func (s *Service) PublishAggregate(ctx context.Context, a *ssz.Aggregate) {
	if s.cfg.Chain.AddAggregate(a) {
		s.publish(ctx, AggregateTopic, a.Data.Slot, ssz.MustMarshal(a))
	}
}

// onVote collects single votes for aggregation. They do not count, since only
// their subnet receives them.
func (s *Service) onVote(subnet uint64) func(context.Context, p2p.PeerID, []byte) error {
	return func(ctx context.Context, from p2p.PeerID, message []byte) error {
		// REJECT: it does not decode, or is on another window's subnet.
		vote := new(ssz.Vote)
		if err := vote.UnmarshalSSZ(message); err != nil {
			return reject(err)
		}
		a := vote.Aggregate()
		if a.Window%VoteSubnets != subnet {
			return reject(fmt.Errorf("validator %d is not of subnet %d", vote.ValidatorIndex, subnet))
		}
		// IGNORE: it is not of the present slot, is the validator's third in it, or has no weight.
		if vote.Data.Slot > s.cfg.Chain.NewestSlot() || vote.Data.Slot < s.cfg.Time.Slot() {
			return errUntimed
		}
		if !s.singles.wants(vote) || !s.cfg.Chain.Counts(&a) {
			return errSeen
		}
		signature, err := s.verifyAggregate(ctx, s.votes, from, &a, func() bool { return s.singles.wants(vote) })
		if err != nil {
			return err
		}
		if !s.addSingle(ctx, vote, signature) {
			return errSeen
		}
		return nil
	}
}

func (s *Service) addSingle(ctx context.Context, vote *ssz.Vote, signature *bls.Signature) (fresh bool) {
	earlier, fresh := s.singles.add(vote, signature)
	if earlier != nil {
		// The evidence must reach everyone, whoever aggregates.
		s.PublishAggregate(ctx, new(earlier.Aggregate()))
		s.PublishAggregate(ctx, new(vote.Aggregate()))
	}
	return fresh
}

func (s *Service) checkVote(data ssz.VoteData) error {
	if s.cfg.Spec.ForkAt(s.cfg.Spec.EpochOf(data.Slot+1)) < ssz.Majorum || data.Target.Slot != data.Slot {
		return reject(fmt.Errorf("a vote of slot %d with a target of slot %d", data.Slot, data.Target.Slot))
	}
	return nil
}

// SubmitAggregates checks a validator's aggregates, counts them and sends those that are of use. It returns each one's error.
func (s *Service) SubmitAggregates(ctx context.Context, from p2p.PeerID, all []ssz.Aggregate) []error {
	return submitAll(ctx, from, all, func(a *ssz.Aggregate) ([]candidate, error) {
		return s.submitted(a, pool.VoteLifetime, func() bool { return s.cfg.Chain.AddAggregate(a) }, AggregateTopic, a)
	})
}

// SubmitVotes is SubmitAggregates for single votes, which go to their windows' aggregators.
// Those that have none go to everyone at once, which leaves the most time to verify them.
func (s *Service) SubmitVotes(ctx context.Context, from p2p.PeerID, all []ssz.Vote) []error {
	errs := submitAll(ctx, from, all, func(vote *ssz.Vote) ([]candidate, error) {
		a := vote.Aggregate()
		return s.submitted(&a, 1, func() bool {
			signature, err := bls.DecompressSignature(vote.Signature)
			return err == nil && s.addSingle(ctx, vote, signature)
		}, VoteTopic(a.Window), vote)
	})
	slot := s.cfg.Time.Slot()
	s.Aggregate(ctx, slot, func(window uint64) bool { return s.lacksAggregator(slot, window) })
	return errs
}

func (s *Service) submitted(a *ssz.Aggregate, lifetime ssz.Slot, admit func() bool, topic string, message interface{ MarshalSSZ() ([]byte, error) }) ([]candidate, error) {
	if a.Data.Slot > s.cfg.Chain.NewestSlot() || a.Data.Slot+lifetime < s.cfg.Time.Slot() {
		return nil, errUntimed
	}
	return []candidate{{
		checks: func() ([]bls.Check, error) {
			check, err := transition.AggregateCheck(s.cfg.Chain.HeadState(), a)
			return []bls.Check{check}, err
		},
		admit:   admit,
		publish: func(ctx context.Context) { s.publish(ctx, topic, a.Data.Slot, ssz.MustMarshal(message)) },
	}}, s.checkVote(a.Data)
}
