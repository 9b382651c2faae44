package protection

import (
	"errors"
	"os"
	"syscall"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/majorum-consensus/majorum/ssz"
)

func TestFullDiskClearsNothing(t *testing.T) {
	db := mustOpen(t, t.TempDir())
	path := db.store.bolt.Path()
	var file *os.File
	err := db.store.bolt.Close()
	if err == nil {
		db.store.bolt, err = bolt.Open(path, 0o600, &bolt.Options{OpenFile: func(name string, flag int, mode os.FileMode) (_ *os.File, err error) {
			file, err = os.OpenFile(name, flag, mode)
			return file, err
		}})
	}
	if err != nil {
		t.Fatal(err)
	}
	voters := votersOf(t, db, keyA)
	expectVote(t, voters, 0, 1, true)

	// From here on the kernel answers the database's writes with ENOSPC.
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skipf("no /dev/full: %v", err)
	}
	defer full.Close()
	if err := syscall.Dup3(int(full.Fd()), int(file.Fd()), syscall.O_CLOEXEC); err != nil {
		t.Fatal(err)
	}
	if cleared, err := voters.ClearVote(voteData(1, 2)); cleared != nil || !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("vote: cleared %v, error %v", cleared, err)
	}
	if cleared, err := db.ClearBlock(keyA, 2); cleared || !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("block: cleared %v, error %v", cleared, err)
	}
	if cleared, err := db.ClearAttestation([]ssz.BLSPubkey{keyB}, 0, 1); cleared != nil || !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("attestation: cleared %v, error %v", cleared, err)
	}
}
