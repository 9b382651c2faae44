package gossip

import (
	"context"
	"errors"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/engine/embedded"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

func onOperation[T any](s *Service, queue *pool.Queue[T], decode func([]byte, *T) error) func(context.Context, p2p.PeerID, []byte) error {
	return func(_ context.Context, _ p2p.PeerID, message []byte) error {
		// REJECT: it does not decode.
		var operation T
		if err := decode(message, &operation); err != nil {
			return reject(err)
		}
		// IGNORE: it concerns no new validator, or the head's state refuses it.
		// REJECT: it shows no offence, or a signature is wrong.
		err := queue.Add(s.cfg.Chain.HeadState(), operation)
		if errors.Is(err, transition.ErrSignature) || errors.Is(err, transition.ErrNoOffence) {
			return reject(err)
		}
		return err
	}
}

func decodeInherited[T any, P interface {
	*T
	ssz.Object
}](message []byte, into *T) error {
	return ssz.Decode(message, P(into))
}

func (s *Service) decodeAttesterSlashing(message []byte, into *ssz.AttesterSlashing) error {
	return ssz.Decode(message, s.cfg.Spec.Wrap(into))
}

func decodeVoteSlashing(message []byte, into *ssz.VoteSlashing) error {
	return into.UnmarshalSSZ(message)
}

func submit[T any](ctx context.Context, s *Service, topic string, queue *pool.Queue[T], operation T, encoded []byte) error {
	err := queue.Add(s.cfg.Chain.HeadState(), operation)
	if err == nil {
		s.publish(ctx, topic, s.cfg.Time.Slot(), encoded)
	}
	return err
}

// SubmitExit checks an exit, keeps it for a block and sends it to the peers.
func (s *Service) SubmitExit(ctx context.Context, exit ssz.SignedVoluntaryExit) error {
	return submit(ctx, s, ExitTopic, &s.cfg.Operations.Exits, exit, ssz.Encode(&exit))
}

// SubmitCredentialChange is SubmitExit for a change of withdrawal credentials.
func (s *Service) SubmitCredentialChange(ctx context.Context, change ssz.SignedBLSToExecutionChange) error {
	return submit(ctx, s, CredentialChangeTopic, &s.cfg.Operations.CredentialChanges, change, ssz.Encode(&change))
}

// SubmitProposerSlashing is SubmitExit for two blocks of one slot.
func (s *Service) SubmitProposerSlashing(ctx context.Context, slashing ssz.ProposerSlashing) error {
	return submit(ctx, s, ProposerSlashingTopic, &s.cfg.Operations.ProposerSlashings, slashing, ssz.Encode(&slashing))
}

// SubmitAttesterSlashing is SubmitExit for two attestations, or one and a vote.
func (s *Service) SubmitAttesterSlashing(ctx context.Context, slashing ssz.AttesterSlashing) error {
	return submit(ctx, s, AttesterSlashingTopic, &s.cfg.Operations.AttesterSlashings, slashing, ssz.Encode(s.cfg.Spec.Wrap(&slashing)))
}

// SubmitVoteSlashing is SubmitExit for two votes.
func (s *Service) SubmitVoteSlashing(ctx context.Context, slashing ssz.VoteSlashing) error {
	encoded, err := slashing.MarshalSSZ()
	if err != nil {
		return err
	}
	return submit(ctx, s, VoteSlashingTopic, &s.cfg.Operations.VoteSlashings, slashing, encoded)
}

func (s *Service) onTransaction(_ context.Context, _ p2p.PeerID, message []byte) error {
	// IGNORE: geth's pool refuses it. REJECT: it does not decode, or its signature is wrong.
	err := s.cfg.AddTransaction(message)
	if errors.Is(err, embedded.ErrMalformedTransaction) {
		return reject(err)
	}
	return err
}

// PublishTransaction passes a transaction on to the other nodes' embedded geths.
func (s *Service) PublishTransaction(ctx context.Context, raw []byte) {
	s.publish(ctx, TransactionTopic, s.cfg.Time.Slot(), raw)
}
