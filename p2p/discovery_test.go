package p2p

import (
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/p2p/enode"
)

func TestASearchHurriesThroughNewRecordsAndIdlesOnKnownOnes(t *testing.T) {
	pace, paused := newSearchPace(), time.Duration(0)
	for i := range 256 { // one of which has joined the subnet, with a known record after each
		paused += pace.after(enode.ID{byte(i)}) + pace.after(enode.ID{})
	}
	if paused > 2*time.Second {
		t.Errorf("the pauses add up to %s", paused)
	}
	for range 100 {
		paused = pace.after(enode.ID{})
	}
	if paused != searchInterval {
		t.Errorf("in a small network it pauses for %s", paused)
	}
}
