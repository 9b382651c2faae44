package chain

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/majorum-consensus/majorum/beacon/forkchoice/fulu"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/gasper"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// maxHeadless bounds the attestations that wait for their block.
const maxHeadless = 256

// preFork is the fork choice until the fork. It holds blocks of the chain's tree
// only, and two messages for each validator.
type preFork struct {
	*fulu.Store
	// weighedAt is the justified checkpoint whose balances the store has.
	weighedAt gasper.Checkpoint
	headless  []gasper.Attestation // oldest first
}

func (c *Chain) beforeFork(slot ssz.Slot) bool {
	return c.cfg.Genesis.Version < ssz.Majorum && c.cfg.Spec.ForkAt(c.cfg.Spec.EpochOf(slot)) < ssz.Majorum
}

// startGasper gives the anchor the epoch that its own state has justified. With a
// later one, a chain that has stalled since would have no viable head.
func (c *Chain) startGasper(anchor *state.State) {
	if c.beforeFork(anchor.Slot) {
		c.gasper = &preFork{Store: fulu.New(anchor, anchor.CurrentJustifiedCheckpoint.Epoch, c.cfg.Time.SlotTime)}
		c.gasper.weighedAt = c.gasper.Checkpoints().Justified
	}
}

// tickGasper brings the store to the present, or to a slot that is due within the
// clock disparity. It reports whether there is a store. The caller holds the lock.
func (c *Chain) tickGasper(slot ssz.Slot) bool {
	if t := c.cfg.Time; c.gasper != nil {
		c.gasper.OnTick(max(t.Now().Sub(t.Genesis), time.Duration(slot)*t.SlotTime))
	}
	return c.gasper != nil
}

// AddAttestation counts a verified attestation of the time before the fork.
func (c *Chain) AddAttestation(a *ssz.IndexedAttestation) {
	c.watchAttestation(a)
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.tickGasper(a.Data.Slot) {
		c.gasper.attest(fulu.AttestationOf(a))
	}
}

func (g *preFork) attest(a gasper.Attestation) {
	if errors.Is(g.Queue(a), gasper.ErrUnknownBlock) {
		g.headless = append(g.headless[max(0, len(g.headless)-maxHeadless+1):], a)
	}
}

// addToGasper takes in a block of the time before the fork. The caller holds the lock.
func (c *Chain) addToGasper(block gasper.Block, body *ssz.Body, attested []*ssz.IndexedAttestation) {
	// The store refuses only what lies beside a finality that the tree is about to reach.
	if !c.tickGasper(ssz.Slot(block.Slot)) || c.gasper.OnBlock(block) != nil {
		return
	}
	g := c.gasper
	for _, a := range attested {
		_ = g.OnAttestation(fulu.AttestationOf(a), true) // a valid block may hold votes for blocks that are not held
	}
	for i := range body.AttesterSlashings {
		g.OnAttesterSlashing(&body.AttesterSlashings[i])
	}
	g.headless = slices.DeleteFunc(g.headless, func(a gasper.Attestation) bool {
		return !errors.Is(g.Queue(a), gasper.ErrUnknownBlock)
	})
}

// forgetInGasper follows the tree, from which these blocks have gone.
func (c *Chain) forgetInGasper(gone []store.Ref) {
	if c.gasper != nil {
		c.gasper.Prune(c.finalized.Root)
		for _, ref := range gone {
			c.gasper.Invalidate(ref.Root)
		}
	}
}

// reweighGasper takes the balances of a new justified checkpoint, at most once a slot.
func (c *Chain) reweighGasper(ctx context.Context) error {
	c.mu.Lock()
	g := c.gasper
	if !c.tickGasper(0) || g.weighedAt == g.Checkpoints().Justified || c.blocks[g.Checkpoints().Justified.Root] == nil {
		c.mu.Unlock()
		return nil
	}
	justified := g.Checkpoints().Justified
	slot := max(c.cfg.Spec.FirstSlot(ssz.Epoch(justified.Epoch)), c.blocks[justified.Root].Slot, c.cfg.Genesis.Slot)
	c.mu.Unlock()
	st, err := c.StateAt(ctx, justified.Root, slot)
	if err != nil {
		return err
	}
	balances := fulu.BalancesOf(st)
	c.mu.Lock()
	defer c.mu.Unlock()
	g.SetBalances(balances)
	g.weighedAt = justified
	return nil
}

// gasperHead is the head's chain up to a slot.
func (c *Chain) gasperHead(slot ssz.Slot) *entry {
	if !c.tickGasper(0) {
		return c.head
	}
	return c.upTo(c.gasper.Head(), slot)
}

// gasperParent is the block on which to propose in a slot.
func (c *Chain) gasperParent(slot ssz.Slot) *entry {
	if !c.tickGasper(0) {
		return c.head
	}
	return c.upTo(c.gasper.ProposerHead(uint64(slot)), slot-1)
}

func (c *Chain) upTo(root ssz.Root, slot ssz.Slot) *entry {
	e := c.blocks[root]
	if e == nil { // finality has passed the fork
		return c.head
	}
	for e.Slot > slot && e.parent != nil {
		e = e.parent
	}
	return e
}
