// Package validator holds keys, and decides who signs what. Every signature that
// could be slashed follows a yes from slashing protection.
//
// It sees its beacon node through Node alone, and imports no room but support.
package validator

import (
	"context"
	"errors"
	"log/slog"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/protection"
	"github.com/majorum-consensus/majorum/ssz"
)

// ErrUnrecorded means that slashing protection could not write, so the process must stop.
var ErrUnrecorded = errors.New("slashing protection cannot record a signature, so none was made (is the disk full?)")

// Config is what the duties need.
type Config struct {
	Spec                  *config.Spec
	GenesisValidatorsRoot ssz.Root
	Node                  Node
	Protection            *protection.DB
	Log                   *slog.Logger
	Keys                  []*bls.SecretKey
	Graffiti              ssz.Root
	// ProposerKey, if set, gives the keys of validators that only propose here.
	ProposerKey func(ssz.ValidatorIndex) *bls.SecretKey
}

// Faults make a devnet's validators misbehave. Nothing else sets them.
type Faults struct {
	// Asleep validators sign nothing.
	Asleep atomic.Bool
	// Equivocate signs a second vote in every slot, past slashing protection.
	Equivocate atomic.Bool
}

// Duties is safe for concurrent use.
type Duties struct {
	Faults Faults
	Sent   Sent

	cfg        Config
	publicKeys []ssz.BLSPubkey
	positions  map[ssz.BLSPubkey]int
	voters     *protection.Voters
	// knowsSource is set once no key can have signed from a higher source than protection knows.
	knowsSource atomic.Bool

	// attesting is held while the attestations of a slot are signed.
	attesting sync.Mutex
	attested  attested

	mu        sync.Mutex
	unsent    []ssz.Aggregate
	schedules map[ssz.Epoch]*schedule
	syncSeats map[ssz.Epoch][]SyncDuty
}

// OpenProtection opens the slashing protection of a node's or a validator client's data directory.
func OpenProtection(dataDir string, spec *config.Spec, genesisValidatorsRoot ssz.Root) (*protection.DB, error) {
	return protection.Open(filepath.Join(dataDir, "slashing-protection"), protection.Network{
		GenesisValidatorsRoot: genesisValidatorsRoot, SlotsPerEpoch: uint64(spec.SLOTS_PER_EPOCH),
		ForkEpoch: spec.MajorumForkEpoch, SlashAcrossFork: spec.SlashAcrossFork,
	})
}

// New registers the keys with slashing protection.
func New(cfg Config) (*Duties, error) {
	d := &Duties{cfg: cfg, positions: map[ssz.BLSPubkey]int{}, schedules: map[ssz.Epoch]*schedule{}, syncSeats: map[ssz.Epoch][]SyncDuty{}}
	for position, key := range cfg.Keys {
		d.publicKeys = append(d.publicKeys, key.PublicKey())
		d.positions[d.publicKeys[position]] = position
	}
	var err error
	if d.voters, err = cfg.Protection.Voters(d.publicKeys); err != nil {
		return nil, err
	}
	d.knowsSource.Store(d.voters.HaveHistory())
	return d, nil
}

// PublicKeys lists the keys in the order that a Member's Key refers to.
func (d *Duties) PublicKeys() []ssz.BLSPubkey { return d.publicKeys }

// key returns nil for a key that is not here.
func (d *Duties) key(public ssz.BLSPubkey) *bls.SecretKey {
	if position, ours := d.positions[public]; ours {
		return d.cfg.Keys[position]
	}
	return nil
}

func (d *Duties) idle() bool { return len(d.cfg.Keys) == 0 || d.Faults.Asleep.Load() }

func (d *Duties) signingRoot(object ssz.Root, domain ssz.DomainType, slot ssz.Slot) ssz.Root {
	return ssz.SigningRoot(object, domain, d.cfg.Spec.VersionAt(d.cfg.Spec.EpochOf(slot)), d.cfg.GenesisValidatorsRoot)
}

// mayLink reports whether the keys may sign a link that spans so many slots. Without
// a history a link could surround one that they have forgotten, unless it is too
// short to hold another or the network has justified nothing later.
func (d *Duties) mayLink(ctx context.Context, slot, span ssz.Slot, roster Roster) (may bool, err error) {
	if may = d.knowsSource.Load() || span <= 2; !may {
		may, err = d.cfg.Node.Vouches(ctx, slot, roster.Indices())
	}
	if may {
		d.knowsSource.Store(true)
	} else if err == nil && slot%d.cfg.Spec.SLOTS_PER_EPOCH == 0 {
		d.cfg.Log.Warn("these keys have no history here and the justified checkpoint is old, so they vote for no link "+
			"until more of the stake is heard; connect the node to its network, or import their slashing protection", "slot", slot)
	}
	return may, err
}

// signature is that of some members together.
type signature struct {
	signers []ssz.ValidatorIndex
	value   ssz.BLSSignature
}

// signTogether signs once with the sum of the keys, or twice if they cancel.
func (d *Duties) signTogether(members []Member, message ssz.Root) []signature {
	keys := make([]*bls.SecretKey, len(members))
	for i, m := range members {
		keys[i] = d.cfg.Keys[m.Key]
	}
	if sum, err := bls.SumSecretKeys(keys); err == nil {
		return []signature{{Roster{Members: members}.Indices(), sum.Sign(message)}}
	} else if len(members) == 0 {
		return nil
	}
	return append(d.signTogether(members[:1], message), d.signTogether(members[1:], message)...)
}
