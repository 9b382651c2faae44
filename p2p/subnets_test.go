package p2p

import (
	"slices"
	"testing"
)

func TestDiscoveryDialsForALackingSubnetOnly(t *testing.T) {
	var wanted, other SubnetSet
	wanted.Add(511)
	other.Add(7)
	if got := slices.Collect(wanted.All()); !slices.Equal(got, []uint64{511}) {
		t.Fatalf("the set holds %v", got)
	}
	// These three dial nobody, as they have no bootnodes.
	first, useful, useless := start(t, Config{Discovery: true}), start(t, Config{Discovery: true}), start(t, Config{Discovery: true})
	useful.SetSubnets(wanted, SubnetSet{})
	useless.SetSubnets(other, SubnetSet{})

	// One peer fills the places that are for random ones.
	seeker := start(t, Config{Discovery: true, MaxPeers: 2})
	connect(t, seeker, first)
	seeker.SetSubnets(other, wanted)
	for _, found := range []*Host{useless, useful} {
		if _, err := seeker.discovery.udp.Ping(found.discovery.udp.Self()); err != nil {
			t.Fatal(err)
		}
		seeker.discovery.udp.AddKnownNode(found.discovery.udp.Self())
	}
	seeker.loops.Go(func() { seeker.search(seeker.discovery.udp.RandomNodes()) })

	eventually(t, "the seeker dials the subnet's node", func() bool { return knows(seeker, useful) })
	if err := seeker.dialFound(useless.discovery.udp.Self()); err != nil || knows(seeker, useless) || seeker.seeksSubnets() {
		t.Errorf("the seeker has the peers %v and seeks more: %t; error %v", seeker.Peers(), seeker.seeksSubnets(), err)
	}
}
