package p2p

import (
	"crypto/ecdsa"
	"fmt"
	"net"
	"strings"
	"time"

	gethcrypto "github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/p2p/discover"
	"github.com/ethereum/go-ethereum/p2p/enode"
	"github.com/ethereum/go-ethereum/p2p/enr"
	"github.com/ethereum/go-ethereum/p2p/netutil"
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	manet "github.com/multiformats/go-multiaddr/net"
)

const (
	networkEntry     = "majorum"
	searchInterval   = 200 * time.Millisecond
	fallbackInterval = 2 * time.Second
)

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
	settings := discover.Config{PrivateKey: key}
	for _, text := range h.cfg.Bootnodes {
		bootnode, err := enode.Parse(enode.ValidSchemes, strings.TrimSpace(text))
		if err != nil {
			return fmt.Errorf("the bootnode %.40q is not an ENR: %w", text, err)
		}
		settings.Bootnodes = append(settings.Bootnodes, bootnode)
	}
	if h.cfg.Address.IsLoopback() {
		settings.NetRestrict, _ = netutil.ParseNetlist("127.0.0.0/8,::1/128") // a constant that parses
	}
	listening, err := manet.ToNetAddr(h.libp2p.Network().ListenAddresses()[0])
	if err != nil {
		return err
	}
	at := listening.(*net.TCPAddr)
	db, err := enode.OpenDB("")
	if err != nil {
		return err
	}
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: at.IP, Port: at.Port})
	if err != nil {
		db.Close()
		return err
	}
	local := enode.NewLocalNode(db, key)
	if !at.IP.IsUnspecified() { // otherwise peers tell the host its address
		local.SetStaticIP(at.IP)
	}
	local.SetFallbackUDP(at.Port)
	local.Set(enr.TCP(at.Port))
	local.Set(enr.WithEntry(networkEntry, h.cfg.Network))
	udp, err := discover.ListenV5(conn, local, settings)
	if err != nil {
		db.Close()
		return err
	}
	h.discovery = &discovery{udp, db}
	if len(settings.Bootnodes) > 0 {
		h.loops.Go(func() { h.search(udp.RandomNodes()) })
	}
	for _, bootnode := range settings.Bootnodes {
		h.loops.Go(func() { h.fallBackOn(bootnode) })
	}
	return nil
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

// fallBackOn dials a bootnode whenever the host is alone. After an outage discv5
// has emptied its table, and is slow to look at the bootnodes again.
func (h *Host) fallBackOn(bootnode *enode.Node) {
	if h.cfg.Address.IsLoopback() && !bootnode.IPAddr().IsLoopback() {
		return // as in discovery itself
	}
	for {
		select {
		case <-time.After(fallbackInterval):
		case <-h.ctx.Done():
			return
		}
		if len(h.libp2p.Network().Peers()) > 0 {
			continue
		}
		if err := h.dialFound(bootnode); err != nil {
			h.cfg.Log.Debug("cannot reach a bootnode", "error", err)
		}
	}
}

func (h *Host) dialFound(node *enode.Node) error {
	var theirs [32]byte
	endpoint, hasTCP := node.TCPEndpoint()
	ours := node.Load(enr.WithEntry(networkEntry, &theirs)) == nil && theirs == h.cfg.Network
	if !hasTCP || !ours {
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
	if !h.takeForSubnet(node) && !h.seeksAnyPeer() {
		return nil
	}
	transport, err := manet.FromNetAddr(net.TCPAddrFromAddrPort(endpoint))
	if err != nil {
		return err
	}
	return h.dial(id, transport)
}
