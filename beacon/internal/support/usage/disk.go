package usage

import (
	"log/slog"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
)

const (
	lowDisk = 1 << 30
	// The disk's rate of filling is taken over this long, and a warning repeats no sooner.
	diskPeriod = time.Hour
)

// WatchDisk warns before the disk of a directory is full, until stop is called.
func WatchDisk(dir string, log *slog.Logger) (stop func()) {
	watch, stopped := diskWatch{log: log.With("datadir", dir)}, make(chan struct{})
	go func() {
		for {
			if disk, err := vfs.Default.GetDiskUsage(dir); err == nil { // not every system says
				watch.sample(time.Now(), disk.AvailBytes)
			}
			select {
			case <-time.After(time.Minute):
			case stopped <- struct{}{}:
				return
			}
		}
	}()
	return func() { <-stopped }
}

type diskWatch struct {
	log           *slog.Logger
	since, warned time.Time
	freeThen      uint64
}

func (w *diskWatch) sample(now time.Time, free uint64) {
	perDay := 0.0
	if passed := now.Sub(w.since); passed >= diskPeriod {
		perDay = (float64(w.freeThen) - float64(free)) * 24 / passed.Hours()
		w.since, w.freeThen = now, free
	}
	if (free < lowDisk || perDay > float64(free)) && now.Sub(w.warned) >= diskPeriod {
		w.warned = now
		w.log.Warn("the disk is nearly full or will be within a day, and the node stops then; free some space", "free_mib", free>>20)
	}
}
