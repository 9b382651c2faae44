package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"github.com/majorum-consensus/majorum/ssz"
)

// table is the first byte of a key. Slots are big-endian, so keys sort by slot.
type table byte

const (
	blocksTable       table = 'b' // root → slot, snappy block
	hotTable          table = 'h' // slot, root → nothing: the blocks above finality
	finalTable        table = 'c' // slot, root → nothing: the finalized chain
	statesTable       table = 's' // slot, block root → snappy state after that block
	certificatesTable table = 'v' // target slot, hash of the value → aggregate
	columnsTable      table = 'k' // slot, block root, index → data column
	custodyTable      table = 'u' // nothing → node id, custody groups, first slot held
	wholeBlobsTable   table = 'd' // slot, block root → the blobs as release bdc69fd stores them
	finalizedTable    table = 'f' // nothing → slot, root of the finalized checkpoint
)

const (
	slotSize = 8
	refSize  = slotSize + len(ssz.Root{})
)

// Ref names a block, or the state after it.
type Ref struct {
	Slot ssz.Slot
	Root ssz.Root
}

func (t table) at(slot ssz.Slot) []byte {
	return binary.BigEndian.AppendUint64([]byte{byte(t)}, uint64(slot))
}

func (t table) key(ref Ref) []byte { return append(t.at(ref.Slot), ref.Root[:]...) }

func (t table) end() []byte { return []byte{byte(t) + 1} }

func blockKey(root ssz.Root) []byte { return append([]byte{byte(blocksTable)}, root[:]...) }

func parseRef(b []byte) (Ref, error) {
	if len(b) != refSize {
		return Ref{}, fmt.Errorf("the database is damaged: a block reference of %d bytes", len(b))
	}
	return Ref{ssz.Slot(binary.BigEndian.Uint64(b)), ssz.Root(b[slotSize:])}, nil
}

func (s *Store) get(key []byte) ([]byte, error) {
	value, closer, err := s.db.Get(key)
	if errors.Is(err, pebble.ErrNotFound) {
		return nil, ErrNotFound
	} else if err != nil {
		return nil, s.explain(err)
	}
	defer closer.Close()
	return slices.Clone(value), nil
}

// refs lists up to limit keys of a table from a slot on, in order.
func (s *Store) refs(t table, from ssz.Slot, limit int) ([]Ref, error) {
	it, err := s.db.NewIter(&pebble.IterOptions{LowerBound: t.at(from), UpperBound: t.end()})
	if err != nil {
		return nil, err
	}
	var refs []Ref
	for ok := it.First(); ok && len(refs) < limit; ok = it.Next() {
		ref, err := parseRef(it.Key()[1:])
		if err != nil {
			return nil, errors.Join(err, it.Close())
		}
		refs = append(refs, ref)
	}
	return refs, s.explain(it.Close())
}
