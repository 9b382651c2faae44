package columns

import (
	"errors"
	"fmt"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

// Keep stores a block's wanted columns, and those that come later too. It returns
// ErrUnavailable, and stores nothing, unless the needed ones are held.
func (k *Keeper) Keep(block das.Block, needed das.Set) error {
	k.mu.Lock()
	e := k.entryOf(block)
	sidecars, lacking, wanted := e.sidecars, needed.Without(e.held).Len(), k.wanted()
	e.kept = e.kept || lacking == 0
	k.mu.Unlock()
	if lacking > 0 {
		return fmt.Errorf("%w: %d of %d are missing", ErrUnavailable, lacking, needed.Len())
	}
	return k.write(block, present(sidecars), wanted)
}

// Sampled returns the columns that a block needs to be imported.
func (k *Keeper) Sampled() das.Set {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.sampled
}

func (k *Keeper) write(block das.Block, sidecars []*das.Sidecar, only das.Set) error {
	batch := k.cfg.Store.NewBatch()
	for _, s := range sidecars {
		if only.Has(uint64(s.Index)) {
			batch.PutColumn(store.Ref{Slot: block.Slot(), Root: block.Root}, uint64(s.Index), das.Encode(k.cfg.Spec, s))
		}
	}
	return batch.Commit(false)
}

// Get returns those of some columns of a block that the node has, in memory or on disk, ascending.
func (k *Keeper) Get(ref store.Ref, columns das.Set) ([]*das.Sidecar, error) {
	stored, err := k.cfg.Store.Columns(ref)
	if err != nil {
		return nil, err
	}
	var sidecars []*das.Sidecar
	pooled, onDisk := k.pooled(ref.Root), das.SetOf(stored...)
	for column := range columns.All() {
		s := pooled[column]
		if s == nil && onDisk.Has(column) {
			encoded, err := k.cfg.Store.Column(ref, column)
			if errors.Is(err, store.ErrNotFound) { // pruned just now
				continue
			} else if err != nil {
				return nil, err
			}
			if s, err = das.Decode(k.cfg.Spec, encoded); err != nil {
				return nil, fmt.Errorf("%w: column %d of block %s: %w", store.ErrDamaged, column, ref.Root, err)
			}
		}
		if s != nil {
			sidecars = append(sidecars, s)
		}
	}
	return sidecars, nil
}

// Prune drops what the slot now no longer needs.
func (k *Keeper) Prune(now ssz.Slot) error {
	k.mu.Lock()
	for _, e := range k.blocks {
		if e.Slot()+k.cfg.Spec.SLOTS_PER_EPOCH < now {
			e.onAvailable = nil // it holds the block
		}
	}
	k.mu.Unlock()

	k.promising.Lock()
	defer k.promising.Unlock()
	start := das.WindowStart(k.cfg.Spec, now)
	if start <= k.prunedTo {
		return nil
	}
	batch := k.cfg.Store.NewBatch()
	batch.DeleteColumns(k.prunedTo, start)
	k.prunedTo = start
	return batch.Commit(false)
}

// convertWholeBlobs turns the blobs that an earlier release has stored into all their columns.
func (k *Keeper) convertWholeBlobs() error {
	refs, err := k.cfg.Store.BlocksWithWholeBlobs()
	for _, ref := range refs {
		if err := k.convert(ref); err != nil && !errors.Is(err, store.ErrNotFound) { // the blobs outlasted a block that lost
			return fmt.Errorf("turn the stored blobs of block %s into columns: %w", ref.Root, err)
		}
		batch := k.cfg.Store.NewBatch()
		batch.DeleteWholeBlobs(ref)
		if err := batch.Commit(false); err != nil {
			return err
		}
	}
	return err
}

func (k *Keeper) convert(ref store.Ref) error {
	encoded, _, err := k.cfg.Store.Block(ref.Root)
	if err != nil {
		return err
	}
	signed, err := k.cfg.Spec.DecodeBlock(encoded)
	if err != nil {
		return err
	}
	if encoded, err = k.cfg.Store.WholeBlobs(ref); err != nil {
		return err
	}
	var whole []*das.WholeBlob
	for part := range slices.Chunk(encoded, das.WholeBlobSize) {
		blob, err := das.DecodeWholeBlob(part)
		if err != nil {
			return err
		}
		whole = append(whole, blob)
	}
	block := das.BlockOf(k.cfg.Spec, signed)
	sidecars, err := block.SplitWhole(whole)
	if err != nil {
		return err
	}
	return k.write(block, sidecars, das.Every())
}
