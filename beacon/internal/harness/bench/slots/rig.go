package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/golang/snappy"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/bench/measure"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/crowd"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/report"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

const (
	ownValidators = 64
	// firstSlot is shortly before the first epoch transition that pays rewards.
	firstSlot = 84
	patience  = 5 * time.Minute
)

// rig is a node with its geth and disk, a crowd, and their clock.
type rig struct {
	node    *client.Client
	crowd   *crowd.Crowd
	clock   *clock.Manual
	closers []func() error

	slot  ssz.Slot // the last that has run
	heads []ssz.Root
	costs costs
	// slowest is the longest that a step has taken in real time.
	slowest time.Duration
	// vote is the node's newest, and judged counts its verdicts on votes and aggregates.
	vote   atomic.Pointer[ssz.VoteData]
	judged atomic.Int64
}

// startRig returns a rig that must be closed even after an error.
func startRig(ctx context.Context, validators uint64) (*rig, error) {
	r := &rig{slot: firstSlot - 1}
	n, err := network.Generate(ctx, network.Options{
		Validators: validators, Preset: "mainnet", SlotTime: 12 * time.Second, InsecureKeys: true, Start: time.Now().Add(-24 * time.Hour),
	})
	if err != nil {
		return r, err
	}
	keys, err := n.Keys(ctx, 0, validators, nil)
	if err = errors.Join(err, measure.WarmKeys(n.State)); err != nil {
		return r, err
	}
	dir, err := os.MkdirTemp("", "majorum-bench-")
	if err != nil {
		return r, err
	}
	r.closers = append(r.closers, func() error { return os.RemoveAll(dir) })
	host, err := p2p.New(p2p.Config{Agent: "majorum load generator"})
	if err != nil {
		return r, err
	}
	r.closers = append(r.closers, host.Close)
	r.crowd = crowd.New(n.State, host, keys, ownValidators)
	r.clock = clock.NewManual(n.Start().Add(firstSlot*n.Spec.SlotTime() - time.Millisecond))
	r.node, err = client.Start(ctx, client.Config{
		Network: n, DataDir: dir, Clock: r.clock, Keys: slices.Clone(keys[:ownValidators]), ProposerKey: r.crowd.Key,
		Log:    slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelError})),
		OnVote: func(_ context.Context, data ssz.VoteData) { r.vote.Store(&data) },
		Trace: func(topic p2p.Topic, _ []byte, published bool) {
			if strings.HasPrefix(topic.Name, "vote_") && !published {
				r.judged.Add(1)
			}
		},
	})
	if err != nil {
		return r, err
	}
	r.closers = append(r.closers, r.node.Close)
	if err := host.AddStaticPeer(r.node.Host.Address()); err != nil {
		return r, err
	}
	return r, r.await("the crowd connects", func() bool { return len(host.Subscribers(r.crowd.Topic(firstSlot))) > 0 && r.node.Settled() })
}

func (r *rig) close() (err error) {
	for _, closer := range slices.Backward(r.closers) {
		err = errors.Join(err, closer())
	}
	return err
}

func (r *rig) await(what string, holds func() bool) error {
	for began := time.Now(); !holds(); time.Sleep(time.Millisecond + time.Since(began)/50) {
		if err := context.Cause(r.node.Life()); err != nil {
			return err
		} else if time.Since(began) > patience {
			return fmt.Errorf("in slot %d it never happened that %s", r.slot, what)
		}
	}
	return nil
}

func (r *rig) report() report.Slot { return r.node.Report(r.slot) }

// reachFinality runs normal slots until finality is three slots behind.
func (r *rig) reachFinality(ctx context.Context) error {
	for range 10 {
		if err := r.runSlot(ctx, normal); err != nil || r.steady() == nil && len(r.heads) >= 4 {
			return err
		}
	}
	return r.steady()
}

// runPhases runs each until the node is idle.
func (r *rig) runPhases(phases ...clock.Phase) error {
	for _, phase := range phases {
		r.clock.Set(r.node.Time.Time(clock.Tick{Slot: r.slot, Phase: phase}))
		if err := r.await("the node is idle", r.node.Settled); err != nil {
			return err
		}
	}
	return nil
}

// runSlot times all but the crowd's signing.
func (r *rig) runSlot(ctx context.Context, load loadCase) error {
	r.slot++
	timed := func(step int, work func() error) error {
		defer func(began time.Time) { r.slowest = max(r.slowest, time.Since(began)) }(time.Now())
		return r.costs.steps[step].Add(work)
	}
	only := func(phase clock.Phase) func() error { return func() error { return r.runPhases(phase) } }
	if err := errors.Join(timed(0, only(clock.Propose)), timed(1, only(clock.Vote))); err != nil {
		return err
	}
	messages, err := r.sign(load)
	if err != nil {
		return err
	}
	return errors.Join(
		timed(2, func() error {
			return errors.Join(r.deliver(ctx, messages, load.forges), r.runPhases(clock.Aggregate, clock.Resend))
		}),
		timed(3, only(clock.FastConfirm)), timed(4, only(clock.Merge)), r.weighBlock(),
	)
}

func (r *rig) weighBlock() error {
	head := r.node.Chain.Status().Head
	if head.Slot != r.slot {
		return nil
	}
	block, err := r.node.Chain.Block(head.Root)
	if err == nil {
		r.costs.blockBytes += len(snappy.Encode(nil, ssz.Encode(r.node.Spec.Wrap(block))))
	}
	return err
}
