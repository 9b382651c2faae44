package store

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/cockroachdb/pebble/v2"
	"github.com/golang/snappy"

	"github.com/majorum-consensus/majorum/ssz"
)

// Batch is a set of writes that take effect together or not at all.
type Batch struct {
	store *Store
	batch *pebble.Batch
	err   error
	// obsolete files go once the batch is committed.
	obsolete []string
}

// NewBatch starts a batch, which must be committed.
func (s *Store) NewBatch() *Batch { return &Batch{store: s, batch: s.db.NewBatch()} }

// Commit applies the batch. With durable set it is on disk on return, and so is
// every batch before it.
func (b *Batch) Commit(durable bool) error {
	if b.err != nil {
		return errors.Join(b.err, b.batch.Close())
	}
	err := b.store.commit(b.batch, durable)
	if err == nil {
		removeFiles(b.obsolete)
	}
	return err
}

func (b *Batch) set(key, value []byte) { b.err = errors.Join(b.err, b.batch.Set(key, value, nil)) }
func (b *Batch) delete(key []byte)     { b.err = errors.Join(b.err, b.batch.Delete(key, nil)) }

// PutBlock stores an encoded block that is not yet final.
func (b *Batch) PutBlock(ref Ref, encoded []byte) {
	value := binary.BigEndian.AppendUint64(nil, uint64(ref.Slot))
	b.set(blockKey(ref.Root), append(value, snappy.Encode(nil, encoded)...))
	b.set(hotTable.key(ref), nil)
}

// Finalize moves a stored block to the finalized chain.
func (b *Batch) Finalize(ref Ref) {
	b.delete(hotTable.key(ref))
	b.set(finalTable.key(ref), nil)
}

// DeleteBlock drops a block that can never be final, with its state and columns.
func (b *Batch) DeleteBlock(ref Ref) {
	b.deleteKeys(columnKey(ref, 0), columnKey(ref, math.MaxUint8))
	b.delete(blockKey(ref.Root))
	b.delete(hotTable.key(ref))
	b.DeleteState(ref)
}

// PutCertificate stores an encoded aggregate of a link with this target slot.
func (b *Batch) PutCertificate(target ssz.Slot, encoded []byte) {
	b.set(certificatesTable.key(Ref{target, sha256.Sum256(encoded)}), encoded)
}

// DeleteCertificates drops the aggregates whose target slot is in [from, to).
func (b *Batch) DeleteCertificates(from, to ssz.Slot) { b.deleteSlots(certificatesTable, from, to) }

// deleteSlots deletes key by key, as a range deletion in every slot would slow all reads.
func (b *Batch) deleteSlots(t table, from, to ssz.Slot) {
	refs, err := b.store.refs(t, from, math.MaxInt)
	b.err = errors.Join(b.err, err)
	for _, ref := range refs {
		if ref.Slot < to {
			b.delete(t.key(ref))
		}
	}
}

// SetFinalized records the finalized checkpoint, from which a restart begins.
func (b *Batch) SetFinalized(c ssz.Checkpoint) {
	b.set([]byte{byte(finalizedTable)}, finalizedTable.key(Ref{c.Slot, c.Root})[1:])
}

// Finalized returns the finalized checkpoint, or ErrNotFound in a new database.
func (s *Store) Finalized() (ssz.Checkpoint, error) {
	value, err := s.get([]byte{byte(finalizedTable)})
	if err != nil {
		return ssz.Checkpoint{}, err
	}
	ref, err := parseRef(value)
	return ssz.Checkpoint{Slot: ref.Slot, Root: ref.Root}, err
}

// Block returns an encoded block and its slot.
func (s *Store) Block(root ssz.Root) ([]byte, ssz.Slot, error) {
	value, err := s.get(blockKey(root))
	if err == nil && len(value) < slotSize {
		err = errors.New("the database is damaged")
	}
	if err != nil {
		return nil, 0, fmt.Errorf("block %s: %w", root, err)
	}
	encoded, err := decompress(value[slotSize:])
	return encoded, ssz.Slot(binary.BigEndian.Uint64(value)), err
}

func decompress(value []byte) ([]byte, error) {
	plain, err := ssz.Decompress(value, math.MaxInt)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return plain, nil
}

// HotBlocks lists the blocks above finality, oldest first.
func (s *Store) HotBlocks() ([]Ref, error) { return s.refs(hotTable, 0, math.MaxInt) }

// FinalBlocks lists up to limit blocks of the finalized chain from a slot on.
func (s *Store) FinalBlocks(from ssz.Slot, limit int) ([]Ref, error) {
	return s.refs(finalTable, from, limit)
}

// Certificates returns the stored aggregates, lowest target first.
func (s *Store) Certificates() ([][]byte, error) {
	refs, err := s.refs(certificatesTable, 0, math.MaxInt)
	if err != nil {
		return nil, err
	}
	encoded := make([][]byte, len(refs))
	for i, ref := range refs {
		if encoded[i], err = s.get(certificatesTable.key(ref)); err != nil {
			return nil, err
		}
	}
	return encoded, nil
}
