package protection

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"
)

func usedDatabase(t *testing.T) (dir string, content []byte) {
	t.Helper()
	dir = t.TempDir()
	db := mustOpen(t, dir)
	expectVote(t, votersOf(t, db, keyA), 0x0102030405, 0x0102030406, true)
	db.Close()
	return dir, contentOf(t, dir)
}

func contentOf(t *testing.T, dir string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(dir, fileName))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func expectRefusal(t *testing.T, dir string, network Network, want error) {
	t.Helper()
	before := contentOf(t, dir)
	if _, err := Open(dir, network); !errors.Is(err, want) || !strings.Contains(err.Error(), dir) {
		t.Errorf("error %v, want %q with the directory", err, want)
	}
	if !bytes.Equal(contentOf(t, dir), before) {
		t.Error("the refused database was changed")
	}
}

func TestForeignDatabasesAreRefusedUntouched(t *testing.T) {
	dir, _ := usedDatabase(t)
	expectRefusal(t, dir, Network{SlotsPerEpoch: 8}, ErrOtherNetwork)
	expectRefusal(t, dir, Network{GenesisValidatorsRoot: testNetwork.GenesisValidatorsRoot, SlotsPerEpoch: 32}, ErrOtherNetwork)

	db := mustOpen(t, dir)
	expectRefusal(t, dir, testNetwork, ErrInUse)
	err := db.store.bolt.Update(func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(versionKey, []byte{formatVersion + 1}) })
	if err := errors.Join(err, db.Close()); err != nil {
		t.Fatal(err)
	}
	expectRefusal(t, dir, testNetwork, ErrNewerFormat)
}

func TestDamagedDatabasesAreRefusedUntouched(t *testing.T) {
	_, content := usedDatabase(t)
	for name, damaged := range map[string][]byte{
		"empty":        {},
		"cut off":      content[:3*os.Getpagesize()],
		"not bbolt":    bytes.Repeat([]byte("text"), 8192),
		"lowered slot": bytes.ReplaceAll(content, []byte{1, 2, 3, 4, 6}, []byte{0, 2, 3, 4, 6}),
		"other member": bytes.ReplaceAll(content, keyA[:], keyB[:]),
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			if err := os.WriteFile(filepath.Join(dir, fileName), damaged, 0o600); err != nil {
				t.Fatal(err)
			}
			expectRefusal(t, dir, testNetwork, ErrDamaged)
		})
	}
}
