package p2p

import (
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/multiformats/go-multiaddr"
)

// Nothing is dialled: the host's resource manager is only asked.
func TestARedialBeyondLoopbackIsAllowedAfterAnyNumberOfTries(t *testing.T) {
	resources := start(t, Config{}).libp2p.Network().ResourceManager()
	allowed := func() bool {
		scope, err := resources.OpenConnection(network.DirOutbound, true, multiaddr.StringCast("/ip4/192.0.2.1/tcp/9000"))
		if err == nil {
			scope.Done()
		}
		return err == nil
	}
	for tries := 0; allowed(); tries++ {
		if tries > 100_000 {
			t.Fatal("there is no limit")
		}
	}
	time.Sleep(redialInterval)
	for _, dial := range []string{"learns the peer's ID", "connects"} {
		if !allowed() {
			t.Errorf("the dial that %s is refused", dial)
		}
	}
}
