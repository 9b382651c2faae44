// Package store keeps a node's blocks, data columns, state snapshots, certificates
// and finalized checkpoint on disk.
package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/majorum-consensus/majorum/ssz"
)

// Format is the version of the layout on disk; docs/storage.md describes it.
const Format = 1

const (
	databaseDir  = "beacon"
	identityFile = "identity.json"
	draftSuffix  = ".new"
	// minFreeBytes lets this database and geth's write out their logs, without which Pebble never opens.
	minFreeBytes = 64 << 20
)

var (
	// ErrOtherNetwork is returned for a data directory of another chain.
	ErrOtherNetwork = errors.New("belongs to another network")
	// ErrNewerFormat is returned for a data directory that a later release wrote.
	ErrNewerFormat = errors.New("has a newer format")
	// ErrInUse is returned for a data directory that another process holds.
	ErrInUse = errors.New("is in use by another process")
	// ErrNotFound is returned for what was never stored, or is pruned.
	ErrNotFound = errors.New("not stored")
	// ErrDamaged is returned for a file of the database that fails its checks.
	ErrDamaged = errors.New("the database is damaged")
	// ErrWrite marks a failed write, after which the node must stop.
	ErrWrite = errors.New("cannot write to the database (is the disk full?)")
)

// Identity tells one network from another.
type Identity struct {
	Name                  string   `json:"name"`
	GenesisValidatorsRoot ssz.Root `json:"genesis_validators_root"`
	// GenesisRoot is the root of the network's first block, so it covers the
	// genesis time too.
	GenesisRoot ssz.Root `json:"genesis_root"`
	SlotSeconds uint64   `json:"slot_seconds"`
}

func (id Identity) String() string {
	return fmt.Sprintf("%q (genesis block %s, %d s slots)", id.Name, id.GenesisRoot, id.SlotSeconds)
}

type header struct {
	Format int `json:"format"`
	Identity
}

// Store is a node's database. It is safe for concurrent use.
type Store struct {
	db   *pebble.DB
	lock *pebble.Lock
	dir  string

	// writing lets one batch in at a time, as Pebble may keep its locks when a write fails.
	writing sync.Mutex
	failure atomic.Pointer[error]
}

// Open opens or creates the database in a data directory. If it refuses the
// directory, it has changed nothing in it.
func Open(dataDir string, id Identity, log *slog.Logger) (*Store, error) {
	return OpenOn(vfs.Default, dataDir, id, log)
}

// OpenOn is Open through a file system that may inject faults.
func OpenOn(disk vfs.FS, dataDir string, id Identity, log *slog.Logger) (*Store, error) {
	found, err := ReadIdentity(dataDir)
	if errors.Is(err, fs.ErrNotExist) {
		if existing, _ := pebble.Peek(filepath.Join(dataDir, databaseDir), disk); existing != nil && existing.Exists {
			return nil, fmt.Errorf("data directory %s has a database of an unknown network (%w); restore that file, or give another --datadir", dataDir, err)
		}
		return open(disk, dataDir, &id, log)
	} else if err != nil {
		return nil, err
	}
	renamed := found
	renamed.Name = id.Name
	if renamed != id {
		return nil, fmt.Errorf("data directory %s %w: it holds %s, not %s; give another --datadir", dataDir, ErrOtherNetwork, found, id)
	}
	return open(disk, dataDir, nil, log)
}

// ReadIdentity returns the network of an existing data directory.
func ReadIdentity(dataDir string) (Identity, error) {
	path := filepath.Join(dataDir, databaseDir, identityFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return Identity{}, err
	}
	// The format comes first and alone, since a later one may change the rest.
	var version struct {
		Format int `json:"format"`
	}
	var h header
	if err = json.Unmarshal(text, &version); err == nil && version.Format > Format {
		return Identity{}, fmt.Errorf("data directory %s %w: %d, and this release reads up to %d; upgrade majorum",
			dataDir, ErrNewerFormat, version.Format, Format)
	}
	if err = json.Unmarshal(text, &h); err == nil && h.Format < 1 {
		err = errors.New("it names no format")
	}
	if err != nil {
		return Identity{}, fmt.Errorf("%s is damaged: %w; restore it, or give another --datadir", path, err)
	}
	return h.Identity, nil
}

