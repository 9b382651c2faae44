package syncer

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	batchSlots   = 32
	batchesAhead = 4
	// maxBatchBytes ends a response early; the rest of its range is asked for again.
	maxBatchBytes   = 64 << 20
	downloadTimeout = time.Minute
	// farBehind is the distance, in slots, from which a node that imports counts as syncing.
	farBehind        = 16
	progressInterval = 2 * time.Second

	// A range sync waits for downloads this long, and longer for each slot and each
	// valid block and byte. Then it lets another peer lead. Lighthouse serves 128 blocks in 10 s.
	patience         = 20 * time.Second
	patiencePerSlot  = 10 * time.Millisecond
	patiencePerBlock = 100 * time.Millisecond
	patiencePerByte  = time.Microsecond
)

var (
	errBatchFull = errors.New("the batch is full")
	errSlow      = errors.New("the peer is too slow")
)

func (s *Syncer) requestBlocks(ctx context.Context, from p2p.PeerID, method p2p.Method, request []byte,
	asked func(before int, block *ssz.Block) bool) (blocks []*ssz.SignedBlock, err error) {
	s.requests.Add(1)
	ctx, cancel := context.WithTimeout(ctx, downloadTimeout)
	defer cancel()
	size := 0
	err = s.cfg.Wire.Request(ctx, from, method, request, func(chunk []byte) error {
		if err := s.checkContext(chunk, slotOfBlock(chunk[contextSize:])); err != nil {
			return err
		}
		block, err := s.cfg.Spec.DecodeBlock(chunk[contextSize:])
		if err != nil {
			return errors.Join(p2p.ErrReject, err)
		}
		if !asked(len(blocks), &block.Message) {
			return fmt.Errorf("%w: the block of slot %d was not asked for, or does not follow the one before", p2p.ErrReject, block.Message.Slot)
		}
		if blocks, size = append(blocks, block), size+len(chunk); size > maxBatchBytes {
			return errBatchFull
		}
		return nil
	})
	return blocks, err
}

// slotOfBlock reads a signed block's slot, which follows an offset and the signature in every fork.
func slotOfBlock(encoded []byte) ssz.Slot {
	const at = 4 + len(ssz.BLSSignature{})
	if len(encoded) < at+8 {
		return 0
	}
	return ssz.Slot(binary.LittleEndian.Uint64(encoded[at:]))
}

// batch is the blocks of the slots in [start, end), as one peer has them.
type batch struct {
	start, end ssz.Slot
	from       p2p.PeerID
	blocks     []*ssz.SignedBlock
	err        error
}

func (s *Syncer) download(ctx context.Context, from p2p.PeerID, start, end ssz.Slot) batch {
	b, next, last := batch{start: start, end: end, from: from}, start, ssz.Root{}
	b.blocks, b.err = s.requestBlocks(ctx, from, byRangeMethod, encode(slotRange{uint64(start), uint64(end - start), 1}), func(before int, block *ssz.Block) bool {
		follows := next <= block.Slot && block.Slot < end && (before == 0 || block.ParentRoot == last)
		next, last = block.Slot+1, ssz.HashTreeRoot(s.cfg.Spec.Wrap(block))
		return follows
	})
	return b
}

// syncRanges follows a peer's chain to its head, however often that moves on meanwhile.
func (s *Syncer) syncRanges(ctx context.Context, from p2p.PeerID) error {
	allowed := false
	s.withPeer(from, func(p *peer) { allowed = s.cfg.Time.Slot() >= p.rangeFrom })
	if !allowed || !s.ranging.TryLock() {
		return nil
	}
	defer s.ranging.Unlock()
	defer s.cfg.OnProgress()
	defer s.cfg.Chain.SetSyncing(false)

	run := &rangeSync{Syncer: s, primary: from, credit: patience, began: time.Now(), reported: time.Now()}
	for {
		theirs, err := s.requestStatus(ctx, from)
		if err != nil || s.cfg.Chain.Knows(theirs.Head.Root) {
			run.report("synced")
			return err
		}
		own, before := s.cfg.Chain.Status(), run.imported
		run.target = min(theirs.Head.Slot, s.cfg.Chain.NewestSlot())
		// Most often the chains part near the end of ours.
		start := max(own.Finalized.Slot+farBehind, min(own.Highest, run.target)) - farBehind + 1
		err = run.from(ctx, start)
		if run.imported == before && (err == nil || errors.Is(err, chain.ErrUnknownParent)) && start > own.Finalized.Slot+1 {
			err = run.from(ctx, own.Finalized.Slot+1)
		}
		if run.imported == before || errors.Is(err, errSlow) {
			pause := ssz.Slot(statusInterval)
			if errors.Is(err, engine.ErrUnavailable) { // not the peer's fault
				pause = 1
			}
			s.withPeer(from, func(p *peer) { p.rangeFrom = s.cfg.Time.Slot() + pause })
			return errors.Join(errors.New("the peer's chain leads no further"), err)
		}
	}
}

