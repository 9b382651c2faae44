package api

import (
	"errors"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// block is a block that the node holds.
type block struct {
	root ssz.Root
	// signed is nil for the first block of a network that began from a state, which has its header only.
	signed *ssz.SignedBlock
}

func (s *Server) blockOf(x *exchange) (block, error) {
	id, err := s.parseID("block id", x.PathValue("block_id"))
	switch {
	case err != nil:
		return block{}, err
	case id.named != nil:
		return s.blockByRoot(*id.named)
	case id.slot == nil:
		return s.blockByRoot(id.root)
	}
	root, found, err := s.canonicalAt(*id.slot)
	if err != nil {
		return block{}, err
	} else if !found {
		return block{}, notFound("this node's chain has no block in slot %d", *id.slot)
	}
	return s.blockByRoot(root)
}

func (s *Server) blockByRoot(root ssz.Root) (block, error) {
	if genesis := s.chain.Genesis(); root == genesis.Root {
		empty := transition.GenesisBlock(s.spec)
		if empty.StateRoot = genesis.StateRoot; ssz.HashTreeRoot(s.spec.Wrap(empty)) != root {
			return block{root: root}, nil
		}
		return block{root, &ssz.SignedBlock{Message: *empty}}, nil
	}
	signed, err := s.chain.Block(root)
	if errors.Is(err, store.ErrNotFound) {
		err = notFound("this node has no block %s", root)
	}
	return block{root, signed}, err
}

func (s *Server) headerOf(b block) ssz.SignedBeaconBlockHeader {
	if b.signed == nil {
		return ssz.SignedBeaconBlockHeader{Message: s.node.Network.State.LatestBlock()}
	}
	return ssz.SignedBeaconBlockHeader{Message: b.signed.Message.Header(&s.spec.Preset), Signature: b.signed.Signature}
}

// canonicalAt returns the block of the head's chain in a slot.
func (s *Server) canonicalAt(slot ssz.Slot) (root ssz.Root, found bool, err error) {
	if genesis := s.chain.Genesis(); slot == genesis.Slot {
		return genesis.Root, true, nil
	}
	refs, err := s.chain.Canonical(slot, 1)
	if len(refs) == 0 {
		return root, false, err
	}
	return refs[0].Root, true, err
}

// canonicalUpTo returns the newest block of the head's chain in or before a slot, or else the network's first.
func (s *Server) canonicalUpTo(slot ssz.Slot) (ssz.Root, error) {
	genesis := s.chain.Genesis()
	for end, width := min(slot, s.chain.Status().Head.Slot), ssz.Slot(1); end > genesis.Slot; width *= 2 {
		count := min(width, end-genesis.Slot)
		refs, err := s.chain.Canonical(end-count+1, int(count))
		if err != nil {
			return ssz.Root{}, err
		} else if len(refs) > 0 {
			return refs[len(refs)-1].Root, nil
		}
		end -= count
	}
	gap, err := s.chain.Gap()
	if gap != nil && slot > genesis.Slot {
		err = notFound("this node has not yet fetched the blocks before slot %d", gap.Slot)
	}
	return genesis.Root, err
}

// standing says whether a block is optimistic, and whether it is finalized.
func (s *Server) standing(root ssz.Root) metadata {
	summary, recent := s.chain.Summary(root)
	finalized := s.chain.IsFinal(root)
	if !recent {
		summary = s.chain.Status().Finalized // a valid block vouches for its ancestors
	}
	return metadata{Optimistic: &summary.Optimistic, Finalized: &finalized}
}
