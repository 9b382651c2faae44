package devnet

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/protection"
	"github.com/majorum-consensus/majorum/internal/atomicfile"
	"github.com/majorum-consensus/majorum/ssz"
)

// crowdFile has the last slot in which the load generator voted, as that has no slashing protection.
const crowdFile = "crowd-slot.txt"

// startClock returns the nodes' clock, which leaves out every long pause. On the wall clock
// the inactivity leak would eject all validators in a night.
//
// It never goes back behind anything that was signed or stored, so to the protocol the pause has not happened.
func (d *Devnet) startClock() (clock.Clock, error) {
	wall := clock.Behind{Clock: d.cfg.clock, By: d.network.Paused}
	record := func(total time.Duration) {
		d.cfg.Log.Info("the devnet goes on where it paused", "behind_the_wall_clock", total)
		if d.cfg.DataDir == "" {
			return
		}
		// The devnet itself would find its place again without the file.
		if err := network.WritePaused(filepath.Join(d.cfg.DataDir, networkDir), total); err != nil {
			d.cfg.Log.Warn("separate nodes cannot join the devnet", "error", err)
		}
	}
	if d.resumed {
		last, err := d.lastSlot()
		if err != nil {
			return nil, err
		}
		timetable := clock.Timetable{Genesis: time.Unix(int64(d.network.State.GenesisTime), 0), SlotTime: d.network.Spec.SlotTime()}
		// An imported history may name any slot, even one whose time overflows.
		if last < timetable.SlotAt(wall.Now()) {
			if pause := wall.Now().Sub(timetable.Time(clock.Tick{Slot: last + 1})).Truncate(time.Second); pause >= clock.LongPause {
				wall.By += pause
				record(wall.By)
			}
		}
	}
	return clock.NewPausing(wall, record), nil
}

// lastSlot returns the last slot of which the data directory has a block or a signature.
func (d *Devnet) lastSlot() (ssz.Slot, error) {
	last := d.network.State.Slot
	path := filepath.Join(d.cfg.DataDir, crowdFile)
	if text, err := os.ReadFile(path); err == nil {
		voted, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64)
		if err != nil {
			return 0, fmt.Errorf("%s: %w", path, err)
		}
		last = max(last, ssz.Slot(voted))
	} else if !errors.Is(err, fs.ErrNotExist) {
		return 0, err
	}
	for i := range d.layout.Nodes {
		dir := filepath.Join(d.cfg.DataDir, fmt.Sprint("node", i))
		stored, err := d.lastStored(dir)
		if err != nil {
			return 0, err
		}
		signed, err := protection.LastSlot(filepath.Join(dir, "slashing-protection"))
		if err != nil {
			return 0, err
		}
		last = max(last, stored, signed)
	}
	return last, nil
}

func (d *Devnet) lastStored(dir string) (last ssz.Slot, err error) {
	id, err := store.ReadIdentity(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	db, err := store.Open(dir, id, d.cfg.Log)
	if err != nil {
		return 0, err
	}
	finalized, err := db.Finalized()
	if errors.Is(err, store.ErrNotFound) {
		err = nil
	}
	blocks, unlisted := db.HotBlocks()
	for _, block := range blocks {
		last = max(last, block.Slot)
	}
	return max(last, finalized.Slot), errors.Join(err, unlisted, db.Close())
}

// recordCrowd comes before the load generator votes in a slot.
func (d *Devnet) recordCrowd(slot ssz.Slot) error {
	if d.cfg.DataDir == "" {
		return nil
	}
	return atomicfile.Write(filepath.Join(d.cfg.DataDir, crowdFile), fmt.Appendf(nil, "%d\n", slot), 0o600)
}
