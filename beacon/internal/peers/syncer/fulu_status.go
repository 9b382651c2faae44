package syncer

import (
	"cmp"
	"context"

	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// fuluStatus is status v2, for the peers that do not have Majorum's.
type fuluStatus struct {
	Digest         ssz.ForkDigest
	FinalizedRoot  ssz.Root
	FinalizedEpoch ssz.Epoch
	HeadRoot       ssz.Root
	HeadSlot       ssz.Slot
	Earliest       ssz.Slot
}

const fuluStatusSize = 4 + 2*40 + 8

func (s *Syncer) fuluStatus() fuluStatus {
	own, spec := s.status(), s.cfg.Spec
	epoch, root := spec.EpochOf(own.Finalized.Slot), own.Finalized.Root
	if first := spec.FirstSlot(epoch); first < own.Finalized.Slot {
		root, _ = transition.BlockRootAt(s.cfg.Chain.HeadState(), first) // zero, which claims nothing, once it has left the history
	}
	if epoch == 0 {
		root = ssz.Root{}
	}
	return fuluStatus{own.Digest, root, epoch, own.Head.Root, own.Head.Slot, own.Earliest}
}

// fromFulu takes the peer to have our first block, which it does not name, unless
// it has finalized something that our complete chain lacks.
func (s *Syncer) fromFulu(theirs fuluStatus) status {
	c := s.cfg.Chain
	genesis := c.Genesis().Root
	finalized := ssz.Checkpoint{Slot: s.cfg.Spec.FirstSlot(theirs.FinalizedEpoch), Root: cmp.Or(theirs.FinalizedRoot, genesis)}
	if finalized.Slot <= c.Status().FinalizedCheckpoint.Slot && finalized.Slot >= c.Genesis().Slot && !c.Knows(finalized.Root) {
		if gap, err := c.Gap(); gap == nil && err == nil {
			genesis = ssz.Root{}
		}
	}
	return status{
		Digest: theirs.Digest, Genesis: genesis, Finalized: finalized,
		Head: ssz.Checkpoint{Slot: theirs.HeadSlot, Root: theirs.HeadRoot}, Earliest: theirs.Earliest,
	}
}

func (s *Syncer) requestFuluStatus(ctx context.Context, id p2p.PeerID) (status, error) {
	theirs, err := ask[fuluStatus](ctx, s.cfg.Wire, id, fuluStatusMethod, encode(s.fuluStatus()))
	return s.fromFulu(theirs), err
}

func (s *Syncer) serveFuluStatus(from p2p.PeerID, request []byte, respond func([]byte) error) error {
	theirs, err := decode[fuluStatus](request)
	if err != nil {
		return err
	}
	defer s.cfg.Tasks.Go(func(ctx context.Context) { s.onStatus(ctx, from, s.fromFulu(theirs)) })
	return respond(encode(s.fuluStatus()))
}
