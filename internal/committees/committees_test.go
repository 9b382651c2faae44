package committees

import (
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

// The wanted values follow the specification's Python. A node moves when its last byte and the epoch add up to 256.
func TestSubscribedSubnets(t *testing.T) {
	for _, c := range []struct {
		first, last byte
		epoch       ssz.Epoch
		want        []uint64
	}{
		{0x0, 0, 0, []uint64{49, 50}},
		{0xfe, 200, 55, []uint64{57, 58}},
		{0xfe, 200, 56, []uint64{55, 56}},
		{0x81, 1, 100000, []uint64{22, 23}},
	} {
		if got := SubscribedSubnets(config.Mainnet(), [32]byte{0: c.first, 31: c.last}, c.epoch); !slices.Equal(got, c.want) {
			t.Errorf("%+v: %v", c, got)
		}
	}
}