type rangeSync struct {
	*Syncer
	primary         p2p.PeerID
	target          ssz.Slot
	imported        int
	credit          time.Duration
	began, reported time.Time
	// dropped is the other peers that have failed or been slow.
	dropped []p2p.PeerID
}

// from downloads from several peers at once, and imports in order. Whatever
// another peer gets wrong is asked of the primary again.
func (r *rangeSync) from(ctx context.Context, start ssz.Slot) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var ahead []chan batch
	for next := start; next <= r.target || len(ahead) > 0; ahead = ahead[1:] {
		for ; next <= r.target && len(ahead) < batchesAhead; next += batchSlots {
			done, first, end := make(chan batch, 1), next, min(next+batchSlots, r.target+1)
			source := r.sourceFor(end)
			go func() { done <- r.download(ctx, source, first, end) }()
			ahead = append(ahead, done)
		}
		waiting := time.Now()
		b := <-ahead[0]
		if b.from == r.primary {
			r.credit -= time.Since(waiting)
		} else if b.err != nil || time.Since(waiting) > patience/4 {
			r.dropped = append(r.dropped, b.from)
		}
		err := r.importBatch(ctx, b)
		if b.from != r.primary && (err != nil || len(b.blocks) == 0) {
			err = r.importBatch(ctx, r.download(ctx, r.primary, b.start, b.end))
		}
		if err != nil {
			return err
		}
		if r.credit += batchSlots * patiencePerSlot; r.credit < 0 {
			return errSlow
		}
	}
	return nil
}

// sourceFor takes turns among the peers that have finalized a range, and so agree on it.
func (r *rangeSync) sourceFor(end ssz.Slot) p2p.PeerID {
	r.mu.Lock()
	defer r.mu.Unlock()
	sources := []p2p.PeerID{r.primary}
	for id, p := range r.peers {
		if id != r.primary && p.status.Finalized.Slot >= end && p.status.Earliest+batchSlots <= max(end, batchSlots) && !slices.Contains(r.dropped, id) {
			sources = append(sources, id)
		}
	}
	slices.Sort(sources)
	return sources[int(end/batchSlots)%len(sources)]
}

func (r *rangeSync) importBatch(ctx context.Context, b batch) error {
	prefetched := 0
	for i, block := range b.blocks {
		if i == prefetched {
			prefetched += r.prefetchColumns(ctx, b.blocks[i:])
		}
		if r.cfg.Chain.Knows(ssz.HashTreeRoot(r.cfg.Spec.Wrap(&block.Message))) {
			continue
		}
		if err := r.importFrom(ctx, b.from, block); err != nil {
			return err
		}
		// Only valid blocks stop the node from signing, never a peer's mere claim.
		r.imported++
		r.credit += patiencePerBlock + time.Duration(r.cfg.Spec.Wrap(block).ByteLength())*patiencePerByte
		r.cfg.Chain.SetSyncing(r.cfg.Chain.Status().Highest+farBehind < r.target)
	}
	if time.Since(r.reported) > progressInterval {
		r.report("syncing")
	}
	if errors.Is(b.err, errBatchFull) {
		if rest := b.blocks[len(b.blocks)-1].Message.Slot + 1; rest < b.end {
			return r.importBatch(ctx, r.download(ctx, b.from, rest, b.end))
		}
		return nil
	}
	return b.err
}

func (r *rangeSync) report(message string) {
	if r.reported = time.Now(); r.imported > 0 {
		r.cfg.Log.Info(message, "slot", r.cfg.Chain.Status().Highest, "of", r.target, "blocks", r.imported,
			"blocks_per_second", int(float64(r.imported)/time.Since(r.began).Seconds()))
	}
}
