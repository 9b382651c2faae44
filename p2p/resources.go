package p2p

import (
	"net/netip"
	"time"

	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/network"
	rcmgr "github.com/libp2p/go-libp2p/p2p/host/resource-manager"
	"github.com/libp2p/go-libp2p/x/rate"
)

// The connections with one address beyond loopback, in both directions. libp2p's
// own rate is one in five seconds, which redialling uses up while a peer is away.
const (
	connectionsPerAddress = 64
	connectionsPerSecond  = 16
	ipv6Prefix            = 56
)

// What is set aside for each peer. A stream begins with yamux's window.
const (
	usualStreams = 4
	streamWindow = 256 << 10
)

func newResourceManager(maxPeers int) (network.ResourceManager, error) {
	limits := rcmgr.DefaultLimits
	libp2p.SetDefaultServiceLimits(&limits)
	// libp2p scales its limits by the machine's memory alone: with 4 GiB it lets about 100 peers in.
	system := &limits.SystemBaseLimit
	for _, connections := range []*int{&system.Conns, &system.ConnsInbound, &system.ConnsOutbound} {
		*connections += maxPeers
	}
	for _, streams := range []*int{&system.Streams, &system.StreamsInbound, &system.StreamsOutbound} {
		*streams += maxPeers * usualStreams
	}
	system.Memory += int64(maxPeers) * usualStreams * streamWindow
	limits.ProtocolBaseLimit.Streams += 2 * maxPeers // gossip has one each way
	limits.ProtocolBaseLimit.StreamsInbound += maxPeers
	limits.ProtocolBaseLimit.StreamsOutbound += maxPeers
	perAddress := rate.Limit{RPS: connectionsPerSecond, Burst: connectionsPerAddress}
	return rcmgr.NewResourceManager(rcmgr.NewFixedLimiter(limits.AutoScale()),
		rcmgr.WithLimitPerSubnet(
			[]rcmgr.ConnLimitPerSubnet{{PrefixLength: 32, ConnCount: connectionsPerAddress}},
			[]rcmgr.ConnLimitPerSubnet{{PrefixLength: ipv6Prefix, ConnCount: connectionsPerAddress}},
		),
		rcmgr.WithConnRateLimiters(&rate.Limiter{
			NetworkPrefixLimits: []rate.PrefixLimit{{Prefix: netip.MustParsePrefix("127.0.0.0/8")}, {Prefix: netip.MustParsePrefix("::1/128")}},
			SubnetRateLimiter: rate.SubnetLimiter{
				IPv4SubnetLimits: []rate.SubnetLimit{{PrefixLength: 32, Limit: perAddress}},
				IPv6SubnetLimits: []rate.SubnetLimit{{PrefixLength: ipv6Prefix, Limit: perAddress}},
				GracePeriod:      time.Minute,
			},
		}),
	)
}
