package store

import (
	"bytes"
	"errors"
	"io/fs"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/majorum-consensus/majorum/ssz"
)

var (
	ours  = Identity{Name: "ours", GenesisValidatorsRoot: ssz.Root{1}, GenesisRoot: ssz.Root{2}, SlotSeconds: 2}
	quiet = slog.New(slog.DiscardHandler)
	first = Ref{1, ssz.Root{3}}
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func finalize(s *Store, ref Ref, durable bool) error {
	batch := s.NewBatch()
	batch.PutBlock(ref, ref.Root[:])
	batch.Finalize(ref)
	batch.SetFinalized(ssz.Checkpoint(ref))
	return batch.Commit(durable)
}

func contents(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || entry.Name() == "LOCK" { // to close that would release the lock
			return err
		}
		text, err := os.ReadFile(path)
		files[path] = string(text)
		return err
	}))
	return files
}

func TestARefusedDirectoryIsNamedAndUntouched(t *testing.T) {
	rewrite := func(text string) func(*testing.T, string, *Identity) {
		return func(t *testing.T, dir string, _ *Identity) {
			check(t, os.WriteFile(filepath.Join(dir, databaseDir, identityFile), []byte(text), 0o600))
		}
	}
	for name, c := range map[string]struct {
		spoil func(t *testing.T, dir string, id *Identity)
		want  string
	}{
		"other genesis":   {func(_ *testing.T, _ string, id *Identity) { id.GenesisRoot[1]++ }, `belongs to another network: it holds "ours"`},
		"other slot time": {func(_ *testing.T, _ string, id *Identity) { id.SlotSeconds++ }, "belongs to another network"},
		"newer format":    {rewrite(`{"format": 2, "name": ["laid out anew"]}`), "has a newer format: 2"},
		"no format":       {rewrite(`{}`), "is damaged"},
		"cut short":       {rewrite(`{"form`), "is damaged"},
		"no identity": {func(t *testing.T, dir string, _ *Identity) {
			check(t, os.Remove(filepath.Join(dir, databaseDir, identityFile)))
		}, "unknown network"},
		"in use": {func(t *testing.T, dir string, _ *Identity) {
			lock, err := pebble.LockDirectory(filepath.Join(dir, databaseDir), vfs.Default)
			check(t, err)
			t.Cleanup(func() { lock.Close() })
		}, "is in use by another process"},
	} {
		t.Run(name, func(t *testing.T) {
			dir, id := t.TempDir(), ours
			s, err := Open(dir, id, quiet)
			check(t, err)
			check(t, errors.Join(finalize(s, first, true), s.Close()))
			c.spoil(t, dir, &id)
			before := contents(t, dir)
			if _, err := Open(dir, id, quiet); err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), dir) {
				t.Errorf("want %q and the directory, got %v", c.want, err)
			}
			if !maps.Equal(before, contents(t, dir)) {
				t.Error("the directory has changed")
			}
		})
	}
}

func TestAFullDiskFailsEveryLaterWriteAndLosesNoEarlierOne(t *testing.T) {
	for _, durable := range []bool{true, false} {
		var full atomic.Bool
		disk := errorfs.Wrap(vfs.Default, errorfs.InjectorFunc(func(op errorfs.Op) error {
			if full.Load() && op.Kind.ReadOrWrite() == errorfs.OpIsWrite && op.Kind != errorfs.OpFileClose {
				return syscall.ENOSPC
			}
			return nil
		}))
		dir := t.TempDir()
		s, err := OpenOn(disk, dir, ours, quiet)
		check(t, err)
		check(t, finalize(s, first, true))
		full.Store(true)
		// The log is written in the background, a block at a time.
		for i := 0; i < 2000 && finalize(s, Ref{2, ssz.Root{4}}, durable) == nil; i++ {
			time.Sleep(time.Millisecond)
		}
		full.Store(false)
		if err := finalize(s, Ref{3, ssz.Root{5}}, true); !errors.Is(err, ErrWrite) || !strings.Contains(err.Error(), syscall.ENOSPC.Error()) {
			t.Errorf("a write gives %v", err)
		}
		check(t, s.Close())

		left := t.TempDir()
		check(t, os.CopyFS(left, os.DirFS(dir)))
		s, err = Open(left, ours, quiet)
		check(t, err)
		checkpoint, err := s.Finalized()
		check(t, err)
		if block, _, err := s.Block(checkpoint.Root); err != nil || Ref(checkpoint) != first || !bytes.Equal(block, first.Root[:]) {
			t.Errorf("finalized %v, with the block %x: %v", checkpoint, block, err)
		}
		check(t, s.Close())
	}
}

// FuzzDamagedRecords puts any bytes where the store has its keys and values.
func FuzzDamagedRecords(f *testing.F) {
	f.Add(first.Root[:], []byte{0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 'x'})
	f.Add([]byte{1}, []byte{0, 0, 0, 0, 0, 0, 0, 1, 0xff, 0xff, 0xff, 0xff, 0x0f})
	f.Add([]byte{}, []byte{0xff, 0xff, 0xff, 0xff, 0x0f})
	f.Fuzz(func(t *testing.T, key, value []byte) {
		db, err := pebble.Open("", &pebble.Options{FS: vfs.NewMem(), Logger: pebbleLogger{quiet}})
		check(t, err)
		defer db.Close()
		for _, k := range [][]byte{
			blockKey(first.Root), statesTable.key(first), {byte(finalizedTable)},
			append(hotTable.at(0), key...), append(finalTable.at(0), key...), append(certificatesTable.at(0), key...),
		} {
			check(t, db.Set(k, value, pebble.NoSync))
		}
		s := &Store{db: db}
		block, _, _ := s.Block(first.Root)
		state, _ := s.State(first)
		if max(cap(block), cap(state)) > 32*len(value)+64 {
			t.Errorf("%d bytes became %d and %d", len(value), cap(block), cap(state))
		}
		if _, err := s.Finalized(); (err == nil) != (len(value) == refSize) {
			t.Errorf("a checkpoint of %d bytes gives %v", len(value), err)
		}
		_, hotErr := s.HotBlocks()
		_, finalErr := s.FinalBlocks(0, 8)
		_, certificatesErr := s.Certificates()
		for _, err := range []error{hotErr, finalErr, certificatesErr} {
			if (err == nil) != (len(key) == len(ssz.Root{})) {
				t.Errorf("a key with a root of %d bytes gives %v", len(key), err)
			}
		}
	})
}
