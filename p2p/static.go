package p2p

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/sec"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

const (
	dialTimeout    = 5 * time.Second
	redialInterval = 500 * time.Millisecond
)

// AddStaticPeer keeps a connection to a peer, dialling again whenever it is lost.
// The address is a multiaddress or HOST:PORT. Without a /p2p/ part, whoever
// answers there is accepted.
func (h *Host) AddStaticPeer(address string) error {
	transport, pinned, err := parsePeer(address)
	if err != nil {
		return err
	}
	h.loops.Go(func() {
		for id := pinned; h.ctx.Err() == nil; {
			if id == "" || h.libp2p.Network().Connectedness(id) != network.Connected {
				if pinned == "" {
					id = h.whoIsAt(transport)
				}
				if id != "" {
					h.gate.trust(id)
					if err := h.dial(id, transport); err != nil {
						h.cfg.Log.Debug("cannot reach a static peer", "peer", address, "error", err)
					}
				}
			}
			select {
			case <-time.After(redialInterval):
			case <-h.ctx.Done():
			}
		}
	})
	return nil
}

func parsePeer(address string) (multiaddr.Multiaddr, PeerID, error) {
	full, err := multiaddr.NewMultiaddr(address)
	if plain, plainErr := netip.ParseAddrPort(address); plainErr == nil {
		full, err = Endpoint{Address: plain.Addr(), Port: int(plain.Port())}.tcp(), nil
	} else if name, isName := parseHostPort(address); isName {
		full, err = multiaddr.NewMultiaddr(fmt.Sprintf("/dns/%s/tcp/%d", name.host, name.port))
	}
	transport, id := peer.SplitAddr(full)
	_, noTCP := transport.ValueForProtocol(multiaddr.P_TCP)
	if _, noQUIC := transport.ValueForProtocol(multiaddr.P_QUIC_V1); err != nil || noTCP != nil && noQUIC != nil {
		return nil, "", fmt.Errorf("the peer %q is not an address such as /ip4/127.0.0.1/tcp/9000 or 127.0.0.1:9000", address)
	}
	return transport, id, nil
}

// whoIsAt learns a peer's ID. libp2p dials only IDs, so it dials a made-up one
// and reads the real one from the failed handshake.
func (h *Host) whoIsAt(transport multiaddr.Multiaddr) PeerID {
	_, key, err := loadKey("")
	if err != nil {
		return ""
	}
	decoy, _ := peer.IDFromPrivateKey(key) // a fresh key always has an ID
	defer h.libp2p.Peerstore().ClearAddrs(decoy)
	mismatch, _ := errors.AsType[sec.ErrPeerIDMismatch](h.dial(decoy, transport))
	return mismatch.Actual
}

func (h *Host) dial(id PeerID, transport multiaddr.Multiaddr) error {
	if manet.IsIPUnspecified(transport) {
		return fmt.Errorf("%s names no host", transport)
	}
	// libp2p would back off for minutes from a peer that restarts. A forced dial
	// avoids that too, but panics if the host closes meanwhile.
	if dialer, ok := h.libp2p.Network().(*swarm.Swarm); ok {
		dialer.Backoff().Clear(id)
	}
	ctx, cancel := context.WithTimeout(h.ctx, dialTimeout)
	defer cancel()
	h.libp2p.Peerstore().ClearAddrs(id) // only the given address, not those that the peer has named
	return h.libp2p.Connect(ctx, peer.AddrInfo{ID: id, Addrs: []multiaddr.Multiaddr{transport}})
}
