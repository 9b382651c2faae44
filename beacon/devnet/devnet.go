// Package devnet runs a whole Majorum network in one process: several nodes, each
// with its own geth and disk, that talk over loopback sockets.
package devnet

import (
	"cmp"
	"context"
	"crypto/ecdsa"
	"errors"
	"log/slog"
	"net/netip"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/cluster"
	"github.com/majorum-consensus/majorum/beacon/internal/serve/api"
	"github.com/majorum-consensus/majorum/beacon/internal/serve/dashboard"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/support/usage"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/report"
	"github.com/majorum-consensus/majorum/beacon/sim"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// Config describes a devnet. Its zero value is 4 nodes, 64 validators and 2 s slots.
//
// Above 16,384 validators a load generator votes for most of them, and the
// defaults are one node and 12 s slots.
type Config struct {
	Nodes      int
	Validators uint64
	SlotTime   time.Duration
	// ForkEpoch, if set, is Majorum's first epoch. Up to it the network runs Fulu.
	ForkEpoch *ssz.Epoch
	// NetworkDir, if set, is run in place of a new network. It is only read.
	NetworkDir string
	// DataDir keeps the network, so that a later Start resumes it. Without it nothing is kept.
	DataDir string
	// Scenario, if set, gives the nodes and their stake, and what happens to them.
	Scenario *sim.Scenario
	// RPCPort is that of the first node's JSON-RPC; 0 takes a free one.
	RPCPort int
	// HTTPAddress and HTTPPort are those of the first node's Beacon API, metrics
	// and dashboard. Zero values take loopback and a free port.
	HTTPAddress netip.Addr
	HTTPPort    int
	Log         *slog.Logger
	// Progress, if set, is told how many keys are derived.
	Progress func(done, total int)

	// clock is the system's if it is nil.
	clock clock.Clock
}

// Devnet is a running network.
type Devnet struct {
	cfg       Config
	network   *network.Network
	layout    layout
	resumed   bool
	cluster   *cluster.Cluster
	httpURL   string
	stopwatch stopwatch
	// crowd is the load generator's host, if there is one.
	crowd   *p2p.Host
	closers []func() error
	close   func() error
}

// Start returns once all nodes run; the first block is then a moment away. ctx bounds the start only.
func Start(ctx context.Context, cfg Config) (*Devnet, error) {
	cfg.Log, cfg.clock = cmp.Or(cfg.Log, slog.New(slog.DiscardHandler)), cmp.Or[clock.Clock](cfg.clock, clock.System{})
	d := &Devnet{cfg: cfg}
	d.close = sync.OnceValue(func() (err error) {
		for _, closer := range slices.Backward(d.closers) {
			err = errors.Join(err, closer())
		}
		return err
	})
	if err := d.start(ctx); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

func (d *Devnet) start(ctx context.Context) error {
	keys, err := d.prepareNetwork(ctx)
	if err != nil {
		return err
	}
	dir := d.cfg.DataDir
	if dir == "" {
		if dir, err = os.MkdirTemp("", "majorum-devnet-"); err != nil {
			return err
		}
		d.closers = append(d.closers, func() error { return os.RemoveAll(dir) })
	}
	paused, err := d.startClock()
	if err != nil {
		return err
	}
	configs := make([]client.Config, len(d.layout.Nodes))
	for i, share := range d.layout.Nodes {
		configs[i] = client.Config{
			Network: d.network, Clock: paused, Log: d.cfg.Log, Keys: slices.Clone(keys[share.First:][:share.Count]), RPC: i == 0, RPCPort: d.cfg.RPCPort,
		}
		copy(configs[i].Graffiti[:], share.Name)
	}
	join, err := d.addCrowd(&configs[0], keys)
	if err != nil {
		return err
	}
	if d.layout.Crowd > 0 {
		d.cfg.Log.Info("starting the nodes", "nodes", len(configs))
	}
	d.cluster = cluster.New(dir)
	d.closers = append(d.closers, d.cluster.Close)
	if err := d.cluster.Add(ctx, configs...); err != nil {
		return err
	}
	stopWatching := usage.WatchDisk(dir, d.cfg.Log)
	d.closers = append(d.closers, func() error { stopWatching(); return nil })
	shown := &dashboard.Devnet{Cluster: d.cluster, Scripted: d.cfg.Scenario != nil}
	for _, share := range d.layout.Nodes {
		shown.Names = append(shown.Names, share.Name)
	}
	server, err := api.Start(api.Config{Node: d.cluster.Nodes()[0], Address: d.cfg.HTTPAddress, Port: d.cfg.HTTPPort, Devnet: shown})
	if err != nil {
		return err
	}
	d.httpURL, d.closers = server.URL(), append(d.closers, server.Close)
	d.stopwatch.watch(d.cluster.Nodes()[0])
	return join(d.cluster.Nodes())
}

// Run plays the scenario, sends a transaction in each slot, and reports the first
// node's view of that many slots, or with 0 of all. It ends early with ctx, which
// is no error, or when a node fails.
func (d *Devnet) Run(ctx context.Context, slots uint64, onSlot func(report.Slot)) error {
	ctx, stop := context.WithCancel(ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer stop()
	defer context.AfterFunc(d.cluster.Life(), stop)()
	first := d.cluster.Nodes()[0]
	background.Go(func() { d.sendTransactions(ctx, first) })
	if d.cfg.Scenario != nil {
		background.Go(func() { d.playScenario(ctx, first) })
	}
	for slot, done := first.NextSlot(), uint64(0); (slots == 0 || done < slots) && first.AwaitEnd(ctx, slot) == nil; done++ {
		line := first.Report(slot)
		d.stopwatch.onSlot(line)
		onSlot(line)
		slot = max(slot+1, first.NextSlot())
	}
	return context.Cause(d.cluster.Life())
}

// Network returns the network as it runs, with its genesis time moved.
func (d *Devnet) Network() *network.Network { return d.network }

// Peers returns the nodes' multiaddresses, at which other nodes can join.
func (d *Devnet) Peers() (addresses []string) {
	for _, node := range d.cluster.Nodes() {
		addresses = append(addresses, node.Host.Address())
	}
	return addresses
}

// Generated is the number of validators for which a load generator votes.
func (d *Devnet) Generated() uint64 { return d.layout.Crowd }

// HTTPURL is the address of the first node's Beacon API and of the dashboard.
func (d *Devnet) HTTPURL() string { return d.httpURL }

// RPCURL is the address of the first node's JSON-RPC.
func (d *Devnet) RPCURL() string { return d.cluster.Nodes()[0].Geth.RPCURL() }

// Account returns the key of an account that has ether, or nil.
func (d *Devnet) Account() *ecdsa.PrivateKey { return d.network.FundedAccount() }

// Close stops all nodes. It may be called again.
func (d *Devnet) Close() error { return d.close() }
