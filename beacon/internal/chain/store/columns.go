package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"github.com/majorum-consensus/majorum/ssz"
)

func columnKey(ref Ref, column uint64) []byte { return append(columnsTable.key(ref), byte(column)) }

// PutColumn stores an encoded data column.
func (b *Batch) PutColumn(ref Ref, column uint64, encoded []byte) {
	b.set(columnKey(ref, column), encoded)
}

// Column returns an encoded data column.
func (s *Store) Column(ref Ref, column uint64) ([]byte, error) { return s.get(columnKey(ref, column)) }

// Columns lists the stored columns of a block, ascending.
func (s *Store) Columns(ref Ref) (columns []uint64, err error) {
	err = s.eachKey(columnKey(ref, 0), columnKey(ref, math.MaxUint8), func(key []byte) { columns = append(columns, uint64(key[len(key)-1])) })
	return columns, err
}

// DeleteColumns drops the columns of the slots in [from, to).
func (b *Batch) DeleteColumns(from, to ssz.Slot) {
	b.deleteKeys(columnsTable.at(from), columnsTable.at(to))
}

func (b *Batch) deleteKeys(from, to []byte) {
	err := b.store.eachKey(from, to, b.delete)
	b.err = errors.Join(b.err, err)
}

func (s *Store) eachKey(from, to []byte, visit func(key []byte)) error {
	it, err := s.db.NewIter(&pebble.IterOptions{LowerBound: from, UpperBound: to})
	if err != nil {
		return err
	}
	for ok := it.First(); ok; ok = it.Next() {
		visit(slices.Clone(it.Key()))
	}
	return s.explain(it.Close())
}

// Custody is a promise: the node with this id holds the columns of so many groups from a slot on.
type Custody struct {
	Node   [32]byte
	Groups uint64
	Since  ssz.Slot
}

// SetCustody records the node's promise.
func (b *Batch) SetCustody(c Custody) {
	value, _ := binary.Append(nil, binary.BigEndian, c) // it has a fixed size
	b.set([]byte{byte(custodyTable)}, value)
}

// Custody returns the recorded promise, or ErrNotFound.
func (s *Store) Custody() (c Custody, err error) {
	value, err := s.get([]byte{byte(custodyTable)})
	if err != nil {
		return c, err
	}
	if _, err := binary.Decode(value, binary.BigEndian, &c); err != nil {
		return c, fmt.Errorf("%w: the record of custody: %w", ErrDamaged, err)
	}
	return c, nil
}

// BlocksWithWholeBlobs lists the blocks whose blobs an earlier release has stored.
func (s *Store) BlocksWithWholeBlobs() ([]Ref, error) { return s.refs(wholeBlobsTable, 0, math.MaxInt) }

// WholeBlobs returns such a block's blobs, end to end.
func (s *Store) WholeBlobs(ref Ref) ([]byte, error) { return s.get(wholeBlobsTable.key(ref)) }

// DeleteWholeBlobs drops them.
func (b *Batch) DeleteWholeBlobs(ref Ref) { b.delete(wholeBlobsTable.key(ref)) }
