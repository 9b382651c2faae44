package chain

import (
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/forkchoice/fulu"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/gasper"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/ssz"
)

func TestAttestationsWaitForTheirBlockWithinABound(t *testing.T) {
	genesis, start := gasper.Root{9}, time.Unix(0, 0)
	store := gasper.New(gasper.Ethereum(8, time.Second), genesis, 0, 0, gasper.Balances{Effective: []uint64{1}, TotalActive: 1})
	c := &Chain{gasper: &preFork{Store: &fulu.Store{Store: store}}}
	c.cfg.Time = clock.Timetable{Clock: clock.NewManual(start.Add(3 * time.Second)), Genesis: start, SlotTime: time.Second}
	c.tickGasper(0)
	vote := func(head gasper.Root) {
		c.gasper.attest(gasper.Attestation{Slot: 1, Head: head, Target: gasper.Checkpoint{Root: genesis}, Validators: []uint64{0}})
	}
	for range 4 * maxHeadless {
		vote(gasper.Root{7})
	}
	vote(gasper.Root{1})
	for _, root := range []gasper.Root{{2}, {1}} {
		c.addToGasper(gasper.Block{Root: root, Parent: genesis, Slot: 1}, new(ssz.Body), nil)
	}
	if head := store.Head(); head != (gasper.Root{1}) || len(c.gasper.headless) != maxHeadless-1 {
		t.Errorf("the head is %x, and %d attestations wait", head, len(c.gasper.headless))
	}
}
