package blobs

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/majorum-consensus/majorum/ssz"
)

func TestDataIsAvailableOnlyWithEveryBlob(t *testing.T) {
	root, commitments := ssz.Root{1}, twoBlobs().Commitments
	sidecars := Sidecars(root, twoBlobs())
	forged := *sidecars[1]
	forged.Blob[1]++
	synctest.Test(t, func(t *testing.T) {
		pool := NewPool(8)
		if !pool.Available(ssz.Root{2}, nil) {
			t.Error("a block without blobs is unavailable")
		}
		early, available := make(chan error), make(chan bool)
		go func() { early <- pool.Add(t.Context(), sidecars[0]) }()
		go func() { available <- pool.Wait(t.Context(), root, commitments) }()
		synctest.Wait()
		pool.Expect(root, 5, commitments)
		if err := <-early; err != nil {
			t.Fatalf("a sidecar that overtook its block: %v", err)
		}
		if err := pool.Add(t.Context(), &forged); !errors.Is(err, ErrInvalid) {
			t.Errorf("a forged sidecar: %v", err)
		}
		deadline, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if pool.Wait(deadline, root, commitments) || len(pool.Get(root)) != 1 {
			t.Error("available with a blob withheld")
		}

		if err := pool.Add(t.Context(), sidecars[1]); err != nil || !<-available {
			t.Fatalf("the last blob: %v", err)
		}
		pool.Expect(root, 5, commitments)
		if err := pool.Add(t.Context(), sidecars[1]); !errors.Is(err, ErrDuplicate) {
			t.Errorf("a second copy: %v", err)
		}
		if err := pool.Add(t.Context(), &forged); !errors.Is(err, ErrInvalid) {
			t.Errorf("a forged second copy: %v", err)
		}
	})
}

func TestAFloodOfOrphansIsBoundedAndDelaysNothing(t *testing.T) {
	root, commitments := ssz.Root{1}, twoBlobs().Commitments
	synctest.Test(t, func(t *testing.T) {
		pool, orphan, results := NewPool(8), new(Sidecar), make(chan error, maxWaiting+10)
		pool.Expect(root, 5, commitments)
		for range cap(results) {
			go func() { results <- pool.Add(t.Context(), orphan) }()
		}
		synctest.Wait()
		if len(results) != 10 || !errors.Is(<-results, ErrUnknownBlock) {
			t.Errorf("%d orphans were turned away, want 10", len(results))
		}
		if err := pool.Add(t.Context(), Sidecars(root, twoBlobs())[0]); err != nil {
			t.Error(err)
		}
	})
}

func TestForgetsTheLowestSlotsButNeverTheBlockJustExpected(t *testing.T) {
	pool, commitments := NewPool(4), twoBlobs().Commitments
	for _, slot := range []ssz.Slot{8, 7, 9, 1} {
		root := ssz.Root{byte(slot)}
		pool.Expect(root, slot, commitments)
		pool.Put(Sidecars(root, twoBlobs())...)
	}
	for slot, want := range map[byte]bool{7: false, 8: false, 9: true, 1: true} {
		if got := pool.Available(ssz.Root{slot}, commitments); got != want {
			t.Errorf("slot %d available: %t", slot, got)
		}
	}
}
