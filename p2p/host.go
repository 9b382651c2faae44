// Package p2p is gossip, request/response and discovery over libp2p. It moves
// bytes: what they mean, and whether they are valid, comes in as callbacks.
//
// A host listens on loopback unless told otherwise, and dials only the peers that
// it is given and those that its bootnodes lead to.
package p2p

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"slices"
	"sync"

	"github.com/ethereum/go-ethereum/p2p/enode"
	"github.com/libp2p/go-libp2p"
	pubsub "github.com/libp2p/go-libp2p-pubsub"
	"github.com/libp2p/go-libp2p/core/connmgr"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/muxer/yamux"
	"github.com/libp2p/go-libp2p/p2p/security/noise"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
)

const defaultMaxPeers = 64

// PeerID identifies a peer by its key.
type PeerID = peer.ID

// Config says where a host listens and whom it dials.
type Config struct {
	// Address is 127.0.0.1 if it is zero.
	Address netip.Addr
	// Port is for TCP, and with Discovery for UDP too. Zero takes a free one.
	Port int
	// QUIC listens on the UDP port QUICPort too. Zero takes a free one.
	QUIC     bool
	QUICPort int
	// Advertised is where others reach the host, if that is not where it listens.
	Advertised Endpoint
	// KeyFile keeps the host's identity, and is created if need be. If it is
	// empty, the identity is new.
	KeyFile string
	// Discovery answers discv5. The host searches only if it has Bootnodes.
	Discovery bool
	// Bootnodes are ENRs, or HOST:PORT of nodes that have TCP and discovery on that port.
	Bootnodes []string
	// Network tells this chain's nodes from others in discovery.
	Network [32]byte
	// Record is the host's first one; see SetRecord.
	Record Record
	// MaxPeers is 64 if it is zero. Static peers are let in beyond it.
	MaxPeers int
	Agent    string
	Log      *slog.Logger
}

// Host is one node on the network. It is safe for concurrent use.
type Host struct {
	cfg       Config
	ctx       context.Context
	stop      context.CancelFunc
	loops     sync.WaitGroup
	libp2p    host.Host
	pubsub    *pubsub.PubSub
	ids       *messageIDs
	gate      *gate
	discovery *discovery
	nodeID    [32]byte
	// bound is where the host listens.
	bound Endpoint

	mu      sync.Mutex
	topics  map[string]*pubsub.Topic
	lacking SubnetSet
	record  Record
	useful  func(id [32]byte, record Record) bool
	paces   map[Method]*pace
}

// Peer is a connected peer.
type Peer struct {
	ID      PeerID
	Address string
	// Agent is the peer's own text, so escape it before showing it.
	Agent   string
	Inbound bool
}

// New starts to listen.
func New(cfg Config) (*Host, error) {
	cfg.Address = cmp.Or(cfg.Address, netip.AddrFrom4([4]byte{127, 0, 0, 1}))
	cfg.MaxPeers, cfg.Log = cmp.Or(cfg.MaxPeers, defaultMaxPeers), cmp.Or(cfg.Log, slog.New(slog.DiscardHandler))
	if err := cfg.checkEndpoints(); err != nil {
		return nil, err
	}
	key, identity, err := loadKey(cfg.KeyFile)
	if err != nil {
		return nil, err
	}
	h := &Host{cfg: cfg, record: cfg.Record, topics: map[string]*pubsub.Topic{}, paces: map[Method]*pace{}, nodeID: enode.PubkeyToIDV4(&key.PublicKey)}
	h.gate = newGate(func() bool { return len(h.libp2p.Network().Peers()) >= cfg.MaxPeers })
	resources, err := newResourceManager(cfg.MaxPeers)
	if err != nil {
		return nil, err
	}
	h.libp2p, err = libp2p.New(
		libp2p.Identity(identity), libp2p.UserAgent(cfg.Agent), libp2p.NoListenAddrs,
		// With port reuse, two nodes on one port would both start.
		libp2p.Transport(tcp.NewTCPTransport, tcp.DisableReuseport()), quicOption(cfg.QUIC),
		libp2p.Security(noise.ID, noise.New), libp2p.Muxer(yamux.ID, yamux.DefaultTransport),
		// The gate keeps to MaxPeers. libp2p's own manager would trim to 160, static peers too.
		libp2p.ConnectionManager(connmgr.NullConnMgr{}),
		libp2p.ConnectionGater(h.gate), libp2p.ResourceManager(resources), libp2p.DisableRelay(), libp2p.DisableMetrics(), libp2p.Ping(false),
	)
	if err != nil {
		return nil, err
	}
	h.ctx, h.stop = context.WithCancel(context.Background())
	if h.pubsub, err = h.newGossipsub(); err == nil {
		err = h.listen()
	}
	if err == nil && (cfg.Discovery || len(cfg.Bootnodes) > 0) {
		err = h.startDiscovery(key)
	}
	if err != nil {
		return nil, errors.Join(err, h.Close())
	}
	return h, nil
}

// Close disconnects all peers and releases the ports.
func (h *Host) Close() error {
	h.stop()
	if h.discovery != nil {
		h.discovery.close()
	}
	h.loops.Wait()
	return h.libp2p.Close()
}

// ID returns the host's identity.
func (h *Host) ID() PeerID { return h.libp2p.ID() }

// Peers lists the connected peers, by ID.
func (h *Host) Peers() []Peer {
	var peers []Peer
	for _, conn := range h.libp2p.Network().Conns() {
		id := conn.RemotePeer()
		stored, _ := h.libp2p.Peerstore().Get(id, "AgentVersion") // absent until the peer has said
		agent, _ := stored.(string)
		peers = append(peers, Peer{id, conn.RemoteMultiaddr().String(), agent, conn.Stat().Direction == network.DirInbound})
	}
	slices.SortFunc(peers, func(a, b Peer) int { return cmp.Compare(a.ID, b.ID) })
	return slices.CompactFunc(peers, func(a, b Peer) bool { return a.ID == b.ID })
}

// Watch reports each peer that connects, and each that is gone. The functions must not block.
func (h *Host) Watch(connected, gone func(PeerID)) {
	h.libp2p.Network().Notify(&network.NotifyBundle{
		ConnectedF: func(_ network.Network, conn network.Conn) { connected(conn.RemotePeer()) },
		DisconnectedF: func(n network.Network, conn network.Conn) {
			if n.Connectedness(conn.RemotePeer()) != network.Connected {
				gone(conn.RemotePeer())
			}
		},
	})
}

// Disconnect closes the connections to a peer, which may come back.
func (h *Host) Disconnect(id PeerID) {
	_ = h.libp2p.Network().ClosePeer(id) // the connection is gone either way
}
