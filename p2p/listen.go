package p2p

import (
	"cmp"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"syscall"

	"github.com/libp2p/go-libp2p"
	quic "github.com/libp2p/go-libp2p/p2p/transport/quic"
	"github.com/multiformats/go-multiaddr"
)

// Endpoint is an address with its ports. Port is for TCP and discovery.
type Endpoint struct {
	Address        netip.Addr
	Port, QUICPort int
}

func (e Endpoint) at(transport string, port int) multiaddr.Multiaddr {
	family := map[bool]string{true: "ip4", false: "ip6"}[e.Address.Unmap().Is4()]
	return multiaddr.StringCast(fmt.Sprintf("/%s/%s"+transport, family, e.Address.Unmap().WithZone(""), port))
}

func (e Endpoint) tcp() multiaddr.Multiaddr  { return e.at("/tcp/%d", e.Port) }
func (e Endpoint) quic() multiaddr.Multiaddr { return e.at("/udp/%d/quic-v1", e.QUICPort) }

func (cfg Config) checkEndpoints() error {
	for _, port := range []int{cfg.Port, cfg.QUICPort, cfg.Advertised.Port, cfg.Advertised.QUICPort} {
		if port < 0 || port > 65535 {
			return fmt.Errorf("the p2p port %d is not in 0..65535", port)
		}
	}
	if cfg.QUIC && cfg.QUICPort != 0 && cfg.QUICPort == cfg.Port {
		return fmt.Errorf("QUIC needs a port of its own, as discovery has UDP port %d", cfg.Port)
	} else if cfg.Advertised.Address.IsUnspecified() {
		return fmt.Errorf("the advertised address %s names no host", cfg.Advertised.Address)
	}
	return nil
}

func quicOption(on bool) libp2p.Option {
	if on {
		return libp2p.Transport(quic.NewTransport)
	}
	return nil
}

func (h *Host) listen() (err error) {
	h.bound = Endpoint{h.cfg.Address, h.cfg.Port, h.cfg.QUICPort}
	if h.bound.Port, err = h.listenOn(h.bound.tcp(), multiaddr.P_TCP); err != nil {
		return explainPort(err, "p2p", h.cfg.Port)
	}
	if h.cfg.QUIC {
		h.bound.QUICPort, err = h.listenOn(h.bound.quic(), multiaddr.P_UDP)
	}
	return explainPort(err, "QUIC", h.cfg.QUICPort)
}

// listenOn returns the port that it got.
func (h *Host) listenOn(address multiaddr.Multiaddr, protocol int) (int, error) {
	if err := h.libp2p.Network().Listen(address); err != nil {
		return 0, err
	}
	for _, listening := range h.libp2p.Network().ListenAddresses() {
		if port, err := listening.ValueForProtocol(protocol); err == nil {
			return strconv.Atoi(port)
		}
	}
	return 0, fmt.Errorf("nothing listens on %s", address)
}

func explainPort(err error, name string, port int) error {
	// libp2p reports the cause as text only.
	if err != nil && strings.Contains(err.Error(), syscall.EADDRINUSE.Error()) {
		return fmt.Errorf("the %s port %d is in use: stop the program that holds it or choose another port", name, port)
	}
	return err
}

// public is where others reach the host.
func (h *Host) public() Endpoint {
	told := h.cfg.Advertised
	return Endpoint{cmp.Or(told.Address, h.bound.Address), cmp.Or(told.Port, h.bound.Port), cmp.Or(told.QUICPort, h.bound.QUICPort)}
}

// Address returns the multiaddress at which other hosts reach this one.
func (h *Host) Address() string { return h.Addresses()[0] }

// Addresses returns Address, and then that of QUIC if the host has it.
func (h *Host) Addresses() []string {
	addresses := []string{h.public().tcp().String() + "/p2p/" + h.ID().String()}
	if h.cfg.QUIC {
		addresses = append(addresses, h.public().quic().String()+"/p2p/"+h.ID().String())
	}
	return addresses
}
