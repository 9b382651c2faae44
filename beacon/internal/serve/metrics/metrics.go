// Package metrics shows a node to Prometheus. docs/monitoring.md lists the metrics.
package metrics

import (
	"context"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/ssz"
)

// Metrics are those of one node, in a registry of their own.
type Metrics struct {
	node     *client.Client
	registry *prometheus.Registry
	events   <-chan chain.Event
	cancel   func()

	confirmation, finality, reorgDepth prometheus.Histogram
	reorgs                             prometheus.Counter
	// pending has the blocks above finality, which the chain forgets just as they are to be timed.
	pending map[ssz.Root]*pendingBlock
}

type pendingBlock struct {
	chain.Summary
	confirmed bool
}

// New starts to measure a node. Call Run next.
func New(node *client.Client) *Metrics {
	m := &Metrics{node: node, registry: prometheus.NewRegistry(), pending: map[ssz.Root]*pendingBlock{}}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), standing{node})
	add := promauto.With(m.registry)
	inSlots := func(bounds ...float64) []float64 {
		for i := range bounds {
			bounds[i] *= node.Time.SlotTime.Seconds()
		}
		return bounds
	}
	m.confirmation = add.NewHistogram(prometheus.HistogramOpts{
		Name: "majorum_time_to_confirmation_seconds", Help: "Time from the start of a block's slot until it is on the available chain.",
		Buckets: inSlots(0.5, 0.5625, 0.625, 0.75, 1, 2, 4, 8, 10, 16, 32),
	})
	m.finality = add.NewHistogram(prometheus.HistogramOpts{
		Name: "majorum_time_to_finality_seconds", Help: "Time from the start of a block's slot until it is finalized.",
		Buckets: inSlots(2.5, 2.5625, 2.625, 2.75, 3, 4, 5, 8, 16, 32, 64, 128, 512),
	})
	m.reorgs = add.NewCounter(prometheus.CounterOpts{Name: "beacon_reorgs_total", Help: "Reorganizations of the head's chain."})
	m.reorgDepth = add.NewHistogram(prometheus.HistogramOpts{
		Name: "majorum_reorg_depth_slots", Help: "Slots from the old head of a reorganization back to the common ancestor.",
		Buckets: prometheus.ExponentialBuckets(1, 2, 9),
	})

	lateness := add.NewHistogramVec(prometheus.HistogramOpts{
		Name: "majorum_phase_lateness_seconds", Help: "Time from when a phase is due until its work is done.",
		Buckets: inSlots(1.0/512, 1.0/256, 1.0/128, 1.0/64, 1.0/32, 1.0/16, 1.0/8, 1.0/4, 1.0/2, 1),
	}, []string{"phase"})
	for phase := clock.Propose; phase <= clock.Merge; phase++ {
		lateness.WithLabelValues(phase.String())
	}
	node.ObservePhases(func(tick clock.Tick, took time.Duration) {
		lateness.WithLabelValues(tick.Phase.String()).Observe(took.Seconds())
	})

	latency := add.NewHistogramVec(prometheus.HistogramOpts{
		Name: "majorum_engine_request_duration_seconds", Help: "Time that a call to the execution client takes.",
		Buckets: prometheus.ExponentialBuckets(0.001, 2, 14),
	}, []string{"method"})
	failures := add.NewCounterVec(prometheus.CounterOpts{Name: "majorum_engine_errors_total", Help: "Calls to the execution client that failed."}, []string{"method"})
	node.Engine.Observe(func(method string, took time.Duration, err error) {
		latency.WithLabelValues(method).Observe(took.Seconds())
		if failed := failures.WithLabelValues(method); err != nil {
			failed.Inc()
		}
	})
	m.events, m.cancel = node.Chain.Subscribe(4096)
	return m
}

// Handler serves /metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// Run follows the chain until ctx ends.
func (m *Metrics) Run(ctx context.Context) {
	defer m.cancel()
	for {
		select {
		case event := <-m.events:
			m.record(event)
		case <-ctx.Done():
			return
		}
	}
}

func (m *Metrics) record(event chain.Event) {
	switch event.Kind {
	case chain.Imported:
		if !m.node.Chain.Syncing() { // an old block's age says nothing of the protocol
			m.pending[event.Block.Root] = &pendingBlock{Summary: event.Block}
		}
	case chain.NewHead:
		if event.Depth > 0 {
			m.reorgs.Inc()
			m.reorgDepth.Observe(float64(event.Depth))
		}
	case chain.Confirmed:
		for b := m.pending[event.Block.Root]; b != nil && !b.confirmed; b = m.pending[b.Parent] {
			b.confirmed = true
			m.confirmation.Observe(m.age(b.Slot))
		}
	case chain.Finalized:
		for b := m.pending[event.Block.Root]; b != nil; b = m.pending[b.Parent] {
			m.finality.Observe(m.age(b.Slot))
		}
		for root, b := range m.pending {
			if b.Slot <= event.Block.Slot {
				delete(m.pending, root)
			}
		}
	}
}

func (m *Metrics) age(slot ssz.Slot) float64 {
	return m.node.Time.Now().Sub(m.node.Time.Time(clock.Tick{Slot: slot})).Seconds()
}
