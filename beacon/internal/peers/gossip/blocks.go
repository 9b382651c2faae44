package gossip

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/blobs"
	"github.com/majorum-consensus/majorum/beacon/transition"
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
	pre, err := c.StateAt(ctx, block.ParentRoot, block.Slot)
	if err != nil {
		return err
	}
	if proposer, _ := transition.Proposer(pre, block.Slot); proposer != block.ProposerIndex {
		return reject(fmt.Errorf("the proposer of slot %d is %d, not %d", block.Slot, proposer, block.ProposerIndex))
	}

	s.blockObservers.tell(block.Slot, root)
	s.cfg.Blobs.Expect(root, block.Slot, block.Body.BlobKZGCommitments)
	s.cfg.Tasks.Go(func(ctx context.Context) {
		// The sender is not blamed for what it could not know when it relayed.
		if err := c.Import(ctx, root, signed); err == nil {
			s.cfg.OnImported()
		} else if ctx.Err() == nil {
			s.cfg.Log.Warn("cannot import a block", "slot", block.Slot, "block", root, "error", err)
		}
	})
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
	s.blockObservers.tell(block.Message.Slot, ssz.HashTreeRoot(s.cfg.Spec.Wrap(&block.Message)))
}

func (s *Service) onBlob(ctx context.Context, _ p2p.PeerID, message []byte) error {
	// REJECT: it does not decode.
	sidecar, err := blobs.Decode(message)
	if err != nil {
		return reject(err)
	}
	// IGNORE: it is held already, or its block does not come within Δ.
	// REJECT: it is not the blob that its block commits to.
	ctx, cancel := context.WithTimeout(ctx, s.cfg.Time.Delta())
	defer cancel()
	if err = s.cfg.Blobs.Add(ctx, sidecar); errors.Is(err, blobs.ErrInvalid) {
		return reject(err)
	}
	return err
}

// PublishBlob sends a sidecar of the node's own block.
func (s *Service) PublishBlob(ctx context.Context, slot ssz.Slot, sidecar *blobs.Sidecar) {
	s.publish(ctx, BlobTopic, slot, sidecar.Encode())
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
