package usage

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
)

var kept []byte

func collections(kind string) uint64 {
	sample := []metrics.Sample{{Name: "/gc/cycles/" + kind + ":gc-cycles"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func TestCollectionsMoveToTheQuietMoment(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	live := make([]byte, 64<<20)
	runtime.GC()
	var g Garbage
	g.CollectIfDue()
	automatic, forced := collections("automatic"), collections("forced")
	const cycles = 30
	for range cycles {
		for range 16 {
			kept = make([]byte, 1<<20)
		}
		g.CollectIfDue()
	}
	automatic, forced = collections("automatic")-automatic, collections("forced")-forced
	if automatic > 1 || forced > cycles/2 {
		t.Errorf("%d collections fell in the work, and %d between the %d cycles", automatic, forced, cycles)
	}
	runtime.KeepAlive(live)
}

func TestNothingIsCollectedWhileTheCollectorIsOff(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	before := collections("total")
	kept = make([]byte, 64<<20)
	if new(Garbage).CollectIfDue(); collections("total") != before {
		t.Error("it collected")
	}
}
