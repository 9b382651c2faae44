package main

import (
	"runtime"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// cpuClock returns the processor time that all threads have used so far. Unlike
// wall time, it barely grows when the machine is busy.
func cpuClock() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &now) // fails only for an unknown clock
	return time.Duration(now.Nano())
}

// samples holds the cost of one side in each round.
type samples []time.Duration

func (s *samples) measure(work func() error) error {
	runtime.GC() // so that earlier garbage is not charged to this work
	start := cpuClock()
	err := work()
	*s = append(*s, cpuClock()-start)
	return err
}

func (s samples) medianMillis() float64 {
	return slices.Sorted(slices.Values(s))[len(s)/2].Seconds() * 1000
}

func liveHeap() float64 {
	runtime.GC()
	runtime.GC() // the second empties every sync.Pool
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
