// Package crowd is a load generator. It stands in for very many validators and
// their aggregators, and sends what those would: real aggregates over real gossip.
//
// It keeps no chain. It votes as the node beside it does, and signs once for each
// window with the sum of the voters' keys.
package crowd

import (
	"context"
	"math/rand/v2"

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
	// Keys has every validator's key, by index.
	Keys  []*bls.SecretKey
	First ssz.ValidatorIndex
}

// Ballot is a vote, and who of the crowd casts it.
type Ballot struct {
	Data  ssz.VoteData
	Casts func(ssz.ValidatorIndex) bool
}

// AllBut leaves out a share of the validators, drawn anew each time.
func AllBut(absent float64) func(ssz.ValidatorIndex) bool {
	return func(ssz.ValidatorIndex) bool { return rand.Float64() >= absent }
}

// Sign returns an aggregate for each window and ballot that has a voter, window by window.
func (c *Crowd) Sign(ballots ...Ballot) (aggregates []ssz.Aggregate, err error) {
	var voters []ssz.ValidatorIndex
	var keys []*bls.SecretKey
	for first, count := c.First, ssz.ValidatorIndex(len(c.Keys)); first < count; {
		end := min(count, (first/ssz.ValidatorsPerWindow+1)*ssz.ValidatorsPerWindow)
		for _, ballot := range ballots {
			voters, keys = voters[:0], keys[:0]
			for i := first; i < end; i++ {
				if ballot.Casts(i) {
					voters, keys = append(voters, i), append(keys, c.Keys[i])
				}
			}
			if len(voters) == 0 {
				continue
			}
			sum, err := bls.SumSecretKeys(keys)
			if err != nil {
				return nil, err
			}
			a := ssz.NewAggregate(ballot.Data, voters...)
			a.Signature = sum.Sign(transition.VoteSigningRoot(c.Genesis, a.Data))
			aggregates = append(aggregates, a)
		}
		first = end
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

// ProposerKey returns the key of a validator of the crowd, or nil.
func (c *Crowd) ProposerKey(i ssz.ValidatorIndex) *bls.SecretKey {
	if i < c.First || int(i) >= len(c.Keys) {
		return nil
	}
	return c.Keys[i]
}
