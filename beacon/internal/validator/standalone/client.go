// Package standalone runs validators' duties in a process of their own, on its own
// clock and slashing protection, through the Beacon API.
package standalone

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/support/tasks"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/beacon/internal/validator/remote"
	"github.com/majorum-consensus/majorum/beacon/protection"
	"github.com/majorum-consensus/majorum/beacon/report"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// startPatience is how long the start waits to learn whether a node is of another network.
const startPatience = 5 * time.Second

// Config describes a validator client.
type Config struct {
	Spec *config.Spec
	// Genesis is the network's first state. It is not kept.
	Genesis *state.State
	DataDir string
	Clock   clock.Clock
	Log     *slog.Logger
	// BeaconNodes are URLs, in the order of preference.
	BeaconNodes []string

	Keys         []*bls.SecretKey
	FeeRecipient ssz.Address
	Graffiti     ssz.Root
	// Doppelganger listens for the keys on the network before it signs.
	Doppelganger bool
}

// Client is a running validator client. It is safe for concurrent use.
type Client struct {
	Time   clock.Timetable
	Duties *validator.Duties

	spec       *config.Spec
	firstSlot  ssz.Slot
	log        *slog.Logger
	nodes      *remote.Nodes
	protection *protection.DB
	tasks      *tasks.Group
	life       context.Context
	fail       context.CancelCauseFunc
	// prepare starts its work, or has it run again.
	prepare  func()
	listener listener
	failures atomic.Uint64
	metrics  *prometheus.Registry
	lateness *prometheus.HistogramVec

	mu       sync.Mutex
	awaited  time.Time
	reported report.Duties // the totals at the last report
}

// Start opens the data directory, and returns once the client runs. A node that does not answer
// yet is no error. ctx bounds the start only.
func Start(ctx context.Context, cfg Config) (_ *Client, err error) {
	genesis := cfg.Genesis
	c := &Client{
		Time: clock.Timetable{Clock: cfg.Clock, Genesis: time.Unix(int64(genesis.GenesisTime), 0), SlotTime: cfg.Spec.SlotTime()},
		spec: cfg.Spec, firstSlot: genesis.Slot, log: cfg.Log, tasks: tasks.NewGroup(),
	}
	c.life, c.fail = context.WithCancelCause(context.Background())
	c.nodes, err = remote.New(remote.Config{
		Spec: c.spec, Time: c.Time, Log: c.log, URLs: cfg.BeaconNodes,
		GenesisValidatorsRoot: genesis.GenesisValidatorsRoot, FirstSlot: genesis.Slot, FeeRecipient: cfg.FeeRecipient,
	})
	if err != nil {
		return nil, err
	}
	// Before the data directory, which would then belong to the wrong network.
	if err := cmp.Or(c.nodes.Check(ctx, startPatience), ctx.Err()); err != nil {
		c.nodes.Close()
		return nil, err
	}
	if c.protection, err = validator.OpenProtection(cfg.DataDir, c.spec, genesis.GenesisValidatorsRoot); err != nil {
		c.nodes.Close()
		return nil, err
	}
	c.Duties, err = validator.New(validator.Config{
		Spec: c.spec, GenesisValidatorsRoot: genesis.GenesisValidatorsRoot, Node: c.nodes, Protection: c.protection, Log: c.log, Keys: cfg.Keys, Graffiti: cfg.Graffiti,
	})
	if err != nil {
		return nil, errors.Join(err, c.Close())
	}
	c.listener.since = max(c.Time.Slot(), c.firstSlot)
	c.listener.on.Store(cfg.Doppelganger)
	c.measure()
	if c.prepare = c.tasks.Trigger(c.prepareSlot); c.nodes.HasNode() {
		c.prepare()
	}
	c.tasks.Loop(c.runClock)
	c.tasks.Loop(c.attestEarly)
	return c, nil
}

// Life returns a context that ends with the cause, such as a doppelganger, for which the client must be closed.
func (c *Client) Life() context.Context { return c.life }

// Settled reports whether the client has done all that is due, and waits for its clock.
func (c *Client) Settled() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return (c.awaited.After(c.Time.Now()) || c.life.Err() != nil) && c.tasks.Idle()
}

// Close stops the client and releases its data directory. Call it once.
func (c *Client) Close() error {
	c.tasks.Stop()
	c.nodes.Close()
	return c.protection.Close()
}
