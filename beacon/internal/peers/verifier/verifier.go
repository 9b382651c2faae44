// Package verifier checks the signatures of peers' votes and attestations in batches, so that no
// peer's wrong ones hold up another's right ones.
package verifier

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"time"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/support/tasks"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// Why a signature is not looked at.
var (
	ErrBanned   = errors.New("its sender is banned")
	ErrUnwanted = errors.New("it no longer adds anything")
)

// A batch costs as much as 60 of its claims before the first. So in a stream of
// claims the verifier rests after a small one, or it would take a whole core.
const (
	streamFrom = 8
	largeFrom  = 256
	rest       = 20 * time.Millisecond
)

// Verifier is safe for concurrent use. A claim that finds it idle does not wait for
// others. The next batch is whatever has queued up since the last.
type Verifier struct {
	banned func(p2p.PeerID) bool
	wake   chan struct{}
	queue  queue
}

// claim is an aggregate of votes, or any other signature, that waits for its verdict.
type claim struct {
	from      p2p.PeerID
	state     *state.State
	aggregate *ssz.Aggregate
	check     *bls.Check // in place of those two, or once it is made from them
	wanted    func() bool
	verdict   chan error
	refusal   error          // why it needs no pairing
	signature *bls.Signature // once it is found right
	waited    int            // batches, for other aggregates of its window
}

// subject is equal for claims of one message.
type subject struct {
	vote    ssz.VoteData
	message ssz.Root
}

func (c *claim) subject() subject {
	if c.aggregate == nil {
		return subject{message: c.check.Message}
	}
	return subject{vote: c.aggregate.Data}
}

// New returns a verifier that runs until the group stops.
func New(group *tasks.Group, banned func(p2p.PeerID) bool) *Verifier {
	v := &Verifier{banned: banned, wake: make(chan struct{}, 1)}
	group.Loop(v.run)
	return v
}

// Verify checks an aggregate against a state's keys. Only transition.ErrSignature
// is the sender's fault. wanted is asked when the aggregate's turn has come, as
// an earlier one may have made it needless.
func (v *Verifier) Verify(ctx context.Context, from p2p.PeerID, st *state.State, a *ssz.Aggregate, wanted func() bool) (*bls.Signature, error) {
	c := &claim{from: from, state: st, aggregate: a, wanted: wanted, verdict: make(chan error, 1)}
	if err := v.await(ctx, c); err != nil {
		return nil, err
	}
	return c.signature, nil
}

// VerifyChecks is Verify for the signatures of any message.
func (v *Verifier) VerifyChecks(ctx context.Context, from p2p.PeerID, wanted func() bool, checks ...bls.Check) error {
	claims := make([]*claim, len(checks))
	for i := range checks {
		claims[i] = &claim{from: from, check: &checks[i], wanted: wanted, verdict: make(chan error, 1)}
	}
	return v.await(ctx, claims...)
}

func (v *Verifier) await(ctx context.Context, claims ...*claim) (err error) {
	for _, c := range claims {
		v.queue.add(c)
	}
	select {
	case v.wake <- struct{}{}:
	default:
	}
	for _, c := range claims {
		select {
		case verdict := <-c.verdict:
			if errors.Is(verdict, transition.ErrSignature) {
				return verdict
			}
			err = cmp.Or(err, verdict)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return err
}

func (v *Verifier) run(ctx context.Context) {
	for ctx.Err() == nil {
		v.gather()
		if batch := v.queue.take(); len(batch) > 0 {
			if v.judge(batch); streamFrom <= len(batch) && len(batch) < largeFrom {
				time.Sleep(rest)
			}
			continue
		}
		select {
		case <-v.wake:
		case <-ctx.Done():
		}
	}
}

// gather lets the goroutines that are ready to run add their claims, so that a burst is one batch.
func (v *Verifier) gather() {
	for before, now := 0, v.queue.len(); before < now && now < maxBatch; before, now = now, v.queue.len() {
		runtime.Gosched()
	}
}

// judge stops looking at a peer's claims at its first wrong one. The others go
// back to the queue, where most will meet the peer's ban.
func (v *Verifier) judge(batch []*claim) {
	batch, checks := v.prepare(batch)
	liars, judged := map[p2p.PeerID]bool{}, make([]bool, len(batch))
	bls.SiftSignatures(checks, func(i int) bool { return !liars[batch[i].from] }, func(i int, valid *bls.Signature) {
		if judged[i], batch[i].signature = true, valid; valid != nil {
			batch[i].verdict <- nil
		} else {
			liars[batch[i].from] = true
			batch[i].verdict <- transition.ErrSignature
		}
	})
	for i, c := range batch {
		if !judged[i] {
			v.queue.add(c)
		}
	}
	for liar := range liars {
		v.queue.distrust(liar)
	}
}

// prepare sums the voters' keys, and answers the claims that need no pairing.
func (v *Verifier) prepare(batch []*claim) (open []*claim, checks []bls.Check) {
	byState := map[*state.State][]*claim{}
	for _, c := range batch {
		if v.banned(c.from) {
			c.refusal = ErrBanned
		} else if !c.wanted() {
			c.refusal = ErrUnwanted
		} else if c.check == nil {
			byState[c.state] = append(byState[c.state], c)
		}
	}
	for st, claims := range byState {
		aggregates := make([]*ssz.Aggregate, len(claims))
		for i, c := range claims {
			aggregates[i] = c.aggregate
		}
		made, errs := transition.AggregateChecks(st, aggregates)
		for i, c := range claims {
			c.check, c.refusal = &made[i], errs[i]
		}
	}
	checks = make([]bls.Check, 0, len(batch))
	for _, c := range batch {
		if c.refusal != nil {
			c.verdict <- c.refusal
		} else {
			open, checks = append(open, c), append(checks, *c.check)
		}
	}
	return open, checks
}