func open(disk vfs.FS, dataDir string, create *Identity, log *slog.Logger) (*Store, error) {
	dir := filepath.Join(dataDir, databaseDir)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("data directory: %w", err)
	}
	if usage, err := disk.GetDiskUsage(dir); err == nil && usage.AvailBytes < minFreeBytes {
		return nil, fmt.Errorf("%w: %s has %d MiB free, and a start needs %d", ErrWrite, dataDir, usage.AvailBytes>>20, minFreeBytes>>20)
	}
	lock, err := pebble.LockDirectory(dir, disk)
	if _, denied := errors.AsType[*fs.PathError](err); denied && !errors.Is(err, syscall.EAGAIN) {
		return nil, fmt.Errorf("data directory: %w", err)
	} else if err != nil {
		return nil, fmt.Errorf("data directory %s %w; stop that one, or give another --datadir", dataDir, ErrInUse)
	}
	if create != nil {
		if err := writeIdentity(filepath.Join(dir, identityFile), *create); err != nil {
			return nil, errors.Join(fmt.Errorf("%w: %w", ErrWrite, err), lock.Close())
		}
	}
	s := &Store{lock: lock, dir: dir}
	s.db, err = pebble.Open(dir, &pebble.Options{
		// A write that is not synced fails behind its back, and Pebble crashes if it goes on to the next log.
		FS: vfs.OnDiskFull(disk, func() { _ = s.fail(syscall.ENOSPC) }), Lock: lock, Logger: pebbleLogger{log},
		EventListener: &pebble.EventListener{
			// Pebble tries again at once and for ever; the next write stops the node instead.
			BackgroundError: func(err error) {
				if errors.Is(err, syscall.ENOSPC) {
					_ = s.fail(err)
				} else if s.failure.Load() == nil {
					log.Error("database: " + err.Error())
				}
			},
			// Pebble's own answer is a panic.
			DataCorruption: func(info pebble.DataCorruptionInfo) {
				s.failure.CompareAndSwap(nil, new(s.damaged(info.Details)))
			},
		},
		// Named, so that a newer Pebble does not change the format unasked.
		FormatMajorVersion: pebble.FormatFlushableIngest,
	})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open the database in %s: %w", dir, s.explain(err)), lock.Close())
	}
	_, leftovers, _ := s.snapshotFiles() // States reports the error
	removeFiles(leftovers)
	return s, nil
}

func writeIdentity(path string, id Identity) error {
	text, err := json.MarshalIndent(header{Format, id}, "", "  ")
	if err != nil {
		return err
	}
	return writeFile(path, text)
}

// writeFile puts a line of text on disk, whole or not at all.
func writeFile(path string, text []byte) error {
	return writeWhole(path, func(file io.Writer) error {
		_, err := file.Write(append(text, '\n'))
		return err
	})
}

func writeWhole(path string, write func(io.Writer) error) error {
	file, err := os.Create(path + draftSuffix)
	if err != nil {
		return err
	}
	if err = errors.Join(write(file), file.Sync(), file.Close()); err != nil {
		removeFiles([]string{file.Name()})
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	dir, err := vfs.Default.OpenDir(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// Close flushes the database and releases the directory. After a failed write
// Pebble cannot close, so the directory is held until the process ends, and the
// next start recovers as from a crash.
func (s *Store) Close() error {
	s.writing.Lock()
	defer s.writing.Unlock()
	if s.failure.Load() != nil {
		return nil
	}
	return errors.Join(s.db.Close(), s.lock.Close())
}

// commit applies a batch atomically. With durable set it is on disk on return,
// and so is every write before it. After one failure all writes fail.
func (s *Store) commit(batch *pebble.Batch, durable bool) (err error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	if failure := s.failure.Load(); failure != nil {
		return *failure
	}
	defer func() {
		// Pebble treats a failed write of its log as fatal; the node wants to stop in order.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil {
			err = s.fail(err)
		}
	}()
	if durable && batch.Empty() {
		// Pebble does not sync an empty batch, and the writes before it must last too.
		if err := batch.LogData(nil, nil); err != nil {
			return err
		}
	}
	return errors.Join(batch.Commit(&pebble.WriteOptions{Sync: durable}), batch.Close())
}

func (s *Store) fail(cause error) error {
	s.failure.CompareAndSwap(nil, new(fmt.Errorf("%w: %s: %w", ErrWrite, s.dir, cause)))
	return *s.failure.Load()
}

func (s *Store) explain(err error) error {
	// Pebble does not mark a table that is missing or cut short.
	if err != nil && (pebble.IsCorruptionError(err) || strings.Contains(err.Error(), ".sst") && !errors.Is(err, syscall.ENOSPC) && !errors.Is(err, fs.ErrPermission)) {
		return s.damaged(err)
	}
	return err
}

func (s *Store) damaged(cause error) error {
	return fmt.Errorf("%w: %w; remove %s and the node syncs again, but keep slashing-protection", ErrDamaged, cause, s.dir)
}

type pebbleLogger struct{ log *slog.Logger }

func (l pebbleLogger) Infof(format string, args ...any) {
	l.log.Debug("database: " + fmt.Sprintf(format, args...))
}

func (l pebbleLogger) Errorf(format string, args ...any) {
	l.log.Error("database: " + fmt.Sprintf(format, args...))
}

func (l pebbleLogger) Fatalf(format string, args ...any) { panic(fmt.Errorf(format, args...)) }
