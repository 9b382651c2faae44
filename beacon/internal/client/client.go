// Package client wires the parts of one node, and runs them on the clock.
//
// Of the other rooms it may import peers, chain, validator and support.
package client

import (
	"context"
	"errors"
	"hash/maphash"
	"log/slog"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/columns"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/execution"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/released"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/syncer"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/support/tasks"
	"github.com/majorum-consensus/majorum/beacon/internal/support/usage"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/protection"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/engine/embedded"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// Config describes a node.
type Config struct {
	Network *network.Network
	DataDir string
	Clock   clock.Clock
	Log     *slog.Logger

	Keys         []*bls.SecretKey
	FeeRecipient ssz.Address
	Graffiti     ssz.Root

	// P2P's Network, KeyFile, Record, Agent and Log are filled in.
	P2P   p2p.Config
	Peers []string
	// Supernode custodies every column, whatever the stake.
	Supernode bool
	// Checkpoint, if set, gives a new data directory a later start than genesis.
	Checkpoint         func(context.Context) (*state.State, *ssz.SignedBlock, error)
	AllowOldCheckpoint bool

	// EngineURL and EngineSecret name a separate execution client. Without them geth is embedded.
	EngineURL    string
	EngineSecret [32]byte
	// RPC serves embedded geth's JSON-RPC on RPCPort.
	RPC     bool
	RPCPort int

	// ProposerKey and OnVote let a load generator stand in for most validators.
	ProposerKey func(ssz.ValidatorIndex) *bls.SecretKey
	OnVote      func(context.Context, ssz.VoteData)
	// Trace is gossip.Config's.
	Trace func(topic p2p.Topic, message []byte, published bool)
}

// Client is a running node. Its parts are safe for concurrent use.
type Client struct {
	Spec         *config.Spec
	Network      *network.Network
	Time         clock.Timetable
	Log          *slog.Logger
	Store        *store.Store
	Chain        *chain.Chain
	Columns      *columns.Keeper
	Host         *p2p.Host
	Gossip       *gossip.Service
	Syncer       *syncer.Syncer
	Duties       *validator.Duties
	Operations   *pool.Operations
	Attestations *pool.Attestations
	Engine       *engine.Client
	Execution    *execution.Follower
	// Geth is nil with a separate execution client.
	Geth *embedded.Geth
	// WithholdBlobs, a fault for tests, proposes blob transactions without giving anyone their data.
	WithholdBlobs atomic.Bool

	cfg                  Config
	tasks                *tasks.Group
	desk                 *desk
	released             *released.Blobs
	releasedAttestations *released.Attestations
	subnet               subnetChoice
	// aloneIn is the last slot in which the node had no peer at the vote phase, and froze no vote.
	// Only the clock's goroutine uses it.
	aloneIn ssz.Slot
	closers []func() error
	// life ends, with the cause, when the node must stop.
	life context.Context
	fail context.CancelCauseFunc
	// updateExecution, prepare and afterImport start their work, or have it run again.
	updateExecution, prepare, afterImport func()
	garbage                               usage.Garbage
	// following keeps an older choice of subnets from overtaking a newer one.
	following sync.Mutex

	mu        sync.Mutex
	awaited   time.Time
	moved     chan struct{} // closed when awaited changes
	late      int           // phases since the last report
	observers []func(clock.Tick, time.Duration)
}

// Start opens the data directory, and returns once the node runs. ctx bounds the start only.
func Start(ctx context.Context, cfg Config) (*Client, error) {
	genesis := cfg.Network.State
	c := &Client{
		Spec: cfg.Network.Spec, Network: cfg.Network, Log: cfg.Log, Operations: pool.NewOperations(), Attestations: new(pool.Attestations),
		Time: clock.Timetable{Clock: cfg.Clock, Genesis: time.Unix(int64(genesis.GenesisTime), 0), SlotTime: cfg.Network.Spec.SlotTime()},
		cfg:  cfg, tasks: tasks.NewGroup(), subnet: subnetChoice{lot: maphash.MakeSeed()}, moved: make(chan struct{}),
	}
	c.life, c.fail = context.WithCancelCause(context.Background())
	if err := c.start(ctx, genesis); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

func (c *Client) start(ctx context.Context, genesis *state.State) error {
	cfg := c.cfg
	// The store comes first: it refuses a foreign directory before anything is written to it.
	db, err := store.Open(cfg.DataDir, store.Identity{
		Name: c.Spec.CONFIG_NAME, GenesisValidatorsRoot: genesis.GenesisValidatorsRoot, GenesisRoot: genesis.LatestBlockRoot(), SlotSeconds: uint64(c.Spec.SECONDS_PER_SLOT),
	}, c.Log)
	if err != nil {
		return err
	}
	c.Store, c.closers = db, append(c.closers, db.Close)
	signed, err := validator.OpenProtection(cfg.DataDir, c.Spec, genesis.GenesisValidatorsRoot)
	if err != nil {
		return err
	}
	c.closers = append(c.closers, signed.Close)
	if err := c.connectEngine(ctx); err != nil {
		return err
	}

	// Restoring the chain can turn up evidence before there is gossip to spread it.
	wired := make(chan struct{})
	c.Chain, err = chain.Open(ctx, chain.Config{
		Spec: c.Spec, Time: c.Time, Store: db, Engine: c.Engine, Log: c.Log, Tasks: c.tasks, Genesis: genesis,
		Checkpoint: cfg.Checkpoint, AllowOldCheckpoint: cfg.AllowOldCheckpoint,
		AwaitData:      func(ctx context.Context, block *ssz.SignedBlock) error { return c.Syncer.AwaitData(ctx, block) },
		OnEvidence:     reporter(c, wired, c.reportVotes),
		OnForkEvidence: reporter(c, wired, c.reportAcrossFork),
		OnFatal:        c.fail,
	})
	if err != nil {
		return err
	}
	if err := WarmKeys(ctx, c.Chain.HeadState().Keys(), cfg.DataDir, c.Log); err != nil {
		return err
	}
	c.Execution = &execution.Follower{Chain: c.Chain, Engine: c.Engine, Log: c.Log, HasPeers: c.Geth == nil}
	c.updateExecution, c.prepare = c.tasks.Trigger(c.Execution.Update), c.tasks.Trigger(c.prepareSlot)
	c.afterImport = c.tasks.Trigger(c.attestEarly)

	cfg.P2P.Network, cfg.P2P.KeyFile = c.Chain.Genesis().Root, filepath.Join(cfg.DataDir, "p2p-key")
	cfg.P2P.Agent, cfg.P2P.Log, cfg.P2P.Record = Agent(), c.Log, c.record(c.Time.Slot(), gossip.Subnets{})
	if c.Host, err = p2p.New(cfg.P2P); err != nil {
		return err
	}
	// Lighthouse bans a peer that cannot answer its first request.
	c.Host.SetFilter(func(p2p.PeerID) bool { return false })
	if err := c.wire(db, signed); err != nil {
		return err
	}
	c.Host.SetFilter(nil)
	close(wired)
	for _, peer := range cfg.Peers {
		if err := c.Host.AddStaticPeer(peer); err != nil {
			return err
		}
	}
	c.updateExecution()
	c.prepare()
	if c.Geth != nil {
		c.tasks.Loop(c.relayTransactions)
	}
	c.tasks.Loop(c.runClock)
	return nil
}

func (c *Client) wire(db *store.Store, signed *protection.DB) (err error) {
	if err := c.openColumns(db); err != nil {
		return err
	}
	c.Operations.VoteSlashings.Verified = c.Chain.HasVerified
	syncCommittee := new(pool.SyncCommittee)
	topics := gossip.Config{
		Spec: c.Spec, Time: c.Time, Host: c.Host, Chain: c.Chain, Operations: c.Operations, Attestations: c.Attestations, SyncCommittee: syncCommittee, Columns: c.Columns,
		Tasks: c.tasks, Log: c.Log, Trace: c.cfg.Trace, OnImported: c.onImported,
		Fetch: func(from p2p.PeerID, root ssz.Root, block *ssz.SignedBlock) { c.Syncer.Fetch(from, root, block) },
	}
	if c.Geth != nil {
		topics.AddTransaction = c.Geth.AddTransaction
	}
	c.Gossip = gossip.New(topics)
	c.Operations.AttesterSlashings.Observe(c.Chain.AddAttesterSlashing)
	c.desk = &desk{Client: c, syncCommittee: syncCommittee}
	c.Duties, err = validator.New(validator.Config{
		Spec: c.Spec, GenesisValidatorsRoot: c.Network.State.GenesisValidatorsRoot, Node: Counter{c.desk, gossip.Own},
		Protection: signed, Log: c.Log, Keys: c.cfg.Keys, Graffiti: c.cfg.Graffiti, ProposerKey: c.cfg.ProposerKey,
	})
	if err != nil {
		return err
	}
	c.released = &released.Blobs{Host: c.Host, Time: c.Time, Columns: c.Columns, Gossip: c.Gossip, Tasks: c.tasks}
	c.released.Start()
	c.releasedAttestations = &released.Attestations{
		Spec: c.Spec, Host: c.Host, Chain: c.Chain, Gossip: c.Gossip, Pool: c.Attestations, Tasks: c.tasks, Fetch: topics.Fetch,
	}
	c.releasedAttestations.Start()
	c.Syncer = syncer.New(syncer.Config{
		Spec: c.Spec, Time: c.Time, Host: c.Host, Chain: c.Chain, Store: db, Columns: c.Columns, Tasks: c.tasks, Log: c.Log,
		Wire:          released.Wire{Host: c.Host, Digest: c.digest, VoteSubnets: func() p2p.SubnetSet { return c.Subnets().Joined }, Meet: c.released.Meet},
		OtherSource:   c.released.Fetch,
		TakeAggregate: c.Gossip.TakeCertified, OnProgress: func() { c.updateExecution(); c.prepare(); c.afterImport() },
	})
	if err := c.custodyForStake(c.life); err != nil {
		return err
	}
	c.Syncer.Start()
	return c.follow(c.Time.Slot())
}

// Life returns a context that ends with the cause, such as a full disk, for which
// the node must be closed.
func (c *Client) Life() context.Context { return c.life }

// Close stops the node and releases its ports and its data directory. Call it once.
func (c *Client) Close() (err error) {
	if c.Syncer != nil {
		c.Syncer.Goodbye()
	}
	// The host goes first, as a task may be waiting for a peer that does not read.
	if c.Host != nil {
		err = c.Host.Close()
	}
	c.tasks.Stop()
	for _, closer := range slices.Backward(c.closers) {
		err = errors.Join(err, closer())
	}
	return err
}
