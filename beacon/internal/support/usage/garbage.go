package usage

import (
	"runtime"
	"runtime/metrics"
	"sync/atomic"
)

// Garbage moves Go's collections to the quiet moment of a cycle of work. It changes none of the collector's settings.
type Garbage struct{ allocated atomic.Uint64 }

// CollectIfDue collects now if another cycle like the last would bring on a collection.
func (g *Garbage) CollectIfDue() {
	samples := []metrics.Sample{
		{Name: "/gc/heap/allocs:bytes"}, {Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/goal:bytes"},
	}
	metrics.Read(samples)
	allocated, heap, goal := samples[0].Value.Uint64(), samples[1].Value.Uint64(), samples[2].Value.Uint64()
	// The collector begins well before the heap reaches its goal.
	if lastCycle := allocated - g.allocated.Swap(allocated); heap+lastCycle*3/2 > goal {
		runtime.GC()
	}
}
