package gossip

import (
	"context"
	"errors"
	"fmt"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// ColumnTopic names a subnet of data columns.
func ColumnTopic(subnet uint64) string { return fmt.Sprint("data_column_sidecar_", subnet) }

func (s *Service) onColumn(subnet uint64) func(context.Context, p2p.PeerID, []byte) error {
	return func(ctx context.Context, _ p2p.PeerID, message []byte) error {
		// REJECT: it does not decode, or its index or its number of cells is wrong.
		sidecar, err := das.Decode(s.cfg.Spec, message)
		if err != nil {
			return reject(err)
		}
		// REJECT: it is of another subnet.
		if das.Subnet(s.cfg.Spec, uint64(sidecar.Index)) != subnet {
			return reject(fmt.Errorf("column %d is not of subnet %d", sidecar.Index, subnet))
		}
		// IGNORE: it is not the first of its slot, proposer and index.
		if s.columns.has(sidecar) {
			return errSeen
		}
		if err := s.admitColumn(ctx, &sidecar.Header.Message); err != nil {
			return err
		}
		block := das.ClaimOf(sidecar)
		if err := s.checkClaim(ctx, block, sidecar); err != nil {
			return err
		}
		// REJECT: its cells do not fit the commitments.
		if err := s.cfg.Columns.Add(block, sidecar); err != nil {
			return reject(err)
		}
		if !s.columns.add(sidecar) {
			return errSeen
		}
		s.expect(block)
		s.reconstructSoon(block.Root)
		return nil
	}
}

// admitColumn checks the place of a column's block in the chain.
func (s *Service) admitColumn(ctx context.Context, header *ssz.BeaconBlockHeader) error {
	c := s.cfg.Chain
	// IGNORE: its slot is final.
	if header.Slot <= c.Status().FinalizedCheckpoint.Slot {
		return chain.ErrBelowFinality
	}
	// IGNORE: its slot has not begun, or its parent is unknown or has an invalid payload.
	// REJECT: it is not later than its parent.
	err := c.Admit(ctx, &ssz.Block{Slot: header.Slot, ParentRoot: header.ParentRoot})
	switch unknown := errors.Is(err, chain.ErrUnknownParent); {
	// REJECT: its parent has failed the state transition.
	case unknown && s.columns.invalidParents.Contains(header.ParentRoot):
		return reject(errors.New("its block's parent is invalid"))
	// REJECT: it leaves the finalized chain. Under Majorum an honest peer's finality is often a slot behind.
	case unknown && s.cfg.Spec.ForkAt(s.cfg.Spec.EpochOf(header.Slot)) < ssz.Majorum &&
		(header.ParentRoot == c.Genesis().Root || c.IsFinal(header.ParentRoot)):
		return reject(chain.ErrBelowFinality)
	}
	return blame(err)
}

// checkClaim verifies what all the columns of a block repeat, once for them all.
func (s *Service) checkClaim(ctx context.Context, block das.Block, sidecar *das.Sidecar) error {
	if known, found := s.cfg.Columns.Expected(block.Root); !found || !known.Equal(block) {
		if err := s.checkNewClaim(block, sidecar); err != nil {
			return err
		}
	}
	// REJECT: its signer is not the slot's proposer on the parent's chain.
	if err := s.checkProposer(ctx, &block.Header.Message); err != nil {
		return err
	}
	s.cfg.Columns.Expect(block)
	return nil
}

func (s *Service) checkNewClaim(block das.Block, sidecar *das.Sidecar) error {
	// REJECT: the block's body does not have its commitments.
	if err := das.CheckInclusion(s.cfg.Spec, sidecar); err != nil {
		return reject(err)
	}
	// REJECT: the validator that the header names has not signed it.
	s.columns.signatures.Lock()
	defer s.columns.signatures.Unlock()
	if s.columns.lastSigned == block.Header { // never the zero value, whose slot is final
		return nil
	}
	header := &block.Header.Message
	err := s.cfg.Chain.CheckSignature(block.Root, &ssz.SignedBlock{
		Message: ssz.Block{Slot: header.Slot, ProposerIndex: header.ProposerIndex}, Signature: block.Header.Signature,
	})
	if err == nil {
		s.columns.lastSigned = block.Header
	}
	return blame(err)
}

// seenColumns is what the rules of columns remember.
type seenColumns struct {
	// invalidParents is signed blocks that have failed the state transition.
	invalidParents *lru.Cache[ssz.Root, struct{}]
	// sought and recovering are the blocks for which the execution client was asked, and reconstruction begun.
	sought, recovering *lru.Cache[ssz.Root, struct{}]

	// signatures makes the columns that come together wait for one verification.
	signatures sync.Mutex
	lastSigned ssz.SignedBeaconBlockHeader

	mu      sync.Mutex
	relayed *lru.Cache[proposal, das.Set]
}

func newSeenColumns() *seenColumns {
	return &seenColumns{
		invalidParents: recent[ssz.Root, struct{}](), sought: recent[ssz.Root, struct{}](), recovering: recent[ssz.Root, struct{}](),
		relayed: recent[proposal, das.Set](),
	}
}

func recent[K comparable, V struct{} | das.Set]() *lru.Cache[K, V] {
	cache, _ := lru.New[K, V](1024) // fails only for a size below one
	return cache
}

func proposalOf(s *das.Sidecar) proposal {
	return proposal{s.Header.Message.Slot, s.Header.Message.ProposerIndex}
}

func (c *seenColumns) has(s *das.Sidecar) bool {
	relayed, _ := c.relayed.Peek(proposalOf(s))
	return relayed.Has(uint64(s.Index))
}

// add reports whether a column is the first of its slot, proposer and index.
func (c *seenColumns) add(s *das.Sidecar) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	relayed, _ := c.relayed.Peek(proposalOf(s))
	c.relayed.Add(proposalOf(s), relayed.Or(das.SetOf(uint64(s.Index))))
	return !relayed.Has(uint64(s.Index))
}
