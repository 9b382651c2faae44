package released

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/p2p"
)

func TestWholeBlobsAndColumnsGiveEachOther(t *testing.T) {
	if testing.Short() {
		t.Skip("loads the KZG setup")
	}
	net := rig.New(t, network.Options{})
	node := net.Node(t, 2)
	cfg, host, old, keeper := node.Config, node.Host(), node.Host(), node.Keeper([32]byte{}, 4)
	var columnsSent, blobsHeard atomic.Int32
	b := &Blobs{Host: host, Time: cfg.Time, Columns: keeper, Tasks: cfg.Tasks, Gossip: gossip.New(gossip.Config{
		Spec: net.Spec, Time: cfg.Time, Host: host, Chain: node.Chain, Columns: keeper, Tasks: cfg.Tasks, Log: cfg.Log,
		Trace: func(p2p.Topic, []byte, bool) { columnsSent.Add(1) },
	})}
	b.Start()
	if needed, err := b.Follow(2); needed || err != nil {
		t.Fatalf("without a peer it needs whole blobs: %v", err)
	}
	topic := b.Gossip.Topic(blobTopic, 2)
	_, err := old.Subscribe(topic, p2p.Validation{MaxSize: das.WholeBlobSize, MaxPending: 8, Validate: func(context.Context, p2p.PeerID, []byte) error {
		blobsHeard.Add(1)
		return nil
	}})
	rig.Check(t, errors.Join(err, old.AddStaticPeer(host.Address())))
	b.Meet(old.ID())
	rig.Eventually(t, "both are on the topic", func() bool {
		needed, _ := b.Follow(2)
		return needed && len(host.Subscribers(topic)) > 0 && len(old.Subscribers(topic)) > 0
	})

	ours, theirs := net.Build(net.Genesis.Root, 1, rig.ZeroBlobs(2)), net.Build(net.Genesis.Root, 2, rig.ZeroBlobs(2))
	keeper.Put(das.BlockOf(net.Spec, ours.SignedBlock), net.Columns(ours)...)
	rig.Eventually(t, "the peer has both blobs", func() bool { return blobsHeard.Load() == 2 })

	keeper.Expect(das.BlockOf(net.Spec, theirs.SignedBlock))
	for name, forge := range map[string]func(*das.WholeBlob){
		"another blob": func(w *das.WholeBlob) { w.Blob[31] = 1 }, "one too many": func(w *das.WholeBlob) { w.Index = 2 },
	} {
		blob := das.Join(net.Columns(theirs))[0]
		if forge(blob); !errors.Is(b.take(t.Context(), blob.Encode(), nil), p2p.ErrReject) {
			t.Errorf("%s is not rejected", name)
		}
	}
	for _, blob := range das.Join(net.Columns(theirs)) {
		rig.Check(t, old.Publish(t.Context(), topic, blob.Encode()))
	}
	rig.Eventually(t, "all the columns are held and published", func() bool {
		return keeper.Held(theirs.Root) == das.Every() && columnsSent.Load() == das.Columns
	})
}
