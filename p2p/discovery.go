package p2p

import (
	"crypto/ecdsa"
	"net"
	"time"

	gethcrypto "github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/p2p/discover"
	"github.com/ethereum/go-ethereum/p2p/enode"
	"github.com/ethereum/go-ethereum/p2p/enr"
	"github.com/ethereum/go-ethereum/p2p/netutil"
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
)

const searchInterval = 200 * time.Millisecond

type discovery struct {
	udp *discover.UDPv5
	db  *enode.DB
}

func (d *discovery) close() {
	d.udp.Close()
	d.db.Close()
}

// ENR returns the record that other hosts take as a bootnode, or nothing without discovery.
func (h *Host) ENR() string {
	if h.discovery == nil {
		return ""
	}
	return h.discovery.udp.Self().String()
}

func (h *Host) startDiscovery(key *ecdsa.PrivateKey) error {
	records, names, err := parseBootnodes(h.cfg.Bootnodes)
	if err != nil {
		return err
	}
	settings := discover.Config{PrivateKey: key, Bootnodes: records}
	if h.cfg.Address.IsLoopback() {
		settings.NetRestrict, _ = netutil.ParseNetlist("127.0.0.0/8,::1/128") // a constant that parses
	}
	db, err := enode.OpenDB("")
	if err != nil {
		return err
	}
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: h.bound.Address.AsSlice(), Port: h.bound.Port})
	if err != nil {
		db.Close()
		return explainPort(err, "p2p", h.bound.Port)
	}
	udp, err := discover.ListenV5(conn, h.describe(enode.NewLocalNode(db, key)), settings)
	if err != nil {
		db.Close()
		return err
	}
	h.discovery = &discovery{udp, db}
	if len(h.cfg.Bootnodes) > 0 {
		h.loops.Go(func() { h.search(udp.RandomNodes()) })
	}
	for _, bootnode := range records {
		h.loops.Go(func() { h.whileAlone(func() error { return h.dialFound(bootnode) }) })
	}
	for _, name := range names {
		h.loops.Go(func() { h.bootFrom(name) })
	}
	return nil
}

func (h *Host) describe(local *enode.LocalNode) *enode.LocalNode {
	at := h.public()
	if !at.Address.IsUnspecified() { // otherwise peers tell the host its address
		// No peer may add an address of the other family: the record has no room for it.
		local.SetStaticIP(net.IPv4zero)
		local.SetStaticIP(net.IPv6unspecified)
		local.SetStaticIP(at.Address.AsSlice())
	}
	local.SetFallbackUDP(at.Port)
	ports := []enr.Entry{enr.TCP(at.Port), enr.QUIC(at.QUICPort)}
	if !at.Address.Unmap().Is4() && !at.Address.IsUnspecified() {
		ports = []enr.Entry{enr.TCP6(at.Port), enr.QUIC6(at.QUICPort)}
	}
	if local.Set(ports[0]); h.cfg.QUIC {
		local.Set(ports[1])
	}
	local.Set(enr.WithEntry(networkEntry, h.cfg.Network))
	h.cfg.Record.write(local)
	return local
}

// seeksAnyPeer leaves half of the places to those that dial in.
func (h *Host) seeksAnyPeer() bool { return 2*len(h.libp2p.Network().Peers()) < h.cfg.MaxPeers }

// search dials this network's nodes.
func (h *Host) search(nodes enode.Iterator) {
	defer nodes.Close()
	for h.ctx.Err() == nil {
		if (h.seeksAnyPeer() || h.seeksSubnets()) && nodes.Next() {
			if err := h.dialFound(nodes.Node()); err != nil {
				h.cfg.Log.Debug("cannot reach a discovered peer", "error", err)
			}
		}
		select {
		case <-time.After(searchInterval):
		case <-h.ctx.Done():
		}
	}
}

func (h *Host) dialFound(node *enode.Node) error {
	// On loopback as in discovery itself, which a bootnode's record does not pass through.
	if !h.isOurs(node) || h.cfg.Address.IsLoopback() && !node.IPAddr().IsLoopback() {
		return nil
	}
	key, err := crypto.UnmarshalSecp256k1PublicKey(gethcrypto.CompressPubkey(node.Pubkey()))
	if err != nil {
		return err
	}
	id, err := peer.IDFromPublicKey(key)
	if err != nil || h.libp2p.Network().Connectedness(id) == network.Connected {
		return err
	}
	if !h.takeForSubnet(node) && !h.takeAsUseful(node) && !h.seeksAnyPeer() {
		return nil
	}
	// TCP first: over QUIC a peer that was killed is missed only after a timeout of many slots.
	if at, found := node.TCPEndpoint(); found {
		if err = h.dial(id, Endpoint{Address: at.Addr(), Port: int(at.Port())}.tcp()); err == nil {
			return nil
		}
	}
	if at, found := node.QUICEndpoint(); found && h.cfg.QUIC {
		return h.dial(id, Endpoint{Address: at.Addr(), QUICPort: int(at.Port())}.quic())
	}
	return err
}
