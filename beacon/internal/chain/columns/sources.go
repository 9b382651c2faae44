package columns

import (
	"context"
	"errors"
	"slices"

	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

// candidate is the columns of one sender that wait to be verified.
type candidate struct {
	sidecars []*das.Sidecar
	verdict  error
}

// Add verifies a peer's columns, of the right shape, against a block such as Expect takes, and puts
// them. Columns that come at the same time share one pairing check, as 128 would take most of Δ.
func (k *Keeper) Add(block das.Block, sidecars ...*das.Sidecar) error {
	own, pooled := new(candidate), k.pooled(block.Root)
	for _, s := range sidecars {
		if err := block.CheckClaim(s); err != nil {
			return err
		} else if held := pooled[s.Index]; held == nil || !slices.Equal(held.Column, s.Column) || !slices.Equal(held.Proofs, s.Proofs) {
			own.sidecars = append(own.sidecars, s)
		}
	}
	if len(own.sidecars) == 0 {
		return nil
	}
	k.mu.Lock()
	e := k.entryOf(block)
	e.queue = append(e.queue, own)
	k.mu.Unlock()

	e.verifying.Lock()
	defer e.verifying.Unlock()
	k.mu.Lock()
	batch := e.queue // without own if the call before has taken it
	e.queue = nil
	k.mu.Unlock()
	k.verify(block, batch)
	return own.verdict
}

// verify halves a batch that fails, until it has the guilty.
func (k *Keeper) verify(block das.Block, batch []*candidate) {
	var all []*das.Sidecar
	for _, c := range batch {
		all = append(all, c.sidecars...)
	}
	switch err := das.CheckCells(all...); {
	case err == nil:
		k.Put(block, all...)
	case len(batch) == 1:
		batch[0].verdict = err
	default:
		k.verify(block, batch[:len(batch)/2])
		k.verify(block, batch[len(batch)/2:])
	}
}

// FromExecution makes a block's columns if the execution client's pool has all its blobs, and returns the new ones.
func (k *Keeper) FromExecution(ctx context.Context, block das.Block) []*das.Sidecar {
	bundle, err := k.cfg.Engine.GetBlobs(ctx, block.Commitments)
	var sidecars []*das.Sidecar
	if bundle != nil {
		sidecars, err = block.Split(bundle.Blobs, bundle.Proofs)
	}
	if err != nil && !errors.Is(err, context.Canceled) {
		k.cfg.Log.Debug("cannot get blobs from the execution client", "error", err)
	}
	return k.Put(block, sidecars...)
}

// Reconstruct recovers a block's columns if half are held and a wanted one is not, and returns the new ones.
func (k *Keeper) Reconstruct(root ssz.Root) []*das.Sidecar {
	k.mu.Lock()
	e := k.blocks[root]
	k.mu.Unlock()
	if e == nil {
		return nil
	}
	e.reconstructing.Lock()
	defer e.reconstructing.Unlock()
	if held := k.Held(root); held.Len() < das.Enough || k.Wanted().Without(held).Len() == 0 {
		return nil
	}
	sidecars, err := das.Recover(present(k.pooled(root)))
	if err != nil {
		k.cfg.Log.Warn("cannot reconstruct data columns", "block", root, "error", err)
	}
	return k.Put(e.Block, sidecars...)
}

func present(sidecars [das.Columns]*das.Sidecar) []*das.Sidecar {
	return slices.DeleteFunc(sidecars[:], func(s *das.Sidecar) bool { return s == nil })
}
