package nodes

import (
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/byzantine"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// forger is byzantine's, with the shorthands of these tests.
type forger struct {
	*byzantine.Forger
	t *testing.T
}

func newForger(t *testing.T, net *lockstep.Net) forger {
	return forger{byzantine.NewForger(t, net.Network), t}
}

// aggregate is the vote of count validators from first on.
func (f forger) aggregate(data ssz.VoteData, first, count uint64) *ssz.Aggregate {
	return f.Aggregate(data, byzantine.Range(int(first), int(count))...)
}

// link is a vote for the target's block.
func link(source, target ssz.Checkpoint) ssz.VoteData {
	return ssz.VoteData{Slot: target.Slot, Head: target.Root, Source: source, Target: target}
}

// block is a signed block with some votes.
func (f forger) block(node *client.Client, parent ssz.Root, slot ssz.Slot, aggregates ...*ssz.Aggregate) (ssz.Root, *ssz.SignedBlock) {
	f.t.Helper()
	block, err := f.Block(node, parent, slot, func(_ *state.State, body *ssz.Body) {
		for _, a := range aggregates {
			body.Aggregates = append(body.Aggregates, *a)
		}
	})
	check(f.t, err)
	return f.Sign(block)
}

// extend has a node import a new block.
func (f forger) extend(node *client.Client, parent ssz.Root, slot ssz.Slot, aggregates ...*ssz.Aggregate) chain.Summary {
	f.t.Helper()
	root, block := f.block(node, parent, slot, aggregates...)
	check(f.t, node.Chain.Import(f.t.Context(), root, block))
	summary, _ := node.Chain.Summary(root)
	return summary
}

// stranger is a peer that runs no node, and sends what a test tells it to.
func stranger(t *testing.T, node *client.Client) *p2p.Host {
	t.Helper()
	host, err := p2p.New(p2p.Config{})
	check(t, err)
	t.Cleanup(func() { host.Close() })
	check(t, host.AddStaticPeer(node.Host.Address()))
	lockstep.Eventually(t, "the stranger is connected", func() bool {
		return !slices.ContainsFunc([]string{gossip.BlockTopic, gossip.AggregateTopic}, func(name string) bool {
			return len(host.Subscribers(node.Gossip.Topic(name, node.Time.Slot()))) == 0
		})
	})
	return host
}
