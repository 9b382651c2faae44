package chain

import (
	"context"
	"errors"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// Why an attestation's blocks do not fit it. Only ErrWrongTarget is its sender's fault.
var (
	ErrUnknownBlock = errors.New("its block is unknown")
	ErrWrongTarget  = errors.New("its target is not its block's checkpoint")
)

// Shuffling checks the blocks that an attestation names, and returns a state that
// knows its committees. If the head's does not, it returns none, since the state
// of its target may be costly. It waits up to Δ for a block that is being imported.
func (c *Chain) Shuffling(ctx context.Context, data *ssz.AttestationData) (*state.State, error) {
	ctx, cancel := context.WithTimeout(ctx, c.cfg.Time.Delta())
	defer cancel()
	c.awaitImport(ctx, data.BeaconBlockRoot)
	c.mu.Lock()
	defer c.mu.Unlock()
	spec, block, head, epoch := c.cfg.Spec, c.blocks[data.BeaconBlockRoot], c.headState, data.Target.Epoch
	if block == nil && c.invalid.has(data.BeaconBlockRoot) {
		return nil, ErrInvalidPayload
	} else if block == nil {
		return nil, ErrUnknownBlock
	} else if block.Slot > data.Slot {
		return nil, fmt.Errorf("it is of slot %d, and its block of slot %d", data.Slot, block.Slot)
	}
	if checkpoint, err := c.ancestor(block, spec.FirstSlot(epoch)); err != nil {
		return nil, err
	} else if checkpoint != data.Target.Root {
		return nil, ErrWrongTarget
	}
	if epoch > head.Epoch()+1 || epoch+1 < head.Epoch() {
		return nil, nil
	}
	if epoch > 1 {
		decided := spec.FirstSlot(epoch-1) - 1
		theirs, _ := c.ancestor(block, decided) // a root that neither knows is final
		if ours, _ := transition.BlockRootAt(head, decided); ours != theirs {
			return nil, nil
		}
	}
	return head, nil
}

// ancestor is get_ancestor. The caller holds the lock.
func (c *Chain) ancestor(e *entry, slot ssz.Slot) (ssz.Root, error) {
	for e.Slot > slot && e.parent != nil {
		e = e.parent
	}
	if e.Slot > slot {
		return transition.BlockRootAt(c.headState, slot)
	}
	return e.Root, nil
}

// AddAttesterSlashing discounts the validators that a verified slashing convicts, before any block holds it.
func (c *Chain) AddAttesterSlashing(slashing ssz.AttesterSlashing) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.gasper != nil {
		c.gasper.OnAttesterSlashing(&slashing)
	}
}
