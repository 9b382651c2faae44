// Package chain is a node's copy of the beacon chain. It verifies and stores
// blocks, feeds the fork choice, and says where the chain stands.
//
// Of the other rooms it may import support alone.
package chain

import (
	"context"
	"log/slog"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/forkchoice"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/support/tasks"
	"github.com/majorum-consensus/majorum/beacon/slasher"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

// Config is what a chain is made of.
type Config struct {
	Spec   *config.Spec
	Time   clock.Timetable
	Store  *store.Store
	Engine *engine.Client
	Log    *slog.Logger
	Tasks  *tasks.Group
	// Genesis is the network's first state.
	Genesis *state.State
	// Checkpoint, if set, gives a new database a later start than genesis. It is
	// not called for a database that already holds a chain.
	Checkpoint func(context.Context) (*state.State, *ssz.SignedBlock, error)
	// AllowOldCheckpoint takes one from beyond the weak subjectivity period too.
	AllowOldCheckpoint bool
	// AwaitData returns once a verified block's sampled columns are stored.
	AwaitData func(context.Context, *ssz.SignedBlock) error
	// OnEvidence is told of each slashable vote that the chain's slasher finds.
	OnEvidence func(ssz.VoteSlashing)
	// OnForkEvidence is told of each vote that surrounds an attestation.
	OnForkEvidence func(ssz.AttesterSlashing)
	// OnFatal is told of an error after which the node must stop.
	OnFatal func(error)
}

// Chain is safe for concurrent use. Its lock is never held during a state
// transition, an engine call or a write, so none of these can delay a phase.
type Chain struct {
	cfg      Config
	genesis  Summary
	votes    *pool.Votes
	slasher  *slasher.Slasher
	attested attested
	states   *states
	events   feed

	// saving orders the writes of certificates and finality.
	saving sync.Mutex
	saved  saved

	mu   sync.Mutex
	view *forkchoice.Store
	// blocks is the finalized block and its descendants.
	blocks    map[ssz.Root]*entry
	importing map[ssz.Root]chan struct{}
	invalid   rootSet
	gasper    *preFork // nil from the fork on
	// finalized moves only once it is on disk.
	head, available, finalized *entry
	highest                    *entry
	headState                  *state.State
	syncing                    bool
	halted                     error
	// slashed is as noteSlashed has it, until finality has passed the epoch slashedIn.
	slashed   *pool.Set
	slashedIn ssz.Epoch
	// confirmedFor is the slot after the last fast-confirm phase.
	confirmedFor ssz.Slot
	// cancelPrepare ends a run through empty slots, which may be the whole age of the network.
	cancelPrepare func()
}

// Summary is what the chain keeps in memory of a block.
type Summary struct {
	Root, Parent, StateRoot ssz.Root
	Slot                    ssz.Slot
	Proposer                ssz.ValidatorIndex
	PayloadHash             ssz.Root
	PayloadNumber           uint64
	Graffiti                ssz.Root
	Transactions, Blobs     int
	// Optimistic is set until the execution client has called the payload valid.
	Optimistic bool
}

type entry struct {
	Summary
	parent *entry // nil for the finalized block
	// sinceSnapshot counts the blocks since the last state that went to disk.
	sinceSnapshot int
	// recordedFinal is the slot of the checkpoint that this block's state has finalized.
	recordedFinal ssz.Slot
	// justifies is what Gasper has justified on this block's chain once its epoch is over.
	justifies ssz.EpochCheckpoint
}

func (e *entry) ref() store.Ref { return store.Ref{Slot: e.Slot, Root: e.Root} }

// Status is where the chain stands.
type Status struct {
	Head, Available, Justified, Finalized    Summary
	JustifiedCheckpoint, FinalizedCheckpoint ssz.Checkpoint
	FrozenChain                              ssz.Root
	FrozenJustified                          ssz.Checkpoint
	// Highest is the slot of the newest block held, on any branch.
	Highest ssz.Slot
	Syncing bool
	// Halted says why the node has stopped signing for good, or is nil.
	Halted error
}

// Status returns where the chain stands.
func (c *Chain) Status() Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	view := c.view.Status()
	return Status{
		Head:                c.head.Summary,
		Available:           c.available.Summary,
		Justified:           c.blocks[ssz.Root(view.GreatestJustified.Root)].Summary,
		Finalized:           c.finalized.Summary,
		JustifiedCheckpoint: forkchoice.WireCheckpoint(view.GreatestJustified),
		FinalizedCheckpoint: c.saved.finalized,
		FrozenChain:         ssz.Root(view.FrozenChain.Root),
		FrozenJustified:     forkchoice.WireCheckpoint(view.FrozenJustified),
		Highest:             c.highest.Slot,
		Syncing:             c.syncing,
		Halted:              c.halted,
	}
}

// HeadState returns a recent state of the head's chain, without any replay.
// Like every state that the chain hands out, it must be copied before writing.
func (c *Chain) HeadState() *state.State {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.headState
}

// Syncing is that of Status, for those who ask at every message.
func (c *Chain) Syncing() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.syncing
}

// SetSyncing says whether the node is far behind and catching up. Meanwhile the
// head follows the imported blocks, and the node does not sign.
func (c *Chain) SetSyncing(syncing bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.syncing = syncing; syncing && c.cancelPrepare != nil {
		c.cancelPrepare()
	}
}

// halt stops all signing for good. The caller holds the lock.
func (c *Chain) halt(cause error) {
	if c.halted == nil {
		c.halted = cause
		c.cfg.Log.Error("this node has stopped signing", "cause", cause)
	}
}

// commit applies a batch, and stops the node if that fails.
func (c *Chain) commit(batch *store.Batch, durable bool) error {
	err := batch.Commit(durable)
	if err != nil {
		c.cfg.OnFatal(err)
	}
	return err
}
