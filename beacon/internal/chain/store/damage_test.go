package store

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

func TestAnEmptyDurableBatchSyncsTheWritesBeforeIt(t *testing.T) {
	var syncs atomic.Int64
	disk := errorfs.Wrap(vfs.Default, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if (op.Kind == errorfs.OpFileSync || op.Kind == errorfs.OpFileSyncData) && strings.HasSuffix(op.Path, ".log") {
			syncs.Add(1)
		}
		return nil
	}))
	s, err := OpenOn(disk, t.TempDir(), ours, quiet)
	check(t, err)
	defer s.Close()
	check(t, finalize(s, first, false))
	before := syncs.Load()
	if check(t, s.NewBatch().Commit(true)); syncs.Load() == before {
		t.Error("the log was not synced")
	}
}

func TestADamagedTableIsAnErrorThatSaysWhatToDo(t *testing.T) {
	for name, spoil := range map[string]func([]byte) []byte{
		"its first block": func(b []byte) []byte { b[10] ^= 1; return b },
		"its footer":      func(b []byte) []byte { b[len(b)-3] ^= 1; return b },
		"cut short":       func(b []byte) []byte { return b[:len(b)/2] },
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			s, err := Open(dir, ours, quiet)
			check(t, err)
			check(t, errors.Join(finalize(s, first, true), s.db.Flush(), s.Close()))
			tables, _ := filepath.Glob(filepath.Join(dir, databaseDir, "*.sst"))
			table, err := os.ReadFile(tables[0])
			check(t, errors.Join(err, os.WriteFile(tables[0], spoil(table), 0o600)))

			if s, err = Open(dir, ours, quiet); err == nil {
				defer s.Close()
				_, _, err = s.Block(first.Root)
			}
			if !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), "remove "+dir) {
				t.Errorf("got %v", err)
			}
		})
	}
}
