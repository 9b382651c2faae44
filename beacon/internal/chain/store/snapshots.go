package store

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/golang/snappy"
)

// Snapshots are files, because Pebble would hold a large state in memory four times over and
// write it three times. They only shorten replays, so a release that does not know them loses nothing.
const (
	snapshotsDir = "snapshots"
	snapshotName = "%d-%x.ssz_snappy"
)

func (s *Store) snapshotPath(ref Ref) string {
	return filepath.Join(s.dir, snapshotsDir, fmt.Sprintf(snapshotName, uint64(ref.Slot), ref.Root[:]))
}

// PutSnapshot stores the state after a stored block, as stream encodes it.
func (s *Store) PutSnapshot(ref Ref, stream func(io.Writer) error) error {
	err := os.MkdirAll(filepath.Join(s.dir, snapshotsDir), 0o700)
	if err == nil {
		err = writeWhole(s.snapshotPath(ref), func(file io.Writer) error {
			compressed := snappy.NewBufferedWriter(file)
			return errors.Join(stream(compressed), compressed.Close())
		})
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrWrite, err)
	}
	return nil
}

// PutState stores the encoded state that the chain begins with, which no replay could give back.
func (b *Batch) PutState(ref Ref, encoded []byte) {
	b.set(statesTable.key(ref), snappy.Encode(nil, encoded))
}

// DeleteState drops a stored state.
func (b *Batch) DeleteState(ref Ref) {
	b.delete(statesTable.key(ref))
	b.obsolete = append(b.obsolete, b.store.snapshotPath(ref))
}

// State returns an encoded state.
func (s *Store) State(ref Ref) ([]byte, error) {
	compressed, err := os.ReadFile(s.snapshotPath(ref))
	if errors.Is(err, fs.ErrNotExist) {
		if compressed, err = s.get(statesTable.key(ref)); err == nil {
			return decompress(compressed)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("state after block %s: %w", ref.Root, err)
	}
	var plain bytes.Buffer
	if _, err := plain.ReadFrom(snappy.NewReader(bytes.NewReader(compressed))); err != nil {
		return nil, fmt.Errorf("%w: %w; remove %s, and the node replays blocks in its place", ErrDamaged, err, s.snapshotPath(ref))
	}
	return plain.Bytes(), nil
}

// States lists the stored states, oldest first.
func (s *Store) States() ([]Ref, error) {
	refs, err := s.refs(statesTable, 0, math.MaxInt)
	if err != nil {
		return nil, err
	}
	files, _, err := s.snapshotFiles()
	refs = append(refs, files...)
	slices.SortFunc(refs, func(a, b Ref) int { return cmp.Or(cmp.Compare(a.Slot, b.Slot), bytes.Compare(a.Root[:], b.Root[:])) })
	return slices.Compact(refs), err
}

// snapshotFiles tells the snapshots from what a crash has left: drafts, and the states of blocks that are gone.
func (s *Store) snapshotFiles() (refs []Ref, leftovers []string, err error) {
	files, err := os.ReadDir(filepath.Join(s.dir, snapshotsDir))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, nil
	}
	for _, file := range files {
		var ref Ref
		var root []byte
		if _, err := fmt.Sscanf(file.Name(), snapshotName, (*uint64)(&ref.Slot), &root); err != nil || copy(ref.Root[:], root) != len(root) {
			continue // not ours
		}
		path := filepath.Join(s.dir, snapshotsDir, file.Name())
		switch _, err := s.get(blockKey(ref.Root)); {
		case path == s.snapshotPath(ref)+draftSuffix || path == s.snapshotPath(ref) && errors.Is(err, ErrNotFound):
			leftovers = append(leftovers, path)
		case path == s.snapshotPath(ref):
			refs = append(refs, ref)
		}
	}
	return refs, leftovers, err
}

// removeFiles ignores failures: a file that stays is tried again at the next start.
func removeFiles(paths []string) {
	for _, path := range paths {
		_ = os.Remove(path)
	}
}
