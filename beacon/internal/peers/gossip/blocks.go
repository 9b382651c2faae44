package gossip

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/columns"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// onBlock relays a block before it is executed, so that each hop costs little of Δ.
func (s *Service) onBlock(ctx context.Context, from p2p.PeerID, message []byte) error {
	c, spec := s.cfg.Chain, s.cfg.Spec
	// REJECT: it does not decode, or has too many blobs.
	signed, err := spec.DecodeBlock(message)
	if err != nil {
		return reject(err)
	}
	block := &signed.Message
	if blobCount := uint64(len(block.Body.BlobKZGCommitments)); blobCount > spec.BlobLimitAt(spec.EpochOf(block.Slot)).MaxBlobs {
		return reject(fmt.Errorf("%d blobs are too many", blobCount))
	}
	// IGNORE: its slot has not begun or is final, or its parent's payload is invalid.
	// REJECT: it is not later than its parent.
	admitted := c.Admit(ctx, block)
	if admitted != nil && !errors.Is(admitted, chain.ErrUnknownParent) {
		return blame(admitted)
	}
	// REJECT: the validator that it names has not signed it.
	header := ssz.SignedBeaconBlockHeader{Message: block.Header(&spec.Preset), Signature: signed.Signature}
	root := ssz.HashTreeRoot(&header.Message)
	if err := c.CheckSignature(root, signed); err != nil {
		return blame(err)
	}
	// IGNORE: it is that validator's third block of the slot. The second is the evidence.
	earlier, fresh := s.proposals.add(header)
	if !fresh {
		return errSeen
	} else if earlier != nil {
		s.cfg.Log.Warn("a validator has signed slashable blocks", "slot", block.Slot, "validator", block.ProposerIndex)
		_ = s.SubmitProposerSlashing(ctx, ssz.ProposerSlashing{SignedHeader1: *earlier, SignedHeader2: header}) // it may be slashed already
	}
	// IGNORE: its parent is unknown. The parent is fetched.
	if admitted != nil {
		s.cfg.Fetch(from, root, signed)
		return admitted
	}
	// REJECT: that validator is not the slot's proposer on the parent's chain.
	if err := s.checkProposer(ctx, &header.Message); err != nil {
		return err
	}

	s.blockObservers.tell(block.Slot, root)
	if len(block.Body.BlobKZGCommitments) > 0 {
		s.expect(das.BlockOf(spec, signed))
	}
	s.startImport(root, signed)
	return nil
}

// startImport blames nobody: the sender could not know the outcome when it relayed.
func (s *Service) startImport(root ssz.Root, signed *ssz.SignedBlock) {
	s.cfg.Tasks.Go(func(ctx context.Context) {
		err := s.cfg.Chain.Import(ctx, root, signed)
		switch {
		case err == nil:
			s.cfg.OnImported()
			return
		case errors.Is(err, chain.ErrInvalid):
			s.columns.invalidParents.Add(root, struct{}{})
		case errors.Is(err, columns.ErrUnavailable):
			s.cfg.Columns.WhenAvailable(root, func() { s.startImport(root, signed) })
		}
		if ctx.Err() == nil {
			s.cfg.Log.Warn("cannot import a block", "slot", signed.Message.Slot, "block", root, "error", err)
		}
	})
}

func (s *Service) checkProposer(ctx context.Context, header *ssz.BeaconBlockHeader) error {
	pre, err := s.cfg.Chain.StateAt(ctx, header.ParentRoot, header.Slot)
	if err != nil {
		return err
	}
	if proposer, _ := transition.Proposer(pre, header.Slot); proposer != header.ProposerIndex {
		return reject(fmt.Errorf("the proposer of slot %d is %d, not %d", header.Slot, proposer, header.ProposerIndex))
	}
	return nil
}

func blame(err error) error {
	if errors.Is(err, chain.ErrInvalid) {
		return reject(err)
	}
	return err
}

// PublishBlock sends the node's own block.
func (s *Service) PublishBlock(ctx context.Context, block *ssz.SignedBlock) {
	s.publish(ctx, BlockTopic, block.Message.Slot, ssz.Encode(s.cfg.Spec.Wrap(block)))
	header := ssz.SignedBeaconBlockHeader{Message: block.Message.Header(&s.cfg.Spec.Preset), Signature: block.Signature}
	if _, fresh := s.proposals.add(header); fresh {
		s.blockObservers.tell(block.Message.Slot, ssz.HashTreeRoot(&header.Message))
	}
}

// proposals remembers the first two blocks of recent proposers.
type proposals struct {
	mu   sync.Mutex
	seen *simplelru.LRU[proposal, []ssz.SignedBeaconBlockHeader]
}

type proposal struct {
	slot     ssz.Slot
	proposer ssz.ValidatorIndex
}

func newProposals() *proposals {
	seen, _ := simplelru.NewLRU[proposal, []ssz.SignedBeaconBlockHeader](1024, nil) // fails only for a size below one
	return &proposals{seen: seen}
}

func (p *proposals) add(header ssz.SignedBeaconBlockHeader) (earlier *ssz.SignedBeaconBlockHeader, fresh bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	key := proposal{header.Message.Slot, header.Message.ProposerIndex}
	held, _ := p.seen.Get(key)
	if len(held) == 1 {
		earlier = &held[0]
	}
	if len(held) == 2 || earlier != nil && earlier.Message == header.Message {
		return nil, false
	}
	p.seen.Add(key, append(held, header))
	return earlier, true
}
