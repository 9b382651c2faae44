package columns

import (
	"context"
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

// The bounds of the columns in memory. Beyond them the blocks that came first are forgotten.
const (
	// PooledBlobs is how many blobs fit with all their columns, in 70 MB.
	PooledBlobs  = 256
	pooledBlocks = 1024
)

// entry is a block's verified columns. The keeper's lock guards all that changes.
type entry struct {
	das.Block
	sidecars [das.Columns]*das.Sidecar
	held     das.Set
	// kept is set once the columns go to disk.
	kept        bool
	onAvailable func()
	// queue waits for verifying, which lets one batch run at a time.
	queue                     []*candidate
	verifying, reconstructing sync.Mutex
}

// Expect announces a block whose signature and inclusion proof are verified, and reports whether it is new.
func (k *Keeper) Expect(block das.Block) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	fresh := k.blocks[block.Root] == nil
	k.entryOf(block)
	return fresh
}

func (k *Keeper) entryOf(block das.Block) *entry {
	if k.blocks[block.Root] == nil {
		k.blocks[block.Root], k.arrivals = &entry{Block: block}, append(k.arrivals, block.Root)
		k.notify(block.Root)
	}
	return k.blocks[block.Root]
}

// notify wakes those who wait, after making room at the cost of other blocks.
func (k *Keeper) notify(changed ssz.Root) {
	for (k.cells > PooledBlobs*das.Columns || len(k.arrivals) > pooledBlocks) && k.arrivals[0] != changed {
		k.forget(k.arrivals[0])
	}
	close(k.changed)
	k.changed = make(chan struct{})
}

// Forget frees the memory of a block.
func (k *Keeper) Forget(root ssz.Root) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.forget(root)
}

func (k *Keeper) forget(root ssz.Root) {
	if e := k.blocks[root]; e != nil {
		k.cells -= e.held.Len() * len(e.Commitments)
		k.arrivals = slices.DeleteFunc(k.arrivals, func(other ssz.Root) bool { return other == root })
		delete(k.blocks, root)
	}
}

// Expected returns a block that was announced.
func (k *Keeper) Expected(root ssz.Root) (das.Block, bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if e := k.blocks[root]; e != nil {
		return e.Block, true
	}
	return das.Block{}, false
}

// Put takes in a block's columns that need no verifying, and returns those that are new.
func (k *Keeper) Put(block das.Block, sidecars ...*das.Sidecar) (fresh []*das.Sidecar) {
	k.mu.Lock()
	e := k.entryOf(block)
	for _, s := range sidecars {
		if e.sidecars[s.Index] == nil {
			e.sidecars[s.Index], e.held, fresh = s, e.held.Or(das.SetOf(uint64(s.Index))), append(fresh, s)
		}
	}
	k.cells += len(fresh) * len(e.Commitments)
	k.notify(block.Root)
	kept, observers, resume := e.kept, k.observers, func() {}
	if e.onAvailable != nil && k.available(block.Root) {
		resume, e.onAvailable = e.onAvailable, nil
	}
	k.mu.Unlock()

	if len(fresh) == 0 {
		return nil
	} else if kept {
		if err := k.write(block, fresh, k.Wanted()); err != nil { // the chain's next write stops the node
			k.cfg.Log.Error("cannot store data columns", "error", err)
		}
	}
	for _, observer := range observers {
		observer(block, fresh)
	}
	resume()
	return fresh
}

// Held returns which of a block's columns are in memory.
func (k *Keeper) Held(root ssz.Root) das.Set {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.held(root)
}

func (k *Keeper) held(root ssz.Root) das.Set {
	if e := k.blocks[root]; e != nil {
		return e.held
	}
	return das.Set{}
}

func (k *Keeper) pooled(root ssz.Root) (sidecars [das.Columns]*das.Sidecar) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if e := k.blocks[root]; e != nil {
		return e.sidecars
	}
	return sidecars
}

// Available is is_data_available, for a block with blobs.
func (k *Keeper) Available(root ssz.Root) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.available(root)
}

func (k *Keeper) available(root ssz.Root) bool { return k.sampled.Without(k.held(root)).Len() == 0 }

// WhenAvailable calls resume once, as soon as a block that is expected has its last sampled
// column. It must not block. Prune gives up after an epoch.
func (k *Keeper) WhenAvailable(root ssz.Root, resume func()) {
	k.mu.Lock()
	available := k.available(root)
	if e := k.blocks[root]; e != nil && !available {
		e.onAvailable = resume
	}
	k.mu.Unlock()
	if available {
		resume()
	}
}

// AwaitExpected returns a block once it is announced, or false if ctx ends first.
func (k *Keeper) AwaitExpected(ctx context.Context, root ssz.Root) (das.Block, bool) {
	k.until(ctx, func() bool { return k.blocks[root] != nil })
	return k.Expected(root)
}

// AwaitAvailable reports whether a block is available before ctx ends.
func (k *Keeper) AwaitAvailable(ctx context.Context, root ssz.Root) bool {
	return k.until(ctx, func() bool { return k.available(root) })
}

// AwaitWanted reports whether all the wanted columns of a block come before ctx ends.
func (k *Keeper) AwaitWanted(ctx context.Context, root ssz.Root) bool {
	return k.until(ctx, func() bool { return k.wanted().Without(k.held(root)).Len() == 0 })
}

// until waits for a condition, which it tests under the lock.
func (k *Keeper) until(ctx context.Context, condition func() bool) bool {
	for {
		k.mu.Lock()
		met, changed := condition(), k.changed
		k.mu.Unlock()
		if met || ctx.Err() != nil {
			return met
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}
