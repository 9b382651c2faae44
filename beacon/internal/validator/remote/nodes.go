// Package remote is a validator.Node over the Beacon API of one node or several.
// Before the fork it uses standard routes only, so that the node may be any client's.
package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/support/download"
	"github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/ssz"
)

// Config says which nodes to use, and which network they must be of.
type Config struct {
	Spec *config.Spec
	Time clock.Timetable
	Log  *slog.Logger
	// URLs are in the order of preference.
	URLs                  []string
	GenesisValidatorsRoot ssz.Root
	// FirstSlot is that of the network's first state.
	FirstSlot    ssz.Slot
	FeeRecipient ssz.Address
}

// Nodes is safe for concurrent use.
type Nodes struct {
	cfg       Config
	web       *http.Client
	endpoints []*endpoint
	registry  registry
	// answered is the node that was last heard, and failovers counts how often that was not the first asked.
	answered  atomic.Pointer[endpoint]
	failovers atomic.Uint64
}

// New makes no request. No node is used until Check has found it to be of the network.
func New(cfg Config) (*Nodes, error) {
	// A redirect could send signatures to a host that the user has not named.
	n := &Nodes{cfg: cfg, web: &http.Client{
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, MaxIdleConnsPerHost: 8, IdleConnTimeout: time.Minute},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	for _, address := range cfg.URLs {
		target, err := download.Parse(address)
		if err != nil {
			return nil, err
		}
		n.endpoints = append(n.endpoints, &endpoint{url: target, web: n.web})
	}
	if n.endpoints == nil {
		return nil, errors.New("give the URL of a beacon node with --beacon-node")
	}
	return n, nil
}

// Close ends the connections that are kept.
func (n *Nodes) Close() { n.web.CloseIdleConnections() }

// Standing is how the nodes are doing.
type Standing struct {
	// InUse names the one that was last heard, if any.
	InUse     string
	Ready     int
	Failovers uint64
}

// Standing returns how the nodes are doing.
func (n *Nodes) Standing() (s Standing) {
	if e := n.answered.Load(); e != nil {
		s.InUse = e.String()
	}
	for _, e := range n.usable() {
		if e.ready.Load() {
			s.Ready++
		}
	}
	s.Failovers = n.failovers.Load()
	return s
}

// usable lists the nodes of this network, those that have failed since the last check last.
func (n *Nodes) usable() []*endpoint {
	var ready, failed []*endpoint
	for _, e := range n.endpoints {
		if e.known.Load() && e.ready.Load() {
			ready = append(ready, e)
		} else if e.known.Load() {
			failed = append(failed, e)
		}
	}
	return append(ready, failed...)
}

var errNoNode = errors.New("no beacon node has answered yet")

// patience is how long a node may take before the next is asked too. Two such waits fit between the vote and its deadline.
func (n *Nodes) patience() time.Duration { return n.cfg.Time.Delta() / 3 }

// firstAnswer asks the nodes in turn, and takes the first good answer. A node that is slow may
// still give it. If it does not, later calls pass it over, so that its silence is waited for once.
func firstAnswer[T any](ctx context.Context, n *Nodes, patience time.Duration, ask func(context.Context, *endpoint) (T, error)) (none T, failures error) {
	type outcome struct {
		from  *endpoint
		value T
		err   error
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	order := n.usable()
	outcomes := make(chan outcome, len(order))
	var waiting []*endpoint
	for next := 0; next < len(order) || len(waiting) > 0; next++ {
		var overdue <-chan struct{}
		if next < len(order) {
			e := order[next]
			if waiting = append(waiting, e); next+1 < len(order) {
				turn, end := clock.WithDeadline(ctx, n.cfg.Time, n.cfg.Time.Now().Add(patience))
				defer end()
				overdue = turn.Done()
			}
			go func() { value, err := ask(ctx, e); outcomes <- outcome{e, value, err} }()
		}
		select {
		case <-overdue:
		case o := <-outcomes:
			at := slices.Index(waiting, o.from)
			if o.err == nil {
				for _, silent := range waiting[:at] {
					n.fail(silent, errors.New("it has not answered in time"))
				}
				if n.answered.Store(o.from); o.from != order[0] {
					n.failovers.Add(1)
				}
				return o.value, nil
			} else if !hasStatus(o.err, 400, 499) && ctx.Err() == nil {
				n.fail(o.from, o.err)
			}
			waiting, failures = slices.Delete(waiting, at, at+1), errors.Join(failures, fmt.Errorf("%s: %w", o.from, o.err))
		}
	}
	return none, cmp.Or(failures, errNoNode)
}

func get[T any](ctx context.Context, n *Nodes, r request) (T, error) {
	return firstAnswer(ctx, n, n.patience(), func(ctx context.Context, e *endpoint) (T, error) {
		a, err := read[T](ctx, e, r)
		return *a.Data, err
	})
}

// send publishes through one node.
func (n *Nodes) send(ctx context.Context, patience time.Duration, r request) error {
	_, err := firstAnswer(ctx, n, patience, func(ctx context.Context, e *endpoint) (struct{}, error) {
		_, _, err := e.do(ctx, r)
		return struct{}{}, err
	})
	if answer, answered := errors.AsType[*answerError](err); answered && len(answer.Failures) > 0 {
		refusals := validator.Refusals{}
		for _, failure := range answer.Failures {
			index, _ := failure.Index.Int64() // it is only shown
			refusals[int(index)] = fmt.Errorf("%.300q", failure.Message)
		}
		return refusals
	}
	return err
}

// tellAll lets a spare node take over at any time. It fails only if all do.
func (n *Nodes) tellAll(ctx context.Context, r request) error {
	ctx, cancel := clock.WithDeadline(ctx, n.cfg.Time, n.cfg.Time.Now().Add(n.cfg.Time.Delta()))
	defer cancel()
	errs := each(n.usable(), func(e *endpoint) error { _, _, err := e.do(ctx, r); return err })
	if slices.Contains(errs, nil) {
		return nil
	}
	return cmp.Or(errors.Join(errs...), errNoNode)
}

func each(endpoints []*endpoint, do func(*endpoint) error) []error {
	errs := make([]error, len(endpoints))
	var all sync.WaitGroup
	for i, e := range endpoints {
		all.Go(func() {
			if err := do(e); err != nil {
				errs[i] = fmt.Errorf("%s: %w", e, err)
			}
		})
	}
	all.Wait()
	return errs
}
