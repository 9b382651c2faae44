package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"

	"github.com/spf13/pflag"

	"github.com/majorum-consensus/majorum/beacon/node"
)

// peerFlags say where a node listens for peers, and how it finds them.
type peerFlags struct{ listen, advertise string }

func (f *peerFlags) register(flags *pflag.FlagSet, config *node.Config) {
	flags.StringVar(&f.listen, "listen-address", "127.0.0.1", "`IP` on which p2p listens")
	flags.IntVar(&config.P2PPort, "p2p-port", 9000, "TCP and UDP `port` of p2p; 0 takes a free one")
	flags.BoolVar(&config.QUIC, "quic", true, "take peers over QUIC too")
	flags.IntVar(&config.QUICPort, "quic-port", 0, "UDP `port` of QUIC (default: a free one)")
	flags.StringVar(&f.advertise, "advertise-address", "", "IP or name of the `host` at which peers reach this node, behind NAT or in a container")
	flags.IntVar(&config.Advertised.Port, "advertise-port", 0, "the `port` there that leads to --p2p-port (default: the same)")
	flags.IntVar(&config.Advertised.QUICPort, "advertise-quic-port", 0, "the `port` there that leads to --quic-port (default: the same)")
	flags.StringSliceVar(&config.Peers, "peer", nil, "stay connected to this `address`, a multiaddress or HOST:PORT; may be repeated")
	flags.StringSliceVar(&config.Bootnodes, "bootnodes", nil, "find peers through these `nodes`, each an ENR or HOST:PORT")
	flags.IntVar(&config.MaxPeers, "max-peers", 64, "refuse peers beyond this `number`")
}

func (f *peerFlags) resolve(ctx context.Context, config *node.Config) (err error) {
	if config.MaxPeers < 1 {
		return errors.New("--max-peers must be above zero")
	}
	if config.ListenAddress, err = netip.ParseAddr(f.listen); err != nil {
		return fmt.Errorf("--listen-address %q is not an IP address such as 0.0.0.0", f.listen)
	}
	if f.advertise == "" {
		return nil
	}
	family := map[bool]string{true: "ip4", false: "ip6"}[config.ListenAddress.Is4()]
	found, err := net.DefaultResolver.LookupNetIP(ctx, family, f.advertise)
	if err != nil {
		return fmt.Errorf("--advertise-address %q has no address of the kind of --listen-address: %w", f.advertise, err)
	}
	if config.Advertised.Address = found[0].Unmap(); config.ListenAddress.IsLoopback() && !config.Advertised.Address.IsLoopback() {
		return errors.New("--advertise-address leads nowhere while the node listens on loopback; add --listen-address 0.0.0.0")
	}
	return nil
}
