// Package crowd is a load generator. It stands in for very many validators and
// their aggregators, and sends what those would: real aggregates over real gossip.
//
// It keeps no chain. It votes as the node beside it does, and signs once for each
// window with the sum of the voters' keys.
package crowd

import (
	"context"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"
	"golang.org/x/sync/errgroup"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// Crowd is the validators from First on.
type Crowd struct {
	Genesis *state.State
	Host    *p2p.Host
	First   ssz.ValidatorIndex
	// secrets has every validator's key as a plain number. A million SecretKeys would
	// have the node beside it follow three million pointers in each garbage collection.
	secrets []fr.Element
}

// New takes every validator's key, by index.
func New(genesis *state.State, host *p2p.Host, keys []*bls.SecretKey, first ssz.ValidatorIndex) *Crowd {
	c := &Crowd{Genesis: genesis, Host: host, First: first, secrets: make([]fr.Element, len(keys))}
	for i, key := range keys {
		c.secrets[i].SetBytes(new(key.Bytes())[:])
	}
	return c
}

// Ballot is a vote, and who of the crowd casts it. Casts is called from several goroutines.
type Ballot struct {
	Data  ssz.VoteData
	Casts func(ssz.ValidatorIndex) bool
}

// AllBut leaves out a share of the validators, drawn anew each time.
func AllBut(absent float64) func(ssz.ValidatorIndex) bool {
	return func(ssz.ValidatorIndex) bool { return rand.Float64() >= absent }
}

// Sign returns an aggregate for each window and ballot that has a voter, window by window.
func (c *Crowd) Sign(ballots ...Ballot) ([]ssz.Aggregate, error) {
	byWindow := make([][]ssz.Aggregate, (len(c.secrets)+ssz.ValidatorsPerWindow-1)/ssz.ValidatorsPerWindow)
	var signers errgroup.Group
	step := runtime.GOMAXPROCS(0)
	for first := range step {
		signers.Go(func() (err error) {
			s := signer{Crowd: c}
			for window := first; window < len(byWindow) && err == nil; window += step {
				byWindow[window], err = s.sign(ssz.ValidatorIndex(window*ssz.ValidatorsPerWindow), ballots)
			}
			return err
		})
	}
	err := signers.Wait()
	return slices.Concat(byWindow...), err
}

// signer keeps its buffer, as the node beside it would pay for the garbage.
type signer struct {
	*Crowd
	voters []ssz.ValidatorIndex
}

func (s *signer) sign(first ssz.ValidatorIndex, ballots []Ballot) (aggregates []ssz.Aggregate, err error) {
	for _, ballot := range ballots {
		var secret fr.Element
		s.voters = s.voters[:0]
		for i := max(first, s.First); i < min(first+ssz.ValidatorsPerWindow, ssz.ValidatorIndex(len(s.secrets))); i++ {
			if ballot.Casts(i) {
				s.voters = append(s.voters, i)
				secret.Add(&secret, &s.secrets[i])
			}
		}
		if len(s.voters) == 0 {
			continue
		}
		sum, err := bls.SecretKeyFromBytes(secret.Bytes())
		if err != nil {
			return nil, err
		}
		a := ssz.NewAggregate(ballot.Data, s.voters...)
		a.Signature = sum.Sign(transition.VoteSigningRoot(s.Genesis, a.Data))
		aggregates = append(aggregates, a)
	}
	return aggregates, nil
}

// Topic returns where the aggregates of a slot go.
func (c *Crowd) Topic(slot ssz.Slot) p2p.Topic {
	spec := c.Genesis.Spec
	return p2p.Topic{Name: gossip.AggregateTopic, Digest: spec.ForkDigest(c.Genesis.GenesisValidatorsRoot, spec.EpochOf(slot))}
}

// Publish sends aggregates to the host's peers.
func (c *Crowd) Publish(ctx context.Context, aggregates []ssz.Aggregate) error {
	for i := range aggregates {
		if err := c.Host.Publish(ctx, c.Topic(aggregates[i].Data.Slot), ssz.MustMarshal(&aggregates[i])); err != nil {
			return err
		}
	}
	return nil
}

// Key returns the key of a validator of the crowd, or nil.
func (c *Crowd) Key(i ssz.ValidatorIndex) *bls.SecretKey {
	if i < c.First || int(i) >= len(c.secrets) {
		return nil
	}
	key, _ := bls.SecretKeyFromBytes(c.secrets[i].Bytes()) // it was a key before
	return key
}
