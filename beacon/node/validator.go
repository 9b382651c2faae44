package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/validator/standalone"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/report"
	"github.com/majorum-consensus/majorum/ssz"
)

// ValidatorConfig describes a validator client. Network, DataDir, BeaconNodes and Keys are needed.
type ValidatorConfig struct {
	Network *network.Network
	// DataDir holds the slashing protection.
	DataDir string
	Log     *slog.Logger
	// BeaconNodes are the URLs of Beacon APIs, in the order of preference.
	BeaconNodes []string

	Keys         []*bls.SecretKey
	FeeRecipient ssz.Address
	// Graffiti is at most 32 bytes.
	Graffiti string
	// Doppelganger listens for the keys on the network before it signs.
	Doppelganger bool

	// Metrics is where /metrics is served, unless it is zero. Port 0 takes a free one.
	Metrics netip.AddrPort
}

// Validator is a running validator client.
type Validator struct {
	client     *standalone.Client
	metricsURL string
	close      func() error
}

// StartValidator returns once the client runs. It refuses a node of another network, and waits
// for one that does not answer. ctx bounds the start only.
func StartValidator(ctx context.Context, cfg ValidatorConfig) (*Validator, error) {
	if cfg.Network == nil || cfg.DataDir == "" {
		return nil, errors.New("a validator client needs a network and a data directory")
	} else if len(cfg.Keys) == 0 {
		return nil, errors.New("a validator client needs keys: give --validators or --keystores")
	}
	graffiti, err := graffitiOf(cfg.Graffiti)
	if err != nil {
		return nil, err
	}
	running, err := standalone.Start(ctx, standalone.Config{
		Spec: cfg.Network.Spec, Genesis: cfg.Network.State, DataDir: cfg.DataDir, Log: cmp.Or(cfg.Log, slog.New(slog.DiscardHandler)),
		Clock: clock.Behind{Clock: clock.System{}, By: cfg.Network.Paused}, BeaconNodes: cfg.BeaconNodes,
		Keys: distinct(cfg.Keys), FeeRecipient: cfg.FeeRecipient, Graffiti: graffiti, Doppelganger: cfg.Doppelganger,
	})
	if err != nil {
		return nil, err
	}
	v, mux := &Validator{client: running}, http.NewServeMux()
	mux.Handle("GET /metrics", running.Metrics())
	web := &http.Server{Handler: mux, ReadTimeout: 30 * time.Second, WriteTimeout: 30 * time.Second}
	v.close = sync.OnceValue(func() error { return errors.Join(web.Close(), running.Close()) })
	if cfg.Metrics.IsValid() {
		listener, err := net.Listen("tcp", cfg.Metrics.String())
		if err != nil {
			return nil, errors.Join(fmt.Errorf("the metrics cannot be served; choose another --metrics-port: %w", err), v.close())
		}
		v.metricsURL = "http://" + listener.Addr().String() + "/metrics"
		go func() { _ = web.Serve(listener) }() // it ends with Close
	}
	return v, nil
}

func graffitiOf(text string) (graffiti ssz.Root, err error) {
	if copy(graffiti[:], text) < len(text) {
		err = fmt.Errorf("the graffiti has %d bytes, and a block holds 32", len(text))
	}
	return graffiti, err
}

// Run reports the end of each slot until ctx ends, which is no error, or the client fails, as on a
// full disk or when it finds a doppelganger. The client runs on until Close.
func (v *Validator) Run(ctx context.Context, onSlot func(report.Duties)) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	c := v.client
	defer context.AfterFunc(c.Life(), stop)()
	for slot := c.NextSlot(); c.Time.SleepUntil(ctx, c.Time.Time(clock.Tick{Slot: slot + 1})) == nil; slot = max(slot+1, c.NextSlot()) {
		onSlot(c.Report(slot))
	}
	return context.Cause(c.Life())
}

// MetricsURL is where the metrics are served, or empty.
func (v *Validator) MetricsURL() string { return v.metricsURL }

// Close stops the client and releases its data directory. It may be called again.
func (v *Validator) Close() error { return v.close() }
