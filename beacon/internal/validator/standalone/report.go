package standalone

import (
	"net/http"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/majorum-consensus/majorum/beacon/report"
	"github.com/majorum-consensus/majorum/ssz"
)

func (c *Client) totals() report.Duties {
	sent := &c.Duties.Sent
	return report.Duties{
		Blocks: sent.Blocks.Load(), Votes: sent.Votes.Load(), Attestations: sent.Attestations.Load(), Aggregates: sent.Aggregates.Load(),
		SyncMessages: sent.SyncMessages.Load(), Contributions: sent.Contributions.Load(), Failures: c.failures.Load(),
	}
}

// Report says what has been signed since the last report. It is due at a slot's end, before the next slot's block.
func (c *Client) Report(slot ssz.Slot) report.Duties {
	c.mu.Lock()
	defer c.mu.Unlock()
	now, last, nodes := c.totals(), c.reported, c.nodes.Standing()
	c.reported = now
	return report.Duties{
		Slot: uint64(slot), Fork: c.spec.ForkAt(c.spec.EpochOf(slot)).String(), Validators: c.nodes.Active(slot),
		Blocks: now.Blocks - last.Blocks, Votes: now.Votes - last.Votes, Attestations: now.Attestations - last.Attestations,
		Aggregates: now.Aggregates - last.Aggregates, SyncMessages: now.SyncMessages - last.SyncMessages,
		Contributions: now.Contributions - last.Contributions, Failures: now.Failures - last.Failures,
		Node: nodes.InUse, ReadyNodes: nodes.Ready, Listening: c.listener.on.Load(),
	}
}

// NextSlot returns the first slot that is still to end and can have duties.
func (c *Client) NextSlot() ssz.Slot { return max(c.Time.Slot(), c.firstSlot+1) }

// Metrics serves them in Prometheus's format.
func (c *Client) Metrics() http.Handler {
	return promhttp.HandlerFor(c.metrics, promhttp.HandlerOpts{})
}

func (c *Client) measure() {
	const prefix = "majorum_validator_"
	c.metrics = prometheus.NewRegistry()
	c.metrics.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add, sent := promauto.With(c.metrics), &c.Duties.Sent
	counter := func(name, help string, labels prometheus.Labels, read func() uint64) {
		add.NewCounterFunc(prometheus.CounterOpts{Name: prefix + name, Help: help, ConstLabels: labels}, func() float64 { return float64(read()) })
	}
	gauge := func(name, help string, read func() int) {
		add.NewGaugeFunc(prometheus.GaugeOpts{Name: prefix + name, Help: help}, func() float64 { return float64(read()) })
	}
	for kind, count := range map[string]*atomic.Uint64{
		"block": &sent.Blocks, "vote": &sent.Votes, "attestation": &sent.Attestations, "aggregate": &sent.Aggregates,
		"sync_message": &sent.SyncMessages, "contribution": &sent.Contributions,
	} {
		counter("published_total", "Signed messages that a beacon node has taken.", prometheus.Labels{"kind": kind}, count.Load)
	}
	counter("failed_duties_total", "Duties that ended in an error.", nil, c.failures.Load)
	counter("failovers_total", "Requests that another beacon node than the first asked has answered.", nil, func() uint64 { return c.nodes.Standing().Failovers })
	gauge("keys", "Keys that the client holds.", func() int { return len(c.Duties.PublicKeys()) })
	gauge("active", "Those whose validators are active and not slashed.", func() int { return c.nodes.Active(c.Time.Slot()) })
	gauge("ready_nodes", "Beacon nodes that answer and are not syncing.", func() int { return c.nodes.Standing().Ready })
	gauge("listening", "1 while the client listens for a doppelganger, and signs nothing.", func() int { return map[bool]int{true: 1}[c.listener.on.Load()] })
	c.lateness = add.NewHistogramVec(prometheus.HistogramOpts{
		Name: prefix + "duty_lateness_seconds", Help: "Time from when a phase is due until its duty is done.",
		Buckets: prometheus.ExponentialBuckets(c.Time.SlotTime.Seconds()/512, 2, 10),
	}, []string{"phase"})
}
