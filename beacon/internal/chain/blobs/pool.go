package blobs

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/ssz"
)

// maxWaiting bounds the sidecars that wait for their block, at 137 kB each.
const maxWaiting = 256

// Reasons to drop a sidecar without blame: IGNORE.
var (
	ErrUnknownBlock = errors.New("blob sidecar of an unknown block")
	ErrDuplicate    = errors.New("blob sidecar already held")
)

// Pool holds the blobs of recent blocks. It keeps only what a known block commits to, so a flood
// of sidecars displaces nothing. It is safe for concurrent use.
type Pool struct {
	capacity int
	waiting  chan struct{}

	mu       sync.Mutex
	blocks   map[ssz.Root]*block
	reserved int           // The commitments of all blocks.
	changed  chan struct{} // Closed and replaced at every change.
}

type block struct {
	slot        ssz.Slot
	commitments []ssz.KZGCommitment
	sidecars    []*Sidecar // By index; nil while missing.
}

// NewPool makes a pool for capacity blobs. Beyond that it forgets the blocks of the lowest slots.
func NewPool(capacity int) *Pool {
	return &Pool{
		capacity: capacity,
		waiting:  make(chan struct{}, maxWaiting),
		blocks:   map[ssz.Root]*block{},
		changed:  make(chan struct{}),
	}
}

// Expect announces a block whose proposer's signature is verified. Repeating it changes nothing.
func (p *Pool) Expect(root ssz.Root, slot ssz.Slot, commitments []ssz.KZGCommitment) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(commitments) == 0 || p.blocks[root] != nil {
		return
	}
	for p.reserved += len(commitments); p.reserved > p.capacity && len(p.blocks) > 0; {
		p.forget(p.oldest())
	}
	p.blocks[root] = &block{slot, slices.Clone(commitments), make([]*Sidecar, len(commitments))}
	p.notify()
}

// Add verifies a sidecar and keeps it; nil means that it should be relayed. A sidecar can overtake
// its block, so Add waits for Expect until ctx ends.
func (p *Pool) Add(ctx context.Context, sidecar *Sidecar) error {
	b := p.awaitBlock(ctx, sidecar.BlockRoot)
	if b == nil {
		return fmt.Errorf("%w: %s", ErrUnknownBlock, sidecar.BlockRoot)
	}
	p.mu.Lock()
	held := sidecar.Index < uint64(len(b.sidecars)) && b.sidecars[sidecar.Index] != nil
	if held && *b.sidecars[sidecar.Index] != *sidecar {
		p.mu.Unlock()
		return fmt.Errorf("%w: blob %d of %s differs from the verified one", ErrInvalid, sidecar.Index, sidecar.BlockRoot)
	}
	p.mu.Unlock()
	if held {
		return ErrDuplicate
	}
	if err := sidecar.Verify(b.commitments); err != nil {
		return err
	}
	p.Put(sidecar)
	return nil
}

// Put keeps sidecars of expected blocks without verifying them: those that the node's own
// execution client or its own store gave.
func (p *Pool) Put(sidecars ...*Sidecar) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, sidecar := range sidecars {
		if b := p.blocks[sidecar.BlockRoot]; b != nil && sidecar.Index < uint64(len(b.sidecars)) {
			b.sidecars[sidecar.Index] = sidecar
		}
	}
	p.notify()
}

// Available is is_data_available for a block with the given commitments.
func (p *Pool) Available(root ssz.Root, commitments []ssz.KZGCommitment) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.available(root, commitments)
}

// Wait returns true as soon as the block's data is available, and false if ctx ends first.
func (p *Pool) Wait(ctx context.Context, root ssz.Root, commitments []ssz.KZGCommitment) bool {
	return p.until(ctx, func() bool { return p.available(root, commitments) })
}

// Get returns the block's sidecars that the pool holds, by index. They must not be changed.
func (p *Pool) Get(root ssz.Root) []*Sidecar {
	p.mu.Lock()
	defer p.mu.Unlock()
	b := p.blocks[root]
	if b == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(b.sidecars), func(s *Sidecar) bool { return s == nil })
}

func (p *Pool) available(root ssz.Root, commitments []ssz.KZGCommitment) bool {
	b := p.blocks[root]
	return len(commitments) == 0 || b != nil && slices.Equal(b.commitments, commitments) && !slices.Contains(b.sidecars, nil)
}

func (p *Pool) awaitBlock(ctx context.Context, root ssz.Root) (b *block) {
	known := func() bool { b = p.blocks[root]; return b != nil }
	select {
	case p.waiting <- struct{}{}:
		defer func() { <-p.waiting }()
		p.until(ctx, known)
	default: // Too many wait already, but a sidecar of a known block need not.
		p.mu.Lock()
		defer p.mu.Unlock()
		known()
	}
	return b
}

// until waits for a condition, which it tests under the lock.
func (p *Pool) until(ctx context.Context, condition func() bool) bool {
	for {
		p.mu.Lock()
		met, changed := condition(), p.changed
		p.mu.Unlock()
		if met {
			return true
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return false
		}
	}
}

func (p *Pool) notify() {
	close(p.changed)
	p.changed = make(chan struct{})
}

func (p *Pool) oldest() (root ssz.Root) {
	var oldest *block
	for candidate, b := range p.blocks {
		if oldest == nil || b.slot < oldest.slot {
			root, oldest = candidate, b
		}
	}
	return root
}

func (p *Pool) forget(root ssz.Root) {
	p.reserved -= len(p.blocks[root].commitments)
	delete(p.blocks, root)
}
