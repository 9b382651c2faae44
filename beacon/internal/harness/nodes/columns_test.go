package nodes

import (
	"context"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

// blobBlock returns the first block with blobs on a node's chain.
func blobBlock(t *testing.T, node *client.Client) store.Ref {
	refs, err := node.Chain.Canonical(0, 1000)
	check(t, err)
	for _, ref := range refs {
		block, err := node.Chain.Block(ref.Root)
		if check(t, err); len(block.Message.Body.BlobKZGCommitments) > 0 {
			return ref
		}
	}
	t.Fatal("no block has blobs")
	return store.Ref{}
}

func columnCount(t *testing.T, node *client.Client, ref store.Ref) int {
	sidecars, err := node.Columns.Get(ref, das.Every())
	check(t, err)
	return len(sidecars)
}

func TestColumnsAreNeededForAVote(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{48, 16}})
	honest, withholder := net.Node(0), net.Node(1)
	net.Run(3)
	if large, small := honest.Syncer.Metadata().CustodyGroups, withholder.Syncer.Metadata().CustodyGroups; large != 48 || small != 16 {
		t.Errorf("they advertise %d and %d custody groups", large, small)
	}
	withholder.WithholdBlobs.Store(true)
	tx := newWallet(t, net, 1).sendBlob()
	lockstep.Eventually(t, "the transaction is pending", func() bool {
		_, pending, _ := dial(t, net, 1).TransactionByHash(t.Context(), tx.Hash())
		return pending
	})

	net.RunUntil(200, "a block comes without its columns", func() bool { return honest.Report(net.Slot()).HeadSlot < uint64(net.Slot()) })
	for _, a := range honest.Chain.Votes(net.Slot()) {
		if head, _ := honest.Chain.Summary(a.Data.Head); head.Slot != net.Slot()-1 {
			t.Errorf("a vote is for %s, not for the block before", a.Data.Head)
		}
	}
	if line := honest.Report(net.Slot()); line.Participation != 1 {
		t.Errorf("not all have voted: %s", line)
	}

	// The other node's geth never gets the transaction, so the columns must come by gossip.
	withholder.WithholdBlobs.Store(false)
	awaitFinal(t, net, tx)
	// Those that a new node samples are not what its only peer custodies, and the proposer is gone.
	check(t, net.Stop(1))
	check(t, net.Add(t.Context(), net.NodeConfig(2, nil)))
	awaitFinal(t, net, tx)
	if ref := blobBlock(t, honest); columnCount(t, net.Node(2), ref) != das.Columns {
		t.Error("a node of a small network does not keep every column")
	}
}

func TestBesideASupernodeANodeKeepsItsOwnColumns(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{64, 0}, Configure: func(i int, cfg *client.Config) { cfg.Supernode = i == 0 }})
	net.Run(3)
	if topics := net.Node(1).Columns.Wanted().Len(); topics != 8 {
		t.Errorf("it listens for %d columns", topics)
	}
	awaitFinal(t, net, newWallet(t, net, 0).sendBlob())
	ref := blobBlock(t, net.Node(0))
	check(t, net.Stop(1))
	check(t, net.Start(t.Context(), 1))
	if count := columnCount(t, net.Node(1), ref); count != 8 {
		t.Errorf("it has stored %d columns", count)
	}

	// A checkpoint after that block, and a larger custody: both are made good.
	finalized := net.Node(0).Chain.Status().Finalized.Root
	st, err := net.Node(0).Chain.StateAfter(t.Context(), finalized)
	check(t, err)
	block, err := net.Node(0).Chain.Block(finalized)
	check(t, err)
	cfg := net.NodeConfig(2, nil)
	cfg.Checkpoint = func(context.Context) (*state.State, *ssz.SignedBlock, error) { return st, block, nil }
	check(t, net.Add(t.Context(), cfg))
	check(t, net.Node(1).Columns.Grow(40, net.Slot()+1))
	net.RunUntil(12, "both hold their custody from genesis on", func() bool {
		return net.Node(1).Columns.Custody().Since == 1 && net.Node(2).Columns.Custody().Since == 1
	})
	if grown, late := columnCount(t, net.Node(1), ref), columnCount(t, net.Node(2), ref); grown != 40 || late != 4 {
		t.Errorf("they have %d and %d columns", grown, late)
	}
}
