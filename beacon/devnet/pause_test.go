package devnet

import (
	"errors"
	"log/slog"
	"path/filepath"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/ssz"
)

// finalize steps through the phases until a block above a slot is final, and returns the last slot that it ran.
func finalize(t *testing.T, node *client.Client, wall *clock.Manual, above ssz.Slot) ssz.Slot {
	t.Helper()
	if now := node.Time.Slot(); now < above || now > above+4 {
		t.Fatalf("after slot %d it goes on in slot %d", above, now)
	}
	for tick := node.Time.Upcoming(); tick.Slot < above+16; tick = tick.Next() {
		wall.Set(wall.Now().Add(node.Time.Time(tick).Sub(node.Time.Now())))
		lockstep.Eventually(t, "the node is idle", node.Settled)
		if node.Chain.Status().Finalized.Slot > above {
			return tick.Slot
		}
	}
	t.Fatalf("nothing after slot %d is final", above)
	return 0
}

func TestTheClockResumesAfterTheCrowdsLastVote(t *testing.T) {
	wall := clock.NewManual(time.Now())
	d := &Devnet{cfg: Config{DataDir: t.TempDir(), Log: slog.New(slog.DiscardHandler), clock: wall}, resumed: true}
	var err error
	d.network, err = network.Generate(t.Context(), network.Options{Validators: 16, InsecureKeys: true, Start: wall.Now().Add(-24 * time.Hour)})
	lockstep.Check(t, errors.Join(err, d.recordCrowd(500)))
	paused, err := d.startClock()
	lockstep.Check(t, err)
	if slot := paused.Now().Sub(d.network.Start()) / d.network.Spec.SlotTime(); slot != 501 {
		t.Errorf("it resumes in slot %d", slot)
	}
}

func TestADevnetGoesOnAfterANight(t *testing.T) {
	if testing.Short() {
		t.Skip("runs a node")
	}
	const night = 20 * time.Hour
	wall, dir := clock.NewManual(time.Now()), t.TempDir()
	start := func() (*Devnet, *client.Client) {
		d, err := Start(t.Context(), Config{Nodes: 1, DataDir: dir, clock: wall})
		lockstep.Check(t, err)
		t.Cleanup(func() { lockstep.Check(t, d.Close()) })
		return d, d.cluster.Nodes()[0]
	}
	d, node := start()
	last := finalize(t, node, wall, 0)
	lockstep.Check(t, d.Close())

	wall.Set(wall.Now().Add(night))
	d, node = start()
	if now := node.Time.Slot(); now <= last {
		t.Errorf("it has signed in slot %d, and resumes in slot %d", last, now)
	}
	last = finalize(t, node, wall, last)

	wall.Set(wall.Now().Add(night)) // the lid is closed on a running devnet
	last = finalize(t, node, wall, last)
	lockstep.Check(t, d.Close())

	wall.Set(wall.Now().Add(time.Second))
	_, node = start()
	finalize(t, node, wall, last)
	if len(node.Operations.VoteSlashings.All())+len(node.Operations.ProposerSlashings.All()) > 0 {
		t.Error("something slashable was signed")
	}
	stored, err := network.Load(filepath.Join(dir, networkDir))
	lockstep.Check(t, err)
	if behind := wall.Now().Sub(node.Time.Now()); stored.Paused != behind {
		t.Errorf("a separate node would run %s behind the wall clock, and the devnet runs %s behind", stored.Paused, behind)
	}
}
