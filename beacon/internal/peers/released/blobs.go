package released

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/crypto/kzg4844"
	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/columns"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/support/tasks"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

const blobTopic = "blob_sidecar"

var blobsMethod = p2p.Method{Name: "blob_sidecars_by_root", MaxRequest: 40, MaxChunk: das.WholeBlobSize, MaxChunks: 4096, PerSecond: 100}

// Blobs converts between data columns and the release's whole blobs, while a node of the release is a peer.
type Blobs struct {
	Host    *p2p.Host
	Time    clock.Timetable
	Columns *columns.Keeper
	Gossip  *gossip.Service
	Tasks   *tasks.Group

	mu         sync.Mutex
	peers      *lru.Cache[p2p.PeerID, struct{}]
	partial    *lru.Cache[ssz.Root, []*das.WholeBlob]
	subscribed map[p2p.Topic]func()
}

// Start serves the blobs of which the node has every column, and publishes those of new blocks.
func (b *Blobs) Start() {
	b.peers, _ = lru.New[p2p.PeerID, struct{}](1024) // these fail only for a size below one
	b.partial, _ = lru.New[ssz.Root, []*das.WholeBlob](8)
	b.subscribed = map[p2p.Topic]func(){}
	b.Host.Handle(blobsMethod, func(_ p2p.PeerID, request []byte, respond func([]byte) error) error {
		var block ssz.Checkpoint
		if err := block.UnmarshalSSZ(request); err != nil {
			return errors.Join(p2p.ErrReject, err)
		}
		err := context.Canceled
		b.Tasks.Do(func(context.Context) { err = b.send(store.Ref(block), respond) })
		return err
	})
	b.Columns.Observe(func(block das.Block, _ []*das.Sidecar) {
		if b.isNew(block) && b.Columns.Held(block.Root) == das.Every() && len(b.connected()) > 0 {
			b.Tasks.Go(func(ctx context.Context) {
				topic := b.Gossip.Topic(blobTopic, block.Slot())
				_ = b.send(store.Ref{Slot: block.Slot(), Root: block.Root}, func(blob []byte) error { return b.Host.Publish(ctx, topic, blob) }) // the peer can ask
			})
		}
	})
}

// Meet is told of a peer that speaks the release's protocols.
func (b *Blobs) Meet(id p2p.PeerID) { b.peers.Add(id, struct{}{}) }

func (b *Blobs) connected() []p2p.Peer {
	return slices.DeleteFunc(b.Host.Peers(), func(p p2p.Peer) bool { return !b.peers.Contains(p.ID) })
}

func (b *Blobs) isNew(block das.Block) bool { return block.Slot()+1 >= b.Time.Slot() }

func (b *Blobs) send(ref store.Ref, to func([]byte) error) error {
	sidecars, err := b.Columns.Get(ref, das.Every())
	for _, blob := range das.Join(sidecars) {
		if err == nil {
			err = to(blob.Encode())
		}
	}
	return err
}

// Follow is called once a slot. It reports whether a peer needs whole blobs, and so the node every column.
func (b *Blobs) Follow(slot ssz.Slot) (needed bool, err error) {
	var topics []p2p.Topic
	if needed = len(b.connected()) > 0; needed {
		topics = []p2p.Topic{b.Gossip.Topic(blobTopic, slot), b.Gossip.Topic(blobTopic, slot+1)}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for topic, cancel := range b.subscribed {
		if !slices.Contains(topics, topic) {
			cancel()
			delete(b.subscribed, topic)
		}
	}
	for _, topic := range topics {
		if b.subscribed[topic] == nil {
			cancel, err := b.Host.Subscribe(topic, p2p.Validation{MaxSize: das.WholeBlobSize, MaxPending: 256, Validate: b.onBlob})
			if err != nil {
				return needed, err
			}
			b.subscribed[topic] = cancel
		}
	}
	return needed, nil
}

func (b *Blobs) onBlob(_ context.Context, _ p2p.PeerID, message []byte) error {
	err := context.Canceled
	b.Tasks.Do(func(ctx context.Context) { err = b.take(ctx, message, nil) })
	return err
}

// Fetch asks the release's nodes for a block's blobs.
func (b *Blobs) Fetch(ctx context.Context, block das.Block) {
	b.Columns.Expect(block)
	for _, p := range b.connected() {
		if b.Columns.Held(block.Root) != das.Every() {
			asking, cancel := context.WithTimeout(ctx, 10*time.Second)
			request := ssz.MustMarshal(&ssz.Checkpoint{Slot: block.Slot(), Root: block.Root})
			_ = b.Host.Request(asking, p.ID, blobsMethod, request, func(chunk []byte) error { return b.take(ctx, chunk, &block.Root) }) // the next may have them
			cancel()
		}
	}
}

// take verifies a blob, which may overtake its block by Δ. The last of a block gives the columns.
func (b *Blobs) take(ctx context.Context, encoded []byte, asked *ssz.Root) error {
	blob, err := das.DecodeWholeBlob(encoded)
	if err != nil || asked != nil && blob.BlockRoot != *asked {
		return errors.Join(p2p.ErrReject, errors.New("not a blob of the block"), err)
	}
	waiting, cancel := context.WithTimeout(ctx, b.Time.Delta())
	defer cancel()
	block, known := b.Columns.AwaitExpected(waiting, blob.BlockRoot)
	if !known {
		return fmt.Errorf("a blob of the unknown block %s", blob.BlockRoot)
	} else if blob.Index >= uint64(len(block.Commitments)) {
		return fmt.Errorf("%w: blob %d of a block with %d", p2p.ErrReject, blob.Index, len(block.Commitments))
	}
	commitment := []kzg4844.Commitment{kzg4844.Commitment(block.Commitments[blob.Index])}
	if err := kzg4844.VerifyCellProofs([]kzg4844.Blob{blob.Blob}, commitment, blob.Proofs[:]); err != nil {
		return errors.Join(p2p.ErrReject, err)
	}
	sidecars, _ := block.SplitWhole(b.collect(block, blob)) // it fails while one is missing
	if fresh := b.Columns.Put(block, sidecars...); b.isNew(block) {
		b.Gossip.Seed(ctx, fresh, das.Every())
	}
	return nil
}

// collect returns a block's blobs if this is the last.
func (b *Blobs) collect(block das.Block, blob *das.WholeBlob) []*das.WholeBlob {
	b.mu.Lock()
	defer b.mu.Unlock()
	whole, begun := b.partial.Get(block.Root)
	if !begun {
		whole = make([]*das.WholeBlob, len(block.Commitments))
		b.partial.Add(block.Root, whole)
	}
	if whole[blob.Index] = blob; slices.Contains(whole, nil) {
		return nil
	}
	b.partial.Remove(block.Root)
	return whole
}
