package gossip

import (
	"context"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// onAttestation takes in Gasper's attestations, before the fork.
func (s *Service) onAttestation(ctx context.Context, from p2p.PeerID, message []byte) error {
	spec := s.cfg.Spec
	// REJECT: it does not decode, or its slot is not in its target's epoch.
	var a ssz.Attestation
	if err := ssz.Decode(message, spec.Wrap(&a)); err != nil {
		return reject(err)
	}
	epoch := a.Data.Target.Epoch
	if spec.EpochOf(a.Data.Slot) != epoch {
		return reject(fmt.Errorf("slot %d is not in epoch %d", a.Data.Slot, epoch))
	}
	// IGNORE: its slot has not begun, or the head's state does not know its committees.
	head := s.cfg.Chain.HeadState()
	if a.Data.Slot > s.cfg.Chain.NewestSlot() || epoch+1 < head.Epoch() || epoch > head.Epoch()+1 {
		return errUntimed
	}
	// IGNORE: it does not verify under the head's committees. It may under another
	// branch's, and no state is replayed to find out.
	indexed, err := transition.IndexedAttestation(head, &a)
	if err != nil {
		return err
	}
	check, err := transition.AttestationCheck(head, indexed)
	if err != nil {
		return err
	}
	if !check.Key.Verify(check.Message, check.Signature) {
		s.cfg.Host.Penalize(from, p2p.Minor, transition.ErrSignature)
		return transition.ErrSignature
	}
	// IGNORE: it has no validator's first attestation of the epoch.
	if !s.cfg.Attestations.Add(indexed) {
		return errSeen
	}
	s.cfg.Chain.AddAttestation(indexed)
	if !s.cfg.Chain.Knows(a.Data.BeaconBlockRoot) {
		s.cfg.Fetch(from, a.Data.BeaconBlockRoot, nil)
	}
	return ctx.Err()
}

// PublishAttestation counts and sends the node's own attestation, given in both forms.
func (s *Service) PublishAttestation(ctx context.Context, a *ssz.Attestation, indexed *ssz.IndexedAttestation) {
	s.cfg.Attestations.Add(indexed)
	s.cfg.Chain.AddAttestation(indexed)
	s.publish(ctx, AttestationTopic, a.Data.Slot, ssz.Encode(s.cfg.Spec.Wrap(a)))
}
