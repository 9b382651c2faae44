package nodes

import (
	"slices"
	"testing"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// forger signs what a test needs with the network's keys, past slashing protection.
type forger struct {
	t   *testing.T
	net *lockstep.Net
}

// aggregate is the vote of count validators from first on.
func (f forger) aggregate(data ssz.VoteData, first, count uint64) *ssz.Aggregate {
	f.t.Helper()
	var voters []ssz.ValidatorIndex
	for i := range count {
		voters = append(voters, ssz.ValidatorIndex(first+i))
	}
	sum, err := bls.SumSecretKeys(f.net.Keys(first, count))
	check(f.t, err)
	a := ssz.NewAggregate(data, voters...)
	a.Signature = sum.Sign(transition.VoteSigningRoot(f.net.Network.State, data))
	return &a
}

// link is a vote for the target's block.
func link(source, target ssz.Checkpoint) ssz.VoteData {
	return ssz.VoteData{Slot: target.Slot, Head: target.Root, Source: source, Target: target}
}

// block builds a valid block with a node's geth, and gives it to nobody.
func (f forger) block(node *client.Client, parent ssz.Root, slot ssz.Slot, aggregates ...*ssz.Aggregate) (ssz.Root, *ssz.SignedBlock) {
	f.t.Helper()
	pre, err := node.Chain.StateAt(f.t.Context(), parent, slot)
	check(f.t, err)
	proposer, err := transition.Proposer(pre, slot)
	check(f.t, err)
	withdrawals, err := transition.ExpectedWithdrawals(pre)
	check(f.t, err)
	id, err := node.Execution.StartBuild(f.t.Context(), parent, &engine.Attributes{
		Timestamp: pre.GenesisTime + uint64(slot)*uint64(pre.Spec.SECONDS_PER_SLOT), PrevRandao: transition.RandaoMix(pre, pre.Epoch()),
		Withdrawals: withdrawals, ParentBeaconRoot: parent,
	})
	check(f.t, err)
	built, err := node.Engine.GetPayload(f.t.Context(), id)
	check(f.t, err)
	block := &ssz.Block{Slot: slot, ProposerIndex: proposer, ParentRoot: parent, Body: ssz.Body{
		Fork: pre.Version, Eth1Data: pre.Eth1Data, ExecutionPayload: built.Payload, ExecutionRequests: built.Requests,
		RandaoReveal: f.net.Keys(uint64(proposer), 1)[0].Sign(transition.SigningRoot(pre, ssz.HashTreeRoot(pre.Epoch()), common.DOMAIN_RANDAO, pre.Epoch())),
	}}
	for _, a := range aggregates {
		block.Body.Aggregates = append(block.Body.Aggregates, *a)
	}
	post := pre.Copy()
	check(f.t, transition.ProcessBlock(post, block, transition.Options{SkipSignatures: true}))
	block.StateRoot = post.Root()
	return f.sign(block)
}

func (f forger) sign(block *ssz.Block) (ssz.Root, *ssz.SignedBlock) {
	genesis := f.net.Network.State
	root := ssz.HashTreeRoot(genesis.Spec.Wrap(block))
	message := transition.SigningRoot(genesis, root, common.DOMAIN_BEACON_PROPOSER, genesis.Spec.EpochOf(block.Slot))
	return root, &ssz.SignedBlock{Message: *block, Signature: f.net.Keys(uint64(block.ProposerIndex), 1)[0].Sign(message)}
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
