// Package protection keeps validators from signing slashable messages.
//
// Ask it before every signature. It answers yes only after the message is on disk, and never twice
// for one slot, not even for the same message. It follows the minimal strategy of EIP-3076: for
// each key it remembers the highest block slot, source and target, and signs nothing below them.
package protection

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/ssz"
)

var (
	// ErrInUse means that another process has the database open.
	ErrInUse = errors.New("in use by another process; stop it first")
	// ErrOtherNetwork means that a database or an interchange file is not for this network.
	ErrOtherNetwork = errors.New("belongs to another network")
	// ErrNewerFormat means that a later release wrote the database.
	ErrNewerFormat = errors.New("written in a newer format; upgrade majorum")
	// ErrDamaged means that the database cannot be read, so what its keys have signed is unknown.
	ErrDamaged = errors.New("damaged; move it away and import a recent export before these keys sign again")

	errClosed  = errors.New("slashing protection is closed")
	errNoSlots = errors.New("the network has no slots in an epoch")
)

// DB is a slashing protection database. It is safe for concurrent use.
//
// An error from a Clear method means that nothing may be signed. After a failed write, as on a full
// disk, every later call fails too: stop the node.
type DB struct {
	mu        sync.Mutex
	store     *store
	histories map[ssz.BLSPubkey]*history
	failure   error
}

// Open opens the database in dir, or creates it, and locks it against other processes.
func Open(dir string, network Network) (*DB, error) {
	if network.SlotsPerEpoch == 0 {
		return nil, errNoSlots
	}
	return open(dir, &network)
}

func open(dir string, network *Network) (*DB, error) {
	db := &DB{histories: map[ssz.BLSPubkey]*history{}}
	var err error
	db.store, err = openStore(dir, network, func(key ssz.BLSPubkey, h history) { db.historyOf(key).raise(h) })
	if err != nil {
		return nil, fmt.Errorf("slashing protection in %s: %w", dir, err)
	}
	return db, nil
}

// LastSlot returns the last slot for which the database in dir may have cleared a signature, or 0 if there is none.
func LastSlot(dir string) (ssz.Slot, error) {
	if !exists(dir) {
		return 0, nil
	}
	db, err := open(dir, nil)
	if err != nil {
		return 0, err
	}
	last, network := uint64(0), db.store.network
	for _, h := range db.histories {
		if last = max(last, h[block].target, h[vote].target); h[attestation].signed && !h[vote].signed {
			last = max(last, slotAt(h[attestation].target, network.SlotsPerEpoch-1, network))
		}
	}
	return ssz.Slot(last), db.Close()
}

// Close releases the database. Everything is on disk already.
func (db *DB) Close() error {
	db.mu.Lock()
	defer db.mu.Unlock()
	db.failure = errClosed
	return db.store.close()
}

// ClearBlock reports whether key may sign a block for slot, and if so records that it did.
func (db *DB) ClearBlock(key ssz.BLSPubkey, slot ssz.Slot) (bool, error) {
	cleared, err := db.clearEach([]ssz.BLSPubkey{key}, block, mark{true, 0, uint64(slot)})
	return err == nil && cleared[0], err
}

// ClearAttestation reports which of the keys may sign an attestation of the forks before Majorum,
// and records that they did.
func (db *DB) ClearAttestation(keys []ssz.BLSPubkey, source, target ssz.Epoch) ([]bool, error) {
	return db.clearEach(keys, attestation, mark{true, uint64(source), uint64(target)})
}

func (db *DB) clearEach(keys []ssz.BLSPubkey, k kind, next mark) ([]bool, error) {
	db.mu.Lock()
	defer db.mu.Unlock()
	var signed history
	signed[k] = next
	cleared, updates := make([]bool, len(keys)), map[ssz.BLSPubkey]history{}
	for i, key := range keys {
		if cleared[i] = db.historyOf(key)[k].allows(next); cleared[i] {
			updates[key] = signed
		}
	}
	if err := db.raiseKeys(updates); err != nil {
		return nil, err
	}
	return cleared, nil
}

// Voters is a set of keys that vote together. They share one record, so a vote costs one small
// write however many they are.
type Voters struct {
	db        *DB
	id        []byte
	histories []*history
}

