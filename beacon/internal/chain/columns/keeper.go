// Package columns holds a node's data columns: recent ones in memory, and those of imported
// blocks on disk. It knows which the node samples and custodies, and so whether a block is available.
package columns

import (
	"errors"
	"log/slog"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

// ErrUnavailable is returned for a block whose sampled columns nobody gives. It may import later.
var ErrUnavailable = errors.New("the block's data columns are not available")

// Config is what a keeper is made of.
type Config struct {
	Spec   *config.Spec
	Store  *store.Store
	Engine *engine.Client
	Log    *slog.Logger
	// Node is the id in discovery, which decides the columns.
	Node [32]byte
}

// Keeper is safe for concurrent use.
type Keeper struct {
	cfg Config
	// promising orders the writes of the custody record, and guards prunedTo.
	promising sync.Mutex
	prunedTo  ssz.Slot

	mu        sync.Mutex
	custody   store.Custody
	sampled   das.Set
	wantsAll  bool
	blocks    map[ssz.Root]*entry
	arrivals  []ssz.Root // the keys of blocks, oldest first
	cells     int        // of all blocks
	changed   chan struct{}
	observers []func(das.Block, []*das.Sidecar)
}

// Open resumes the custody on record, or at least that of so many groups. next is
// the slot after the newest block held.
func Open(cfg Config, groups uint64, next ssz.Slot) (*Keeper, error) {
	k := &Keeper{cfg: cfg, blocks: map[ssz.Root]*entry{}, changed: make(chan struct{})}
	recorded, err := cfg.Store.Custody()
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	} else if recorded.Node == cfg.Node {
		k.adopt(recorded)
	}
	return k, errors.Join(k.convertWholeBlobs(), k.Grow(groups, next))
}

func (k *Keeper) adopt(custody store.Custody) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.custody, k.sampled = custody, das.Sampled(k.cfg.Spec, k.cfg.Node, custody.Groups)
}

// Custody returns what the node advertises.
func (k *Keeper) Custody() store.Custody {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.custody
}

// promise changes the custody, on disk first.
func (k *Keeper) promise(change func(*store.Custody)) error {
	k.promising.Lock()
	defer k.promising.Unlock()
	before := k.Custody()
	after := before
	if change(&after); after == before {
		return nil
	}
	batch := k.cfg.Store.NewBatch()
	batch.SetCustody(after)
	if err := batch.Commit(false); err != nil {
		return err
	}
	k.adopt(after)
	return nil
}

// Grow raises the custody, which never shrinks. The new columns are held from the slot next on.
func (k *Keeper) Grow(groups uint64, next ssz.Slot) error {
	return k.promise(func(c *store.Custody) {
		if groups > c.Groups || c.Node != k.cfg.Node {
			*c = store.Custody{Node: k.cfg.Node, Groups: groups, Since: max(next, c.Since)}
		}
	})
}

// Backfilled says that the columns of a custody are now held from an earlier slot on. It
// does nothing if the custody has changed meanwhile.
func (k *Keeper) Backfilled(of store.Custody, since ssz.Slot) error {
	return k.promise(func(c *store.Custody) {
		if *c == of {
			c.Since = since
		}
	})
}

// Forgo says that the node goes without the columns of a slot.
func (k *Keeper) Forgo(slot ssz.Slot) error {
	return k.promise(func(c *store.Custody) { c.Since = max(c.Since, slot+1) })
}

// WantAll has the node listen for and keep every column, though it needs only those that it samples.
func (k *Keeper) WantAll(all bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.wantsAll = all
}

// Wanted returns the columns that the node listens for and keeps.
func (k *Keeper) Wanted() das.Set {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.wanted()
}

func (k *Keeper) wanted() das.Set {
	if k.wantsAll {
		return das.Every()
	}
	return k.sampled
}

// Observe reports the columns that are new to the node, once they are verified. The observer must not block.
func (k *Keeper) Observe(observer func(das.Block, []*das.Sidecar)) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.observers = append(k.observers, observer)
}
