package devnet

import (
	"context"
	"errors"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/crowd"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// crowdAbsent keeps the aggregates from being all alike, which would be too easy to verify.
const crowdAbsent = 0.05

// addCrowd has a load generator vote along with the first node, which also
// proposes for it. join connects it once the nodes run.
func (d *Devnet) addCrowd(first *client.Config, keys []*bls.SecretKey) (join func([]*client.Client) error, err error) {
	if d.layout.Crowd == 0 {
		return func([]*client.Client) error { return nil }, nil
	}
	if d.network.State.Version != ssz.Majorum {
		return nil, errors.New("the load generator does not attest, so --fork-epoch needs 16384 validators or fewer")
	}
	host, err := p2p.New(p2p.Config{Agent: "majorum load generator", Log: d.cfg.Log})
	if err != nil {
		return nil, err
	}
	d.crowd, d.closers = host, append(d.closers, host.Close)
	generator := crowd.New(d.network.State, host, keys, ssz.ValidatorIndex(uint64(len(keys))-d.layout.Crowd))
	first.ProposerKey, first.Trace = generator.Key, d.stopwatch.onGossip
	first.OnVote = func(ctx context.Context, data ssz.VoteData) {
		if err := d.recordCrowd(data.Slot); err != nil {
			d.cfg.Log.Error("the load generator cannot record its vote", "error", err)
			return
		}
		aggregates, err := generator.Sign(crowd.Ballot{Data: data, Casts: crowd.AllBut(crowdAbsent)})
		if err == nil {
			err = generator.Publish(ctx, aggregates)
		}
		if err != nil && ctx.Err() == nil {
			d.cfg.Log.Error("the load generator cannot vote", "error", err)
		}
	}
	return func(nodes []*client.Client) (err error) {
		for _, node := range nodes {
			err = errors.Join(err, host.AddStaticPeer(node.Host.Address()))
		}
		return err
	}, nil
}
