// Package duties is what a node's validators do. Every signature here follows a
// yes from slashing protection.
package duties

import (
	"errors"
	"hash/maphash"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/blobs"
	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/execution"
	"github.com/majorum-consensus/majorum/beacon/internal/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/pool"
	"github.com/majorum-consensus/majorum/beacon/protection"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// ErrUnrecorded means that slashing protection could not write, so the node must stop.
var ErrUnrecorded = errors.New("slashing protection cannot record a signature, so none was made (is the disk full?)")

// Config is what the duties need.
type Config struct {
	Spec         *config.Spec
	Chain        *chain.Chain
	Gossip       *gossip.Service
	Execution    *execution.Follower
	Operations   *pool.Operations
	Attestations *pool.Attestations
	Blobs        *blobs.Pool
	Protection   *protection.DB
	Log          *slog.Logger

	Keys         []*bls.SecretKey
	FeeRecipient ssz.Address
	Graffiti     ssz.Root
	// ProposerKey, if set, gives the keys of validators that only propose here.
	ProposerKey func(ssz.ValidatorIndex) *bls.SecretKey
}

// Faults make a devnet's validators misbehave. Nothing else sets them.
type Faults struct {
	// Asleep validators sign nothing.
	Asleep atomic.Bool
	// Equivocate signs a second vote in every slot, past slashing protection.
	Equivocate atomic.Bool
	// WithholdBlobs proposes blob transactions without giving anyone their data.
	WithholdBlobs atomic.Bool
}

// Duties is safe for concurrent use.
type Duties struct {
	Faults Faults

	cfg        Config
	publicKeys []ssz.BLSPubkey
	voters     *protection.Voters
	// lot decides the node's subnet.
	lot maphash.Seed

	mu sync.Mutex
	// positions maps each validator of the registry to its place in cfg.Keys.
	positions  map[ssz.ValidatorIndex]int
	registered uint64 // the size of the registry when positions was made
	build      build
	unsent     []*ssz.Aggregate
}

// New registers the keys with slashing protection.
func New(cfg Config) (*Duties, error) {
	d := &Duties{cfg: cfg, lot: maphash.MakeSeed()}
	for _, key := range cfg.Keys {
		d.publicKeys = append(d.publicKeys, key.PublicKey())
	}
	var err error
	d.voters, err = cfg.Protection.Voters(d.publicKeys)
	return d, err
}

// own returns the node's validators. A key whose deposit is pending is found once it is registered.
func (d *Duties) own(st *state.State) map[ssz.ValidatorIndex]int {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.registered != st.ValidatorCount() {
		d.positions, d.registered = map[ssz.ValidatorIndex]int{}, st.ValidatorCount()
		for position, key := range d.publicKeys {
			if index, known := st.IndexOf(key); known {
				d.positions[index] = position
			}
		}
	}
	return d.positions
}

// Validators lists the node's validators, ascending.
func (d *Duties) Validators() []ssz.ValidatorIndex {
	return slices.Sorted(maps.Keys(d.own(d.cfg.Chain.HeadState())))
}

func signTogether(keys []*bls.SecretKey, message ssz.Root) (ssz.BLSSignature, error) {
	sum, err := bls.SumSecretKeys(keys)
	if err != nil {
		return ssz.BLSSignature{}, err
	}
	return sum.Sign(message), nil
}
