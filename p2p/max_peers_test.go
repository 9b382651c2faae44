package p2p

import (
	"os"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/p2p/net/connmgr"
)

func TestAHostKeepsAsManyPeersAsItIsAskedTo(t *testing.T) {
	if testing.Short() {
		t.Skip("starts 200 hosts")
	}
	const peers = 200
	hub := start(t, Config{MaxPeers: peers})
	transport, id, err := parsePeer(hub.Address())
	for i := 0; i < peers && err == nil; i++ {
		err = start(t, Config{}).dial(id, transport)
	}
	if err != nil {
		t.Fatal(err)
	}
	eventually(t, "all are connected", func() bool { return len(hub.Peers()) == peers })
	// libp2p's manager spares a connection for its first minute, which only the soak waits out.
	if manager, trims := hub.libp2p.ConnManager().(*connmgr.BasicConnMgr); trims {
		t.Errorf("libp2p will trim the connections to %d", manager.GetInfo().LowWater)
	}
	if os.Getenv("MAJORUM_SOAK") == "1" {
		time.Sleep(80 * time.Second)
	}
	if kept := len(hub.Peers()); kept != peers {
		t.Errorf("%d of %d peers are left", kept, peers)
	}
}
