// Package measure is the instruments that the benchmarks share.
package measure

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/state"
)

// cpuClock returns the processor time that all threads have used so far. Unlike
// wall time, it barely grows when the machine is busy.
func cpuClock() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &now) // fails only for an unknown clock
	return time.Duration(now.Nano())
}

// Samples holds the processor time of each round.
type Samples []time.Duration

// AddAfterGC is Add for work that must not be charged with earlier garbage.
func (s *Samples) AddAfterGC(work func() error) error {
	runtime.GC()
	return s.Add(work)
}

// Add times one round.
func (s *Samples) Add(work func() error) error {
	start := cpuClock()
	err := work()
	*s = append(*s, cpuClock()-start)
	return err
}

// MedianMillis returns the median in milliseconds.
func (s Samples) MedianMillis() float64 {
	return slices.Sorted(slices.Values(s))[len(s)/2].Seconds() * 1000
}

// QuartileMillis returns the lower quartile. A neighbour on a shared core only ever adds
// time, for seconds on end, so the median of a few rounds jumps between two levels.
func (s Samples) QuartileMillis() float64 {
	return slices.Sorted(slices.Values(s))[len(s)/4].Seconds() * 1000
}

// LiveHeap returns the bytes that are reachable.
func LiveHeap() float64 {
	runtime.GC()
	runtime.GC() // the second empties every sync.Pool
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// Profiled runs work, and writes its CPU profile to path unless that is empty.
func Profiled(path string, work func() error) error {
	if path == "" {
		return work()
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	if err = pprof.StartCPUProfile(file); err == nil {
		err = work()
		pprof.StopCPUProfile()
	}
	return errors.Join(err, file.Close())
}

// WarmKeys decompresses a state's keys. It shares its cache with the devnet, whose keys are the same.
func WarmKeys(st *state.State) error {
	dir, err := os.UserCacheDir()
	if err == nil {
		dir = filepath.Join(dir, "majorum")
	}
	return client.WarmKeys(context.Background(), st.Keys(), dir, slog.New(slog.DiscardHandler))
}
