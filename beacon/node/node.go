// Package node runs one Majorum node: a beacon chain, its validators and, unless
// it is given another execution client, geth.
package node

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/serve/api"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/support/usage"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/report"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/internal/version"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// Config describes a node. Network and DataDir are needed; the rest may be zero.
type Config struct {
	Network *network.Network
	DataDir string
	Log     *slog.Logger

	// Keys are the validators' keys; see also LoadKeystores.
	Keys         []*bls.SecretKey
	FeeRecipient ssz.Address
	// Graffiti is at most 32 bytes.
	Graffiti string

	// ListenAddress is for p2p, and is loopback if zero. P2PPort 0 takes a free one.
	ListenAddress netip.Addr
	P2PPort       int
	// QUIC listens on the UDP port QUICPort too; 0 takes a free one.
	QUIC     bool
	QUICPort int
	// Advertised is where peers reach a node that is behind NAT or in a container.
	Advertised p2p.Endpoint
	// Peers are multiaddresses or HOST:PORT to stay connected to; Bootnodes are ENRs or HOST:PORT.
	Peers, Bootnodes []string
	MaxPeers         int
	// Supernode custodies every data column, whatever the stake. The data directory remembers it.
	Supernode bool

	// CheckpointURL, or else the two SSZ files, start a new data directory from a finalized state.
	CheckpointURL                    string
	CheckpointState, CheckpointBlock string
	// AllowOldCheckpoint takes one from beyond the weak subjectivity period too.
	AllowOldCheckpoint bool

	// ExecutionEndpoint and the file ExecutionJWT name a separate execution client.
	ExecutionEndpoint, ExecutionJWT string
	// RPC serves embedded geth's JSON-RPC on RPCPort of loopback; port 0 takes a free one.
	RPC     bool
	RPCPort int

	// HTTP serves the Beacon API, the metrics and the dashboard. HTTPAddress is
	// loopback if zero, and HTTPPort 0 takes a free one.
	HTTP        bool
	HTTPAddress netip.Addr
	HTTPPort    int
}

// Node is a running node.
type Node struct {
	client   *client.Client
	httpURL  string
	keyCount int
	close    func() error
}

// Version returns the version of this module in the running program.
func Version() string { return version.String() }

// Start opens the data directory, and returns once the node runs. ctx bounds the start only.
func Start(ctx context.Context, cfg Config) (*Node, error) {
	settings := client.Config{
		Network: cfg.Network, DataDir: cfg.DataDir, Log: cmp.Or(cfg.Log, slog.New(slog.DiscardHandler)),
		Keys: distinct(cfg.Keys), FeeRecipient: cfg.FeeRecipient, Peers: cfg.Peers, Supernode: cfg.Supernode,
		Checkpoint: client.CheckpointSource{Network: cfg.Network, URL: cfg.CheckpointURL, StateFile: cfg.CheckpointState, BlockFile: cfg.CheckpointBlock}.Load,
		P2P: p2p.Config{
			Address: cfg.ListenAddress, Port: cfg.P2PPort, QUIC: cfg.QUIC, QUICPort: cfg.QUICPort, Advertised: cfg.Advertised,
			Discovery: true, Bootnodes: cfg.Bootnodes, MaxPeers: cfg.MaxPeers,
		},
		EngineURL: cfg.ExecutionEndpoint, RPC: cfg.RPC, RPCPort: cfg.RPCPort, AllowOldCheckpoint: cfg.AllowOldCheckpoint,
	}
	var err error
	if settings.Graffiti, err = graffitiOf(cfg.Graffiti); err != nil {
		return nil, err
	}
	switch {
	case cfg.Network == nil || cfg.DataDir == "":
		err = errors.New("a node needs a network and a data directory")
	case (cfg.ExecutionEndpoint == "") != (cfg.ExecutionJWT == ""):
		err = errors.New("a separate execution client needs both --execution-endpoint and --execution-jwt")
	case cfg.ExecutionEndpoint != "" && cfg.RPC:
		err = errors.New("--rpc-port is for embedded geth; a separate execution client serves its own JSON-RPC")
	case cfg.ExecutionJWT != "":
		settings.EngineSecret, err = engine.ReadSecret(cfg.ExecutionJWT)
	}
	if err != nil {
		return nil, err
	}
	settings.Clock = clock.Behind{Clock: clock.System{}, By: cfg.Network.Paused}
	running, err := client.Start(ctx, settings)
	if err != nil {
		return nil, err
	}
	n, closeServer := &Node{client: running, keyCount: len(settings.Keys)}, func() error { return nil }
	if cfg.HTTP {
		server, err := api.Start(api.Config{Node: running, Address: cfg.HTTPAddress, Port: cfg.HTTPPort})
		if err != nil {
			return nil, errors.Join(err, running.Close())
		}
		n.httpURL, closeServer = server.URL(), server.Close
	}
	stopWatching := usage.WatchDisk(cfg.DataDir, settings.Log)
	n.close = sync.OnceValue(func() error { stopWatching(); return errors.Join(closeServer(), running.Close()) })
	n.warnOfIdleKeys(settings.Keys, settings.Log)
	go das.Warm()
	return n, nil
}

// Run reports the end of each slot until ctx ends, which is no error, or the node
// fails, as on a full disk. The node runs on until Close.
func (n *Node) Run(ctx context.Context, onSlot func(report.Slot)) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	defer context.AfterFunc(n.client.Life(), stop)()
	for slot := n.client.NextSlot(); n.client.AwaitEnd(ctx, slot) == nil; slot = max(slot+1, n.client.NextSlot()) {
		onSlot(n.client.Report(slot))
	}
	return context.Cause(n.client.Life())
}

// Address is the multiaddress that other nodes take as a peer.
func (n *Node) Address() string { return n.client.Host.Address() }

// ENR is the record that other nodes take as a bootnode.
func (n *Node) ENR() string { return n.client.Host.ENR() }

// HTTPURL is the address of the Beacon API and the dashboard, or empty.
func (n *Node) HTTPURL() string { return n.httpURL }

// RPCURL is the address of embedded geth's JSON-RPC, or empty.
func (n *Node) RPCURL() string {
	if n.client.Geth == nil {
		return ""
	}
	return n.client.Geth.RPCURL()
}

// Close stops the node and releases its ports and its data directory. It may be called again.
func (n *Node) Close() error { return n.close() }
