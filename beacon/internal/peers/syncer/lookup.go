package syncer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// These bound what a peer can make the node ask for and hold.
const (
	lookupsPerSlot = 4
	maxWalks       = 4
	maxWalkBlocks  = 16
	maxWalkBytes   = 32 << 20
)

// want is a block to fetch with its ancestors. Its slot is zero if unknown.
type want struct {
	root  ssz.Root
	slot  ssz.Slot
	block *ssz.SignedBlock
}

// lookups is the blocks that one peer is to be asked for, one after the other.
type lookups struct {
	wanted []want
	spent  int // in this slot
	// rangeFrom is the slot before which no range is asked, after one led nowhere.
	rangeFrom ssz.Slot
	// unreachable says that the last lookup failed, as on a chain that leaves ours below finality.
	unreachable bool
}

// Fetch asks a peer for a block and its missing ancestors, unless the peer has
// had its share for this slot. If the block is given, it is not asked for.
func (s *Syncer) Fetch(from p2p.PeerID, root ssz.Root, block *ssz.SignedBlock) {
	w := want{root: root, block: block}
	if block != nil {
		w.slot = block.Message.Slot
	}
	s.enqueue(from, w)
}

func (s *Syncer) enqueue(from p2p.PeerID, w want) {
	s.withPeer(from, func(p *peer) {
		if p.spent >= lookupsPerSlot || len(p.wanted) >= lookupsPerSlot || slices.ContainsFunc(p.wanted, func(o want) bool { return o.root == w.root }) {
			return
		}
		p.spent++
		if p.wanted = append(p.wanted, w); len(p.wanted) == 1 {
			s.cfg.Tasks.Go(func(ctx context.Context) { s.work(ctx, from, p, w) })
		}
	})
}

func (s *Syncer) work(ctx context.Context, from p2p.PeerID, p *peer, w want) {
	for more := true; more && ctx.Err() == nil; {
		err := s.lookUp(ctx, from, w)
		if err != nil {
			s.cfg.Log.Debug("cannot fetch a block", "peer", from, "block", w.root, "error", err)
		}
		s.mu.Lock()
		p.unreachable = err != nil
		if p.wanted = slices.Delete(p.wanted, 0, 1); len(p.wanted) > 0 {
			w = p.wanted[0]
		} else {
			more = false
		}
		justified := p.status.Justified.Slot
		s.mu.Unlock()
		if justified > s.cfg.Chain.Status().JustifiedCheckpoint.Slot {
			s.fetchCertificates(ctx, from)
		}
	}
}

// lookUp walks back from a block, and turns to ranges if the way is long.
func (s *Syncer) lookUp(ctx context.Context, from p2p.PeerID, w want) error {
	if s.cfg.Chain.Knows(w.root) {
		return nil
	}
	if w.slot <= s.cfg.Chain.Status().Highest+maxWalkBlocks {
		if err := s.asWalk(ctx, func() error { return s.walk(ctx, from, w) }); !errors.Is(err, errLongWay) {
			return err
		}
	}
	if err := s.syncRanges(ctx, from); err != nil || w.block == nil {
		return err
	}
	return s.importRelayed(ctx, w)
}

// asWalk runs a download that holds blocks in memory, once few others do.
func (s *Syncer) asWalk(ctx context.Context, download func() error) error {
	select {
	case s.walks <- struct{}{}:
		defer func() { <-s.walks }()
		return download()
	case <-ctx.Done():
		return ctx.Err()
	}
}

var errLongWay = errors.New("too many ancestors are missing")

func (s *Syncer) walk(ctx context.Context, from p2p.PeerID, w want) error {
	var path []*ssz.SignedBlock
	root, size := w.root, uint64(0)
	for block := w.block; !s.cfg.Chain.Knows(root); block = nil {
		if len(path) == maxWalkBlocks || size > maxWalkBytes {
			return errLongWay
		}
		if block == nil {
			var err error
			if block, err = s.blockByRoot(ctx, from, root); err != nil {
				return err
			}
		}
		if block.Message.Slot <= s.cfg.Chain.Status().Finalized.Slot {
			return chain.ErrBelowFinality
		}
		path, root, size = append(path, block), block.Message.ParentRoot, size+s.cfg.Spec.Wrap(block).ByteLength()
	}
	defer s.cfg.OnProgress()
	for _, block := range slices.Backward(path) {
		if block == w.block {
			return s.importRelayed(ctx, w)
		} else if err := s.importFrom(ctx, from, block); err != nil {
			return err
		}
	}
	return nil
}

func (s *Syncer) blockByRoot(ctx context.Context, from p2p.PeerID, root ssz.Root) (*ssz.SignedBlock, error) {
	blocks, err := s.requestBlocks(ctx, from, byRootMethod, root[:], func(before int, block *ssz.Block) bool {
		return before == 0 && ssz.HashTreeRoot(s.cfg.Spec.Wrap(block)) == root
	})
	if err != nil {
		return nil, err
	} else if len(blocks) == 0 {
		return nil, fmt.Errorf("the peer does not have block %s", root)
	}
	return blocks[0], nil
}

// importRelayed blames nobody: gossip relays a block before it is executed.
func (s *Syncer) importRelayed(ctx context.Context, w want) error {
	return s.cfg.Chain.Import(ctx, w.root, w.block)
}

// importFrom blames the peer for an invalid block: it serves only what it has imported.
func (s *Syncer) importFrom(ctx context.Context, from p2p.PeerID, block *ssz.SignedBlock) error {
	err := s.cfg.Chain.Import(ctx, ssz.HashTreeRoot(s.cfg.Spec.Wrap(&block.Message)), block)
	if errors.Is(err, chain.ErrInvalid) {
		s.blame(from, err)
	}
	return err
}
