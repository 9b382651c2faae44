package protection

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/gofrs/flock"
	bolt "go.etcd.io/bbolt"

	"github.com/majorum-consensus/majorum/ssz"
)

const (
	formatVersion = 1
	fileName      = "history.db"
	keySize       = len(ssz.BLSPubkey{})
	markSize      = 1 + 8 + 8
	recordSize    = int(kinds)*markSize + crc32.Size
)

// A key's history is its own record merged with the records of all groups that hold it.
var (
	metaBucket    = []byte("meta")    // versionKey, networkKey
	groupsBucket  = []byte("groups")  // group id, which is SHA-256 of the value → public keys
	recordsBucket = []byte("records") // public key or group id → history

	versionKey = []byte("version")
	networkKey = []byte("network") // genesis validators root, slots in an epoch
)

// store is the database on disk. Every transaction ends with an fsync.
type store struct {
	dir     string
	network Network
	lock    *flock.Flock
	bolt    *bolt.DB
}

type record struct {
	id      []byte
	history history
}

func exists(dir string) bool {
	_, err := os.Lstat(filepath.Join(dir, fileName))
	return !errors.Is(err, fs.ErrNotExist)
}

// openStore passes every record to visit, once for each key that it covers. With a nil network it
// opens a database of any network, and creates none.
func openStore(dir string, network *Network, visit func(ssz.BLSPubkey, history)) (_ *store, err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	s := &store{dir: dir, lock: flock.New(filepath.Join(dir, "LOCK"))}
	if locked, err := s.lock.TryLock(); err != nil {
		return nil, err
	} else if !locked {
		return nil, ErrInUse
	}
	defer func() {
		if err != nil {
			s.close()
		}
	}()
	path := filepath.Join(dir, fileName)
	if network != nil && !exists(dir) {
		if err := create(path, *network); err != nil {
			return nil, err
		}
	}
	return s, s.load(path, network, visit)
}

// create renames a complete database into place, so that an empty file is always damage.
func create(path string, network Network) error {
	unfinished := path + ".new"
	if err := os.Remove(unfinished); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	db, err := bolt.Open(unfinished, 0o600, nil)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		for _, name := range [][]byte{metaBucket, groupsBucket, recordsBucket} {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
		meta := tx.Bucket(metaBucket)
		return errors.Join(meta.Put(versionKey, []byte{formatVersion}),
			meta.Put(networkKey, binary.BigEndian.AppendUint64(network.GenesisValidatorsRoot[:], network.SlotsPerEpoch)))
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	if err := os.Rename(unfinished, path); err != nil {
		return err
	}
	dir := filepath.Dir(path)
	return errors.Join(syncDir(dir), syncDir(filepath.Dir(dir)))
}

func syncDir(path string) error {
	if runtime.GOOS == "windows" { // it cannot sync a directory
		return nil
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

func (s *store) load(path string, network *Network, visit func(ssz.BLSPubkey, history)) (err error) {
	// bbolt maps the file and trusts it, so one that is cut off or overwritten faults or panics.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if recover() != nil {
			err = ErrDamaged
		}
	}()
	if info, err := os.Stat(path); err != nil {
		return err
	} else if info.Size() == 0 {
		return ErrDamaged
	}
	if s.bolt, err = bolt.Open(path, 0o600, nil); err != nil {
		if errors.As(err, new(*fs.PathError)) {
			return err
		}
		return fmt.Errorf("%w (%w)", ErrDamaged, err)
	}
	return s.bolt.View(func(tx *bolt.Tx) error {
		if err := s.readMeta(tx.Bucket(metaBucket), network); err != nil {
			return err
		}
		return tx.Bucket(recordsBucket).ForEach(func(id, value []byte) error {
			h, intact := decodeRecord(id, value)
			keys := id
			if len(id) != keySize {
				keys = tx.Bucket(groupsBucket).Get(id)
				intact = intact && bytes.Equal(groupID(keys), id)
			}
			if !intact {
				return ErrDamaged
			}
			for key := range slices.Chunk(keys, keySize) {
				visit(ssz.BLSPubkey(key), h)
			}
			return nil
		})
	})
}

func (s *store) readMeta(meta *bolt.Bucket, network *Network) error {
	version, identity := meta.Get(versionKey), meta.Get(networkKey)
	if len(version) == 1 && version[0] > formatVersion {
		return fmt.Errorf("%w (it has format %d, this release reads %d)", ErrNewerFormat, version[0], formatVersion)
	}
	if !bytes.Equal(version, []byte{formatVersion}) || len(identity) != 32+8 {
		return ErrDamaged
	}
	root, slots := ssz.Root(identity), binary.BigEndian.Uint64(identity[32:])
	s.network = Network{GenesisValidatorsRoot: root, SlotsPerEpoch: slots}
	if network != nil && (root != network.GenesisValidatorsRoot || slots != network.SlotsPerEpoch) {
		return fmt.Errorf("%w (genesis validators root %s with %d slots an epoch, not %s with %d); use another data directory",
			ErrOtherNetwork, root, slots, network.GenesisValidatorsRoot, network.SlotsPerEpoch)
	} else if network != nil {
		s.network = *network // with the fork epoch, which is not stored
	}
	return nil
}

func (s *store) close() (err error) {
	if s.bolt != nil {
		err = s.bolt.Close()
	}
	return errors.Join(err, s.lock.Close())
}

func groupID(members []byte) []byte {
	id := sha256.Sum256(members)
	return id[:]
}

func (s *store) addGroup(keys []ssz.BLSPubkey) (id []byte, err error) {
	members := make([]byte, 0, len(keys)*keySize)
	for _, key := range keys {
		members = append(members, key[:]...)
	}
	id = groupID(members)
	return id, s.bolt.Update(func(tx *bolt.Tx) error {
		if groups := tx.Bucket(groupsBucket); groups.Get(id) == nil {
			return groups.Put(id, members)
		}
		return nil
	})
}

// raise merges the records into those on disk, all or none.
func (s *store) raise(records []record) error {
	if len(records) == 0 {
		return nil
	}
	// bbolt takes quadratic time for many keys out of order.
	slices.SortFunc(records, func(a, b record) int { return bytes.Compare(a.id, b.id) })
	return s.bolt.Update(func(tx *bolt.Tx) error {
		bucket := tx.Bucket(recordsBucket)
		for _, r := range records {
			if value := bucket.Get(r.id); value != nil {
				stored, intact := decodeRecord(r.id, value)
				if !intact {
					return ErrDamaged
				}
				r.history.raise(stored)
			}
			if err := bucket.Put(r.id, r.encode()); err != nil {
				return err
			}
		}
		return nil
	})
}

// encode ends with a checksum, which bbolt's pages lack.
func (r record) encode() []byte {
	value := make([]byte, 0, recordSize)
	for _, m := range r.history {
		signed := byte(0)
		if m.signed {
			signed = 1
		}
		value = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(append(value, signed), m.source), m.target)
	}
	return binary.BigEndian.AppendUint32(value, crc32.Update(crc32.ChecksumIEEE(r.id), crc32.IEEETable, value))
}

func decodeRecord(id, value []byte) (h history, intact bool) {
	if len(value) != recordSize {
		return h, false
	}
	for k := range h {
		field := value[k*markSize:]
		h[k] = mark{field[0] == 1, binary.BigEndian.Uint64(field[1:]), binary.BigEndian.Uint64(field[9:])}
	}
	return h, bytes.Equal(record{id, h}.encode(), value)
}
