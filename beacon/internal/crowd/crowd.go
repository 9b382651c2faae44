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
	"github.com/majorum-consensus/majorum/beacon/internal/gossip"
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
	// Absent is the share, drawn anew in each slot, that does not vote.
	Absent float64
}

// Vote publishes the crowd's aggregates.
func (c *Crowd) Vote(ctx context.Context, data ssz.VoteData) error {
	spec, message := c.Genesis.Spec, transition.VoteSigningRoot(c.Genesis, data)
	topic := p2p.Topic{Name: gossip.AggregateTopic, Digest: spec.ForkDigest(c.Genesis.GenesisValidatorsRoot, spec.EpochOf(data.Slot))}
	var voters []ssz.ValidatorIndex
	var keys []*bls.SecretKey
	for i, count := c.First, ssz.ValidatorIndex(len(c.Keys)); i < count; i++ {
		if rand.Float64() >= c.Absent {
			voters, keys = append(voters, i), append(keys, c.Keys[i])
		}
		if windowEnds := (i+1)%ssz.ValidatorsPerWindow == 0 || i+1 == count; !windowEnds || len(keys) == 0 {
			continue
		}
		sum, err := bls.SumSecretKeys(keys)
		if err != nil {
			return err
		}
		a := ssz.NewAggregate(data, voters...)
		a.Signature = sum.Sign(message)
		if err := c.Host.Publish(ctx, topic, ssz.MustMarshal(&a)); err != nil {
			return err
		}
		voters, keys = voters[:0], keys[:0]
	}
	return nil
}
