package syncer

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/columns"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	// columnRounds bounds the peers that are asked for one column.
	columnRounds = 8
	// forgoAfter is the age, in slots, from which a block is taken without columns that no peer
	// claims to hold. A chain that release bdc69fd has run keeps its blobs no longer.
	forgoAfter = 256
)

// AwaitData gets the sampled columns of a verified block from gossip, the execution
// client's pool or peers, and stores them. Its error is columns.ErrUnavailable if they do not come.
func (s *Syncer) AwaitData(ctx context.Context, signed *ssz.SignedBlock) error {
	keeper, block, now := s.cfg.Columns, das.BlockOf(s.cfg.Spec, signed), s.cfg.Time.Slot()
	keeper.Expect(block)
	if block.Slot() >= now {
		waiting, cancel := context.WithTimeout(ctx, s.cfg.Time.Delta()/2)
		keeper.AwaitAvailable(waiting, block.Root)
		cancel()
	}
	if !keeper.Available(block.Root) {
		// Beside the wait, so that no slow peer holds up a block that gossip completes.
		waiting, done := context.WithCancel(ctx)
		s.cfg.Tasks.Go(func(ctx context.Context) {
			defer done()
			keeper.FromExecution(ctx, block)
			s.fetchColumns(ctx, []das.Block{block}, keeper.Wanted())
		})
		keeper.AwaitAvailable(waiting, block.Root)
	}
	if !keeper.Available(block.Root) && ctx.Err() == nil && block.Slot()+forgoAfter <= now && s.isDisclaimed(block.Slot()) {
		s.cfg.Log.Warn("taking an old block without its data columns, which no peer claims to hold", "slot", block.Slot())
		return keeper.Forgo(block.Slot())
	}
	return keeper.Keep(block, keeper.Sampled())
}

// isDisclaimed reports that there are peers, and that each has said that it has no columns of a slot.
func (s *Syncer) isDisclaimed(slot ssz.Slot) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, p := range s.peers {
		if !p.described || p.metadata.CustodyGroups > 0 && p.status.Earliest <= slot {
			return false
		}
	}
	return len(s.peers) > 0
}

// prefetchColumns gets the columns of a range's first blocks in one go, and returns for how many it has seen to.
func (s *Syncer) prefetchColumns(ctx context.Context, upcoming []*ssz.SignedBlock) (count int) {
	var blocks []das.Block
	for blobs := 0; count < len(upcoming); count++ {
		signed := upcoming[count]
		if !s.cfg.Chain.NeedsData(&signed.Message) {
			continue
		} else if blobs += len(signed.Message.Body.BlobKZGCommitments); blobs > columns.PooledBlobs/2 && count > 0 {
			break
		}
		// An honest peer's columns would misquote a block whose signature is forged.
		if block := das.BlockOf(s.cfg.Spec, signed); !s.cfg.Chain.Knows(block.Root) && s.cfg.Chain.CheckSignature(block.Root, signed) == nil {
			blocks = append(blocks, block)
		}
	}
	s.fetchColumns(ctx, blocks, s.cfg.Columns.Wanted())
	return count
}

// fetchColumns asks for some columns of signed blocks, which ascend within batchSlots.
// What one peer does not give is asked of another.
func (s *Syncer) fetchColumns(ctx context.Context, blocks []das.Block, wanted das.Set) {
	keeper, asked := s.cfg.Columns, map[p2p.PeerID]das.Set{}
	lacking := func() (missing das.Set) {
		blocks = slices.DeleteFunc(slices.Clone(blocks), func(block das.Block) bool {
			own := wanted.Without(keeper.Held(block.Root))
			missing = missing.Or(own)
			return own.Len() == 0
		})
		return missing
	}
	for round, missing := 0, lacking(); round < columnRounds && len(blocks) > 0 && ctx.Err() == nil; round, missing = round+1, lacking() {
		var requests sync.WaitGroup
		for id, share := range s.shareOut(missing, blocks[0].Slot(), asked) {
			asked[id] = asked[id].Or(share)
			requests.Go(func() {
				if err := s.requestColumns(ctx, id, blocks, share); err != nil {
					s.cfg.Log.Debug("cannot get data columns", "peer", id, "error", err)
				}
			})
		}
		requests.Wait()
	}
	for _, block := range blocks {
		if ctx.Err() == nil && keeper.Reconstruct(block.Root) == nil && s.cfg.OtherSource != nil {
			s.cfg.OtherSource(ctx, block)
		}
	}
}

// shareOut gives each column to a peer that has not been asked for it: one that custodies it
// from a slot on, or else any, as the nodes of a small network keep more than they promise.
func (s *Syncer) shareOut(missing das.Set, from ssz.Slot, asked map[p2p.PeerID]das.Set) map[p2p.PeerID]das.Set {
	peers, shares := s.cfg.Host.Peers(), map[p2p.PeerID]das.Set{}
	rand.Shuffle(len(peers), func(i, j int) { peers[i], peers[j] = peers[j], peers[i] })
	give := func(id p2p.PeerID, offered das.Set) {
		if share := missing.And(offered).Without(asked[id]); share.Len() > 0 {
			shares[id], missing = shares[id].Or(share), missing.Without(share)
		}
	}
	for _, p := range peers {
		if custodied, earliest := s.columnsOf(p.ID); earliest <= from {
			give(p.ID, custodied)
		}
	}
	for _, p := range peers {
		give(p.ID, das.Every())
	}
	return shares
}

// columnsOf returns what a peer has promised to serve, and from which slot on.
func (s *Syncer) columnsOf(id p2p.PeerID) (custodied das.Set, earliest ssz.Slot) {
	groups, earliest := s.custodyOf(id)
	if node, known := p2p.NodeIDOf(id); known {
		custodied = das.Custodied(s.cfg.Spec, node, groups)
	}
	return custodied, earliest
}

// PeersCoverColumns reports whether the node's peers custody every column between them.
func (s *Syncer) PeersCoverColumns() bool {
	var covered das.Set
	for _, p := range s.cfg.Host.Peers() {
		custodied, _ := s.columnsOf(p.ID)
		if covered = covered.Or(custodied); covered == das.Every() {
			return true
		}
	}
	return false
}
