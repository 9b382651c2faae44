package store

import (
	"errors"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/ssz"
)

func TestSnapshotsLastAsLongAsTheirBlocks(t *testing.T) {
	dir := t.TempDir()
	s, err := Open(dir, Identity{}, slog.New(slog.DiscardHandler))
	check(t, err)
	inDatabase, kept, lost, orphan := Ref{9, ssz.Root{1}}, Ref{10, ssz.Root{2}}, Ref{11, ssz.Root{3}}, Ref{12, ssz.Root{4}}
	batch := s.NewBatch()
	batch.PutState(inDatabase, []byte("state"))
	for _, ref := range []Ref{kept, lost, orphan} {
		check(t, s.PutSnapshot(ref, func(w io.Writer) error { _, err := io.WriteString(w, "state"); return err }))
	}
	batch.PutBlock(kept, nil)
	batch.DeleteBlock(lost)
	check(t, batch.Commit(true))
	if _, err := s.State(lost); !errors.Is(err, ErrNotFound) {
		t.Errorf("a deleted block's state: %v", err)
	}
	if err := s.PutSnapshot(kept, func(io.Writer) error { return io.ErrShortWrite }); !errors.Is(err, ErrWrite) {
		t.Errorf("a failed write: %v", err)
	}
	foreign := filepath.Join(s.dir, snapshotsDir, "notes.txt")
	check(t, errors.Join(os.WriteFile(foreign, nil, 0o600), os.WriteFile(s.snapshotPath(kept)+draftSuffix, nil, 0o600), s.Close()))

	s, err = Open(dir, Identity{}, slog.New(slog.DiscardHandler))
	check(t, err)
	defer s.Close()
	if files, _ := filepath.Glob(filepath.Join(s.dir, snapshotsDir, "*")); !slices.Equal(files, []string{s.snapshotPath(kept), foreign}) {
		t.Errorf("after a restart the files are %v", files)
	}
	refs, err := s.States()
	if check(t, err); !slices.Equal(refs, []Ref{inDatabase, kept}) {
		t.Errorf("the states are %v", refs)
	}
	for _, ref := range refs {
		if encoded, err := s.State(ref); err != nil || string(encoded) != "state" {
			t.Errorf("the state of slot %d is %q, error %v", ref.Slot, encoded, err)
		}
	}
	check(t, os.Truncate(s.snapshotPath(kept), 15))
	if _, err := s.State(kept); !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), s.snapshotPath(kept)) {
		t.Errorf("a damaged snapshot: %v", err)
	}
}