// Voters registers the keys of a node. Call it once at the start, with the keys of all its
// validators, active or not: each different list stays in the database.
func (db *DB) Voters(keys []ssz.BLSPubkey) (*Voters, error) {
	db.mu.Lock()
	defer db.mu.Unlock()
	voters := &Voters{db: db, histories: make([]*history, len(keys))}
	for i, key := range keys {
		voters.histories[i] = db.historyOf(key)
	}
	err := db.write(func() (err error) {
		voters.id, err = db.store.addGroup(keys)
		return err
	})
	if err != nil {
		return nil, err
	}
	return voters, nil
}

// ClearVote reports which of the keys, in their order, may sign the vote. If any may, the vote is
// recorded for them all, so none gets a second try in this slot.
func (v *Voters) ClearVote(data ssz.VoteData) ([]bool, error) {
	if data.Target.Slot != data.Slot {
		return nil, fmt.Errorf("vote of slot %d has a target of slot %d", data.Slot, data.Target.Slot)
	}
	network, source := v.db.store.network, uint64(data.Source.Slot)
	signed := voteHistory(source, uint64(data.Slot), network.SlotsPerEpoch)
	afterFork := network.SlashAcrossFork && uint64(data.Slot)/network.SlotsPerEpoch >= uint64(network.ForkEpoch)
	return v.clear(signed, func(h *history) bool {
		// A key's first source after the fork must not lie below that of its attestations.
		surrounds := afterFork && h[vote].source == 0 && source/network.SlotsPerEpoch < h[attestation].source
		return h[vote].allows(signed[vote]) && !surrounds
	})
}

// ClearVoteWithoutLink is ClearVote for a vote whose source has the vote's own slot. Such a vote
// neither surrounds nor is surrounded, so it leaves the keys' highest sources as they are.
func (v *Voters) ClearVoteWithoutLink(slot ssz.Slot) ([]bool, error) {
	return v.clear(voteHistory(0, uint64(slot), v.db.store.network.SlotsPerEpoch), func(h *history) bool {
		return !h[vote].signed || uint64(slot) > h[vote].target
	})
}

// HaveHistory reports whether each of the keys is known to have signed from a source after slot 0.
// If not, the database may have been lost, and with it the highest source.
func (v *Voters) HaveHistory() bool {
	v.db.mu.Lock()
	defer v.db.mu.Unlock()
	return !slices.ContainsFunc(v.histories, func(h *history) bool { return h[vote].source == 0 && h[attestation].source == 0 })
}

func (v *Voters) clear(signed history, allows func(*history) bool) ([]bool, error) {
	db := v.db
	db.mu.Lock()
	defer db.mu.Unlock()
	cleared := make([]bool, len(v.histories))
	for i, h := range v.histories {
		cleared[i] = allows(h)
	}
	if db.failure == nil && !slices.Contains(cleared, true) {
		return cleared, nil
	}
	if err := db.write(func() error { return db.store.raise([]record{{v.id, signed}}) }); err != nil {
		return nil, err
	}
	for _, h := range v.histories {
		h.raise(signed)
	}
	return cleared, nil
}

// Earliest returns the lowest source slot and the first slot with which all of the keys may vote.
// A restarted node votes again once its justified checkpoint and its clock have reached them.
func (v *Voters) Earliest() (source, slot ssz.Slot) {
	v.db.mu.Lock()
	defer v.db.mu.Unlock()
	var highest mark
	for _, h := range v.histories {
		highest.raise(h[vote])
	}
	if !highest.signed {
		return 0, 0
	}
	return ssz.Slot(highest.source), ssz.Slot(max(highest.target, highest.target+1))
}

func (db *DB) historyOf(key ssz.BLSPubkey) *history {
	h := db.histories[key]
	if h == nil {
		h = new(history)
		db.histories[key] = h
	}
	return h
}

// raiseKeys merges the updates into the keys' own records, all or none.
func (db *DB) raiseKeys(updates map[ssz.BLSPubkey]history) error {
	records := make([]record, 0, len(updates))
	for key, h := range updates {
		records = append(records, record{key[:], h})
	}
	if err := db.write(func() error { return db.store.raise(records) }); err != nil {
		return err
	}
	for key, h := range updates {
		db.historyOf(key).raise(h)
	}
	return nil
}

// write makes a failure final, because after a failed fsync nobody knows what the disk holds.
func (db *DB) write(commit func() error) error {
	if db.failure == nil {
		if err := commit(); err != nil {
			db.failure = fmt.Errorf("slashing protection in %s cannot record, so nothing is signed: %w; "+
				"check the disk and its free space, then start again", db.store.dir, err)
		}
	}
	return db.failure
}
