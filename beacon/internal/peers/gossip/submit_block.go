package gossip

import (
	"context"
	"fmt"

	"github.com/majorum-consensus/majorum/ssz"
)

// VetBlock applies the rules of gossip to a validator's block, before it is published. Unlike a peer's,
// its second of a slot is refused: that would get it slashed.
func (s *Service) VetBlock(ctx context.Context, root ssz.Root, signed *ssz.SignedBlock) error {
	block := &signed.Message
	header := ssz.SignedBeaconBlockHeader{Message: block.Header(&s.cfg.Spec.Preset), Signature: signed.Signature}
	if err := s.cfg.Chain.CheckSignature(root, signed); err != nil {
		return err
	} else if err := s.cfg.Chain.Admit(ctx, block); err != nil {
		return err
	} else if err := s.checkProposer(ctx, &header.Message); err != nil {
		return err
	}
	p := s.proposals
	p.mu.Lock()
	defer p.mu.Unlock()
	if held, _ := p.seen.Get(proposal{block.Slot, block.ProposerIndex}); len(held) > 0 && held[0].Message != header.Message {
		return fmt.Errorf("validator %d has signed another block of slot %d", block.ProposerIndex, block.Slot)
	}
	return nil
}
