package columns_test

import (
	"errors"
	"slices"
	"sync"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/columns"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/ssz"
)

func TestKeeper(t *testing.T) {
	net := rig.New(t, network.Options{})
	net.Spec.MIN_EPOCHS_FOR_DATA_COLUMN_SIDECARS_REQUESTS = 2
	signed := net.Build(net.Genesis.Root, 7, rig.ZeroBlobs(2))
	block, all, ref := das.BlockOf(net.Spec, signed.SignedBlock), net.Columns(signed), store.Ref{Slot: 7, Root: signed.Root}
	stored := func(node *rig.Node) das.Set {
		indices, err := node.Config.Store.Columns(ref)
		rig.Check(t, err)
		return das.SetOf(indices...)
	}

	t.Run("a block needs every sampled column, and keeps no other", func(t *testing.T) {
		node := net.Node(t, 7)
		k, resumed := node.Keeper([32]byte{1}, 4), 0
		last := slices.Collect(k.Sampled().All())[7]
		k.Put(block, slices.Delete(slices.Clone(all), int(last), int(last)+1)...)
		k.WhenAvailable(block.Root, func() { resumed++ })
		if err := k.Keep(block, k.Sampled()); !errors.Is(err, columns.ErrUnavailable) || stored(node).Len() > 0 || resumed > 0 {
			t.Fatalf("with 127 columns: %v", err)
		}
		k.Put(block, all...)
		k.Put(block, all...)
		if err := k.Keep(block, k.Sampled()); err != nil || stored(node) != k.Sampled() || resumed != 1 {
			t.Errorf("it stores %x and resumes %d times: %v", stored(node), resumed, err)
		}
	})

	t.Run("late columns are stored too, for the window", func(t *testing.T) {
		node := net.Node(t, 7)
		k := node.Keeper([32]byte{1}, 4)
		k.WantAll(true)
		rig.Check(t, k.Keep(block, das.Set{}))
		k.Put(block, all...)
		restarted := node.Keeper([32]byte{1}, 4)
		for _, c := range []struct {
			now  ssz.Slot
			want int
		}{{23, das.Columns}, {24, 0}} {
			rig.Check(t, restarted.Prune(c.now))
			if got, err := restarted.Get(ref, das.Every()); err != nil || len(got) != c.want {
				t.Errorf("%d columns in slot %d: %v", len(got), c.now, err)
			}
		}
	})

	t.Run("custody only grows, and says since when", func(t *testing.T) {
		node := net.Node(t, 7)
		expect := func(k *columns.Keeper, groups uint64, since ssz.Slot) {
			t.Helper()
			if got := k.Custody(); got.Groups != groups || got.Since != since {
				t.Errorf("%d groups since slot %d, want %d since %d", got.Groups, got.Since, groups, since)
			}
		}
		k := node.Keeper([32]byte{1}, 4)
		before := k.Custody()
		rig.Check(t, errors.Join(k.Grow(20, 6), k.Grow(10, 9), k.Backfilled(before, 0)))
		expect(node.Keeper([32]byte{1}, 4), 20, 6)
		rig.Check(t, k.Backfilled(k.Custody(), 0))
		expect(node.Keeper([32]byte{1}, 4), 20, 0)
		node.Add(net.Build(net.Genesis.Root, 3))
		expect(node.Keeper([32]byte{2}, 4), 4, 4)
	})

	t.Run("memory is bounded", func(t *testing.T) {
		k := net.Node(t, 7).Keeper([32]byte{1}, 4)
		for i := range columns.PooledBlobs/2 + 1 {
			other := block
			other.Root = ssz.Root{byte(i)}
			k.Put(other, all...)
		}
		if k.Available(ssz.Root{0}) || !k.Available(ssz.Root{1}) {
			t.Error("it has not forgotten just the first block")
		}
	})

	t.Run("a forged column spoils no other of its batch", func(t *testing.T) {
		if testing.Short() {
			t.Skip("loads the KZG setup")
		}
		k, forged := net.Node(t, 7).Keeper([32]byte{1}, das.Columns), net.Columns(signed)[:das.Enough+1]
		forged[9].Column[1][31] = 1
		var senders sync.WaitGroup
		for i, sidecar := range forged {
			senders.Go(func() {
				if err := k.Add(block, sidecar); errors.Is(err, das.ErrInvalid) != (i == 9) {
					t.Errorf("column %d: %v", i, err)
				}
			})
		}
		senders.Wait()
		if fresh := k.Reconstruct(block.Root); len(fresh) != das.Enough || !k.Available(block.Root) {
			t.Errorf("%d columns are reconstructed", len(fresh))
		}
		if err := k.Add(block, forged[9]); !errors.Is(err, das.ErrInvalid) {
			t.Errorf("a forged second copy: %v", err)
		}
	})
}
