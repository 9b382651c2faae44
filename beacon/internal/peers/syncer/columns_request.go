package syncer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	// maxColumns is MAX_REQUEST_DATA_COLUMN_SIDECARS.
	maxColumns = das.MaxRequestBlocks * das.Columns
	// Lighthouse serves a peer 16,384 columns in 10 s by each method, counting all that a request could bring.
	columnsPerSecond, columnsBurst = 1000, batchSlots * das.Columns
	// oneBlockTimeout soon gives the next peer its turn, as a vote may wait for the block.
	oneBlockTimeout = 3 * time.Second
)

var (
	columnsByRangeMethod = p2p.Method{
		Name: "data_column_sidecars_by_range", Version: 1, Context: true, PerSecond: 50,
		MaxRequest: 8 + 8 + 4 + 8*das.Columns, MaxChunk: p2p.MaxPayload, MaxChunks: maxColumns,
	}
	columnsByRootMethod = p2p.Method{
		Name: "data_column_sidecars_by_root", Version: 1, Context: true, PerSecond: 100,
		MaxRequest: das.MaxRequestBlocks * (4 + 32 + 4 + 8*das.Columns), MaxChunk: p2p.MaxPayload, MaxChunks: maxColumns,
	}
)

// columnQuota paces the requests to one peer.
type columnQuota struct{ byRange, byRoot *rate.Limiter }

func (s *Syncer) quotaOf(id p2p.PeerID) (quota columnQuota) {
	s.withPeer(id, func(p *peer) {
		if p.quota.byRoot == nil {
			p.quota = columnQuota{rate.NewLimiter(columnsPerSecond, columnsBurst), rate.NewLimiter(columnsPerSecond, columnsBurst)}
		}
		quota = p.quota
	})
	return quota
}

// requestColumns asks one peer, by range where it has promised the blocks' slots.
func (s *Syncer) requestColumns(ctx context.Context, from p2p.PeerID, blocks []das.Block, share das.Set) error {
	quota, indices := s.quotaOf(from), das.Indices(slices.Collect(share.All()))
	if quota.byRoot == nil {
		return errors.New("the peer is gone")
	}
	in := &columnResponse{Syncer: s, blocks: blocks, share: share}
	method, pace, timeout := columnsByRootMethod, quota.byRoot, downloadTimeout
	var request ssz.Object
	if groups, earliest := s.custodyOf(from); len(blocks) > 1 && groups > 0 && earliest <= blocks[0].Slot() {
		first := blocks[0].Slot()
		in.ranged = &das.ByRange{Start: first, Count: blocks[len(blocks)-1].Slot() + 1 - first, Columns: indices}
		method, pace, request, in.room = columnsByRangeMethod, quota.byRange, in.ranged, int(in.ranged.Count)*len(indices)
	} else {
		var roots das.ByRoot
		for _, block := range blocks {
			roots = append(roots, das.Identifier{Root: block.Root, Columns: indices})
		}
		if request, in.room = &roots, len(blocks)*len(indices); len(blocks) == 1 {
			timeout = oneBlockTimeout
		}
	}
	if err := pace.WaitN(ctx, in.room); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	err := s.cfg.Wire.Request(ctx, from, method, ssz.Encode(request), in.receive)
	if errors.Is(err, p2p.ErrReject) {
		return err
	} else if last := in.flush(); last != nil {
		s.blame(from, last)
		return last
	}
	return err
}

// columnResponse takes in one answer, and verifies each block's columns together.
type columnResponse struct {
	*Syncer
	blocks []das.Block
	share  das.Set
	ranged *das.ByRange // nil for a request by root
	// room is how many more columns the request allows.
	room int

	block   das.Block
	pending []*das.Sidecar
}

func (r *columnResponse) receive(chunk []byte) error {
	sidecar, err := das.Decode(r.cfg.Spec, chunk[contextSize:])
	if err != nil {
		return errors.Join(p2p.ErrReject, err)
	}
	claim := das.ClaimOf(sidecar)
	if err := r.checkContext(chunk, claim.Slot()); err != nil {
		return err
	}
	at := slices.IndexFunc(r.blocks, func(block das.Block) bool { return block.Root == claim.Root })
	// A range comes from the peer's own chain, which need not be the one in question.
	otherBranch := at < 0 && r.ranged != nil && claim.Slot()-r.ranged.Start < r.ranged.Count
	if r.room--; r.room < 0 || !r.share.Has(uint64(sidecar.Index)) || at < 0 && !otherBranch {
		return fmt.Errorf("%w: column %d of slot %d was not asked for", p2p.ErrReject, sidecar.Index, claim.Slot())
	} else if otherBranch {
		return nil
	}
	if claim.Root != r.block.Root || len(r.pending) == das.Columns {
		if err := r.flush(); err != nil {
			return errors.Join(p2p.ErrReject, err)
		}
	}
	r.block, r.pending = r.blocks[at], append(r.pending, sidecar)
	return nil
}

func (r *columnResponse) flush() error {
	pending := r.pending
	r.pending = nil
	return r.cfg.Columns.Add(r.block, pending...)
}
