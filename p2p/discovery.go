package p2p

import (
	"crypto/ecdsa"
	"net"
	"time"

	"github.com/ethereum/go-ethereum/common/lru"
	gethcrypto "github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/p2p/discover"
	"github.com/ethereum/go-ethereum/p2p/enode"
	"github.com/ethereum/go-ethereum/p2p/enr"
	"github.com/ethereum/go-ethereum/p2p/netutil"
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
)

const (
	// searchInterval is the pause after a dial, and the longest after a record.
	searchInterval = 200 * time.Millisecond
	// A search that finds only known records slows down by this much for each. A new one ends that.
	pausePerRepeat = 4 * time.Millisecond
	knownRecords   = 1 << 14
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

// search dials this network's nodes. One in hundreds has joined a given subnet, so it
// does not pause between records that are new and of no use.
func (h *Host) search(nodes enode.Iterator) {
	defer nodes.Close()
	pace := newSearchPace()
	for h.ctx.Err() == nil {
		pause := searchInterval
		if (h.seeksAnyPeer() || h.seeksSubnets()) && nodes.Next() {
			id, wanted := h.wants(nodes.Node())
			if !wanted {
				pause = pace.after(nodes.Node().ID())
			} else if err := h.dialRecord(id, nodes.Node()); err != nil {
				h.cfg.Log.Debug("cannot reach a discovered peer", "error", err)
			}
		}
		select {
		case <-time.After(pause):
		case <-h.ctx.Done():
		}
	}
}

type searchPace struct {
	known   lru.BasicLRU[enode.ID, struct{}]
	repeats time.Duration
}

func newSearchPace() *searchPace {
	return &searchPace{known: lru.NewBasicLRU[enode.ID, struct{}](knownRecords)}
}

// after is never zero, which bounds what invented records can cost.
func (p *searchPace) after(record enode.ID) time.Duration {
	if p.repeats++; !p.known.Contains(record) {
		p.repeats = 0
	}
	p.known.Add(record, struct{}{})
	return min(time.Millisecond+p.repeats*pausePerRepeat, searchInterval)
}

func (h *Host) dialFound(node *enode.Node) error {
	if id, wanted := h.wants(node); wanted {
		return h.dialRecord(id, node)
	}
	return nil
}

func (h *Host) wants(node *enode.Node) (id peer.ID, wanted bool) {
	// On loopback as in discovery itself, which a bootnode's record does not pass through.
	if !h.isOurs(node) || h.cfg.Address.IsLoopback() && !node.IPAddr().IsLoopback() {
		return "", false
	}
	key, err := crypto.UnmarshalSecp256k1PublicKey(gethcrypto.CompressPubkey(node.Pubkey()))
	if err == nil {
		id, err = peer.IDFromPublicKey(key)
	}
	if err != nil || h.libp2p.Network().Connectedness(id) == network.Connected {
		return "", false
	}
	return id, h.takeForSubnet(node) || h.takeAsUseful(node) || h.seeksAnyPeer()
}

func (h *Host) dialRecord(id peer.ID, node *enode.Node) (err error) {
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
