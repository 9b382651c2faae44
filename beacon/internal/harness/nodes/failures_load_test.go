package nodes

import (
	"bytes"
	"io/fs"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// memory returns the live heap, and all that was ever allocated.
func memory() (live, allocated int64) {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc), int64(stats.TotalAlloc)
}

func diskUse(t *testing.T, dir string) (size int64) {
	check(t, filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if info, err := entry.Info(); err == nil { // a compaction may have removed it
			size += info.Size()
		}
		return nil
	}))
	return size
}

// flood is a stranger's gossip, each message sent once the node has judged the last.
type flood struct {
	t      *testing.T
	node   *client.Client
	from   *p2p.Host
	judged atomic.Pointer[[]byte]
}

func (f *flood) configure(_ int, cfg *client.Config) {
	trace := cfg.Trace
	cfg.Trace = func(topic p2p.Topic, message []byte, published bool) {
		if trace(topic, message, published); !published {
			f.judged.Store(&message)
		}
	}
}

func (f *flood) send(topic string, message []byte) {
	f.t.Helper()
	check(f.t, f.from.Publish(f.t.Context(), f.node.Gossip.Topic(topic, f.node.Time.Slot()), message))
	lockstep.Eventually(f.t, "the message is judged", func() bool {
		last := f.judged.Load()
		return last != nil && bytes.Equal(*last, message)
	})
}

func startFlood(t *testing.T, options lockstep.Options, slots int) (*lockstep.Net, *flood) {
	f := &flood{t: t}
	options.Configure = f.configure
	net := lockstep.Start(t, options)
	net.Run(slots)
	f.node, f.from = net.Node(0), stranger(t, net.Node(0))
	return net, f
}

func TestAPeerSendsFarFutureAndParentlessBlocks(t *testing.T) {
	const blocks, blockSize = 300, 100 << 10
	net, flood := startFlood(t, lockstep.Options{Shares: []uint64{64}}, 4)
	forge, node, head := newForger(t, net), flood.node, flood.node.Chain.Status().Head
	_, model := forge.block(node, head.Root, head.Slot+1)
	model.Message.Body.ExecutionPayload.Transactions = append(model.Message.Body.ExecutionPayload.Transactions, make([]byte, blockSize))
	dir := filepath.Join(net.Config(0).DataDir, "beacon")
	heap, _ := memory()
	disk, requests := diskUse(t, dir), node.Syncer.Requests()

	for i := range blocks {
		block := model.Message
		if block.ProposerIndex = ssz.ValidatorIndex(i / 2 % 64); i%2 == 0 {
			block.Slot += ssz.Slot(100 + i)
		} else {
			block.Slot, block.ParentRoot = head.Slot-ssz.Slot(i/128%2), ssz.Root{1, byte(i), byte(i >> 8)}
		}
		_, signed := forge.Sign(&block)
		flood.send(gossip.BlockTopic, ssz.Encode(node.Spec.Wrap(signed)))
	}
	root, early := forge.block(node, head.Root, head.Slot+50)
	flood.send(gossip.BlockTopic, ssz.Encode(node.Spec.Wrap(early)))
	net.Settle()

	after, _ := memory()
	heap, disk, requests = after-heap, diskUse(t, dir)-disk, node.Syncer.Requests()-requests
	if heap > blocks*blockSize/5 || disk > 16<<10 || requests == 0 || requests > 4 || node.Chain.Knows(root) {
		t.Errorf("the heap grew by %d bytes and the disk by %d, with %d requests; a valid block of a later slot is held: %t", heap, disk, requests, node.Chain.Knows(root))
	}
}

// The targets' states have long left the cache.
func TestAPeerSendsVotesWithOldTargets(t *testing.T) {
	net, flood := startFlood(t, lockstep.Options{Network: rig.Generate(t, network.Options{}), Shares: []uint64{40}}, 60)
	forge, node := newForger(t, net), flood.node
	tree, replays := node.Chain.Tree(), node.Chain.Replays()
	source, held := node.Chain.Status().JustifiedCheckpoint, len(node.Chain.Votes(net.Slot()))
	for i, old := range tree[:20] {
		for _, slot := range []ssz.Slot{old.Slot + 1, net.Slot()} {
			flood.send(gossip.AggregateTopic, ssz.MustMarshal(forge.aggregate(link(source, ssz.Checkpoint{Slot: slot, Root: old.Root}), uint64(40+i), 1)))
		}
	}
	net.Settle()
	if taken := len(node.Chain.Votes(net.Slot())) - held; taken != 20 || node.Chain.Replays() != replays || len(node.Chain.Votes(1)) > 0 {
		t.Errorf("%d of 20 votes count, %d expired ones are held, and %d blocks were replayed", taken, len(node.Chain.Votes(1)), node.Chain.Replays()-replays)
	}
}

// Allocation stands in for time, which a busy machine would blur.
func TestHalfOfTheStakeIsOfflineForLong(t *testing.T) {
	const warmUp, sample = 160, 64
	slots := lockstep.Length(400, 5000)
	net := lockstep.Start(t, lockstep.Options{Network: rig.Generate(t, network.Options{}), Shares: []uint64{32}})
	node := net.Node(0)
	measure := func() (heap, perSlot int64) {
		_, before := memory()
		net.Run(sample)
		heap, after := memory()
		return heap, (after - before) / sample
	}
	net.Run(warmUp)
	earlyHeap, earlyWork := measure()
	net.Run(slots - warmUp - 2*sample)
	heap, work := measure()

	var largest uint64
	for _, summary := range node.Chain.Tree()[1:] {
		block, err := node.Chain.Block(summary.Root)
		check(t, err)
		largest = max(largest, node.Spec.Wrap(block).ByteLength())
	}
	growth := (heap - earlyHeap) / int64(slots-warmUp-sample)
	t.Logf("after %d slots: heap %d KiB, from %d KiB (%d bytes a slot); %d KiB allocated a slot, from %d KiB; largest block %d bytes",
		slots, heap>>10, earlyHeap>>10, growth, work>>10, earlyWork>>10, largest)
	if line := node.Report(net.Slot()); line.FinalizedSlot != 0 || line.AvailableSlot+30 < line.Slot {
		t.Errorf("want a growing chain without finality: %s", line)
	}
	// geth's caches are still filling in the short run.
	if growth > int64(lockstep.Length(12<<10, 3<<10)) || work > 2*earlyWork || largest > 8<<10 || len(node.Chain.Votes(net.Slot()-40)) > 0 {
		t.Error("the node's cost grows with the stall")
	}
}
