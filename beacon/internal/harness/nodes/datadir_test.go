package nodes

import (
	"archive/zip"
	"flag"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

// The fixture holds network/ and datadir/, from a node that stopped after the
// votes of lastSlot. Every release must open it, so it is never written again:
// a new format gets a fixture of its own.
const (
	fixture  = "testdata/format-1.zip"
	lastSlot = 80
)

var fixtureOut = flag.String("write-datadir", "", "write a data directory of the present format to this new zip `file`")

func TestWriteDataDirectory(t *testing.T) {
	if *fixtureOut == "" {
		t.Skip("needs -write-datadir")
	}
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{64}})
	net.Run(3)
	awaitFinal(t, net, newWallet(t, net, 0).sendBlob())
	runTo(net, lastSlot-1)
	net.Through(clock.Vote)
	check(t, net.Close())
	dir := t.TempDir()
	check(t, net.Network.Write(filepath.Join(dir, "network")))
	check(t, os.Rename(net.Config(0).DataDir, filepath.Join(dir, "datadir")))
	file, err := os.OpenFile(*fixtureOut, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	check(t, err)
	archive := zip.NewWriter(file)
	check(t, archive.AddFS(os.DirFS(dir)))
	check(t, archive.Close())
	check(t, file.Close())
}

func TestADataDirectoryOfFormatOneOpens(t *testing.T) {
	archive, err := zip.OpenReader(fixture)
	check(t, err)
	defer archive.Close()
	dir := t.TempDir()
	check(t, os.CopyFS(dir, archive))
	loaded, err := network.Load(filepath.Join(dir, "network"))
	check(t, err)
	blobs := expectEveryRecord(t, filepath.Join(dir, "datadir"), loaded)

	// The clock is set back, so that the node would sign in lastSlot again.
	net := lockstep.Start(t, lockstep.Options{Network: loaded, Shares: []uint64{64}, StartSlot: lastSlot - 1})
	net.Through(clock.Vote)
	check(t, net.Close())
	check(t, os.RemoveAll(net.Config(0).DataDir))
	check(t, os.Rename(filepath.Join(dir, "datadir"), net.Config(0).DataDir))
	check(t, net.Start(t.Context(), 0))
	node := net.Node(0)
	status := node.Chain.Status()
	if status.Finalized.Slot != lastSlot-3 || status.JustifiedCheckpoint.Slot != lastSlot-1 || status.Head.Slot != lastSlot {
		t.Fatalf("the chain opens as %+v", status)
	}
	if held, err := node.Engine.HasBlock(t.Context(), status.Head.PayloadHash); err != nil || !held {
		t.Errorf("geth lacks the head: %v", err)
	}
	if net.Run(2); len(node.Chain.Votes(lastSlot)) > 0 {
		t.Error("slashing protection has forgotten the last vote")
	}
	expectRecovery(t, net, 5)
	if !node.Chain.IsFinal(status.Finalized.Root) {
		t.Error("the finalized block is lost")
	}
	for ref, blob := range blobs {
		sidecars, err := node.Columns.Get(ref, das.Every())
		if check(t, err); len(sidecars) != das.Columns || das.CheckCells(sidecars...) != nil || *das.Join(sidecars)[0] != *blob {
			t.Errorf("the stored blob has become %d columns, or another", len(sidecars))
		}
	}
	if since := node.Columns.Custody().Since; since != 1 {
		t.Errorf("it claims its columns from slot %d only", since)
	}
}

func expectEveryRecord(t *testing.T, dir string, n *network.Network) map[store.Ref]*das.WholeBlob {
	id, err := store.ReadIdentity(dir)
	check(t, err)
	db, err := store.Open(dir, id, slog.New(slog.DiscardHandler))
	check(t, err)
	defer db.Close()
	final, err := db.FinalBlocks(0, math.MaxInt)
	check(t, err)
	hot, err := db.HotBlocks()
	check(t, err)
	parent, blobs := n.State.LatestBlockRoot(), map[store.Ref]*das.WholeBlob{}
	for _, ref := range append(final, hot...) {
		encoded, _, err := db.Block(ref.Root)
		check(t, err)
		block, err := n.Spec.DecodeBlock(encoded)
		check(t, err)
		if block.Message.ParentRoot != parent || ssz.HashTreeRoot(n.Spec.Wrap(&block.Message)) != ref.Root {
			t.Fatalf("the chain breaks at slot %d", ref.Slot)
		}
		if parent = ref.Root; len(block.Message.Body.BlobKZGCommitments) > 0 {
			stored, err := db.WholeBlobs(ref)
			check(t, err)
			blob, err := das.DecodeWholeBlob(stored)
			check(t, err)
			blobs[ref] = blob
		}
	}
	states, err := db.States()
	check(t, err)
	if len(final) != lastSlot-3 || len(hot) != 3 || len(blobs) != 1 || len(states) != 1 {
		t.Errorf("%d final blocks, %d above them, %d blobs and %d states", len(final), len(hot), len(blobs), len(states))
	}
	return blobs
}

// As when a kill comes before the snapshot is on disk. Without one, each start replays more.
func TestARestartWritesTheSnapshotThatIsDue(t *testing.T) {
	lockstep.SoakOnly(t)
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{64}})
	net.Run(70)
	check(t, net.Close())
	dir := net.Config(0).DataDir
	id, err := store.ReadIdentity(dir)
	check(t, err)
	db, err := store.Open(dir, id, slog.New(slog.DiscardHandler))
	check(t, err)
	states, err := db.States()
	check(t, err)
	batch := db.NewBatch()
	batch.DeleteState(states[0])
	check(t, batch.Commit(true))
	check(t, db.Close())

	for range 2 {
		check(t, net.Close())
		check(t, net.Start(t.Context(), 0))
		net.Run(8)
	}
	check(t, net.Close())
	check(t, net.Start(t.Context(), 0))
	if replays := net.Node(0).Chain.Replays(); replays >= 64 {
		t.Errorf("the start replays %d blocks", replays)
	}
}
