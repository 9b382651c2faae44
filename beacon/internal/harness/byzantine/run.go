// Package byzantine attacks whole nodes over the wire, from a seed, and checks what
// must hold afterwards. docs/security.md lists its moves and checks.
package byzantine

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/ssz"
)

// RecoverySlots is how soon after the calm begins every node's state must have
// finalized a slot of the calm.
const RecoverySlots = 24

// ticksPerSlot counts Majorum's phases.
const ticksPerSlot = 6

// Outcome describes a run. Its violations are the errors of its test.
type Outcome struct {
	Validators uint64
	Forked     bool
	// Recovery is in slots.
	Recovery int
}

// run is one network under attack.
type run struct {
	plan
	t      testing.TB
	random *rand.Rand
	net    *lockstep.Net
	forger *Forger
	peer   *Peer
	hosts  []*host
	record *record

	tick    clock.Tick
	ticks   int
	pending map[int][]func()
	// odds is each move's chance, whenever it could be made.
	odds map[string]float64
	// crowdVote is the last that the crowd has signed.
	crowdVote ssz.VoteData
	withheld  []*ssz.Aggregate
}

// Run plays one seed. The seed fixes the network and the adversary's dice; the
// order in which the nodes' goroutines run is the machine's.
func Run(t testing.TB, seed uint64) Outcome {
	r := &run{t: t, random: rand.New(rand.NewPCG(seed, 0)), pending: map[int][]func(){}, odds: map[string]float64{}}
	r.plan = drawPlan(r.random)
	r.options.Start = time.Unix(1_760_000_000+int64(seed%(1<<24)), 0) // which seeds the proposers
	t.Log(r.plan)
	r.start()
	for r.tick.Next().Slot < r.calmFrom {
		r.step(r.strikeHosts, r.attack)
	}
	r.calm()
	outcome := Outcome{Validators: r.options.Validators, Forked: r.options.ForkEpoch > 0}
	for ; !r.recovered(); outcome.Recovery++ {
		if outcome.Recovery == RecoverySlots {
			r.describeNodes()
			t.Fatalf("%d slots into the calm, finality has not reached the states", RecoverySlots)
		}
		for range ticksPerSlot {
			r.step(func() {}, func() {})
		}
	}
	r.checkHeap()
	r.record.checkSignatures()
	for i := range r.hosts {
		r.stop(i)
		r.restart(i)
	}
	return outcome
}

func (r *run) start() {
	n := rig.Generate(r.t, r.options)
	if r.releasedRules {
		n.Spec.RewardUsefulVotes, n.Spec.SlashAcrossFork = false, false
	}
	r.forger = NewForger(r.t, n)
	r.forger.Deactivate(r.ghosts)
	for _, pair := range [][]ssz.ValidatorIndex{r.ghosts, r.faulty} {
		if len(pair) >= 2 {
			r.forger.Negate(pair[1], pair[0])
		}
	}
	r.record = newRecord(r.t, r.plan, n.State)
	r.net = lockstep.Start(r.t, lockstep.Options{Network: n, Shares: r.shares, Configure: func(i int, cfg *client.Config) {
		h := &host{clock: clock.NewManual(cfg.Clock.Now()), latest: cfg.Clock.Now()}
		r.hosts, cfg.Clock, cfg.RPC = append(r.hosts, h), h.clock, false
		cfg.OnVote = func(_ context.Context, data ssz.VoteData) { h.voted.Store(&data) }
		if i == 0 {
			cfg.ProposerKey = func(v ssz.ValidatorIndex) *bls.SecretKey {
				if slices.Contains(r.crowd, v) {
					return r.forger.Key(v)
				}
				return nil
			}
		}
		r.record.watch(i, cfg)
	}})
	r.peer = NewPeer(r.t, r.net)
	for i, node := range r.net.Nodes() {
		r.record.started(i, node)
	}
	r.net.Settle()
	r.net.Tick() // slot 0 has nothing to propose
}

// step runs one phase. during acts while the nodes work on it, and after once they are done.
func (r *run) step(during, after func()) {
	r.net.Tick()
	r.tick, r.ticks = r.tick.Next(), r.ticks+1
	for _, h := range r.hosts {
		h.follow(r.net.Time)
	}
	during()
	r.net.Settle()
	r.checkJoined()
	after()
	r.voteWithCrowd()
	for _, due := range r.pending[r.ticks] {
		due()
	}
	delete(r.pending, r.ticks)
	r.net.Settle()
	if r.tick.Phase == clock.Merge {
		r.checkSlot()
	}
}

// in schedules an act. With no delay it runs at the end of the present phase.
func (r *run) in(ticks int, act func()) {
	r.pending[r.ticks+ticks] = append(r.pending[r.ticks+ticks], act)
}

// dares draws a move's chance once for the run, so that some runs lack it and some are full of it.
func (r *run) dares(move string) bool {
	if _, drawn := r.odds[move]; !drawn {
		r.odds[move] = pick(r.random, 0, 0, 0.15, 0.5, 1)
	}
	return r.random.Float64() < r.odds[move]
}

func (r *run) note(format string, args ...any) {
	r.t.Logf("slot %d, %s: %s", r.tick.Slot, r.tick.Phase, fmt.Sprintf(format, args...))
}

// reachable lists the nodes that run and are not suspended.
func (r *run) reachable() (nodes []int) {
	for i, node := range r.net.Nodes() {
		if node != nil && !r.hosts[i].suspended {
			nodes = append(nodes, i)
		}
	}
	return nodes
}

// voteWithCrowd signs what node 0 has, as far as the crowd's own protection allows.
func (r *run) voteWithCrowd() {
	signed, attacked := r.hosts[0].voted.Load(), r.tick.Slot < r.calmFrom
	if len(r.crowd) == 0 || r.tick.Phase != clock.Vote || signed == nil || signed.Slot != r.tick.Slot || attacked && (r.stalls || r.dares("crowd away")) {
		return
	}
	if signed.Source.Slot < signed.Slot {
		if signed.Source.Slot < r.crowdVote.Source.Slot {
			return
		}
		r.crowdVote = *signed
	}
	delay := 0
	if attacked {
		r.overlap(*signed)
		if r.dares("crowd late") {
			delay = pick(r.random, 2, 3, 3, 4, 6)
		}
	}
	aggregates := r.forger.Aggregates(*signed, r.crowd)
	r.in(delay, func() {
		for _, node := range r.reachable() {
			r.peer.Vote(node, aggregates...)
		}
	})
}

// calm ends all faults. The adversary leaves, with whatever it has not sent.
func (r *run) calm() {
	clear(r.pending)
	r.peer.Leave()
	for i := range r.hosts {
		r.mend(i)
	}
	r.net.Settle()
}

func (r *run) describeNodes() {
	for i, node := range r.net.Nodes() {
		r.t.Logf("node %d: %s; justified %d; its state has finalized slot %d", i, node.Report(r.tick.Slot),
			node.Chain.Status().JustifiedCheckpoint.Slot, node.Chain.HeadState().Finalized.Slot)
	}
}
