package gossip

import (
	"context"
	"errors"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/tasks"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/p2p"
)

// maxBatch bounds what a flood of wrong signatures can cost before its sender is banned.
const maxBatch = 256

// verifier checks signatures in batches. It never waits to fill one: whatever
// has queued up during the last batch is the next.
type verifier struct {
	host  *p2p.Host
	queue chan claim
}

type claim struct {
	bls.Check
	from    p2p.PeerID
	verdict chan error
}

func newVerifier(host *p2p.Host, group *tasks.Group) *verifier {
	v := &verifier{host, make(chan claim, maxBatch)}
	group.Loop(v.run)
	return v
}

// verify returns a REJECT for a wrong signature.
func (v *verifier) verify(ctx context.Context, from p2p.PeerID, check bls.Check) error {
	c := claim{check, from, make(chan error, 1)}
	select {
	case v.queue <- c:
	case <-ctx.Done():
	}
	select {
	case err := <-c.verdict:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (v *verifier) run(ctx context.Context) {
	for {
		select {
		case first := <-v.queue:
			batch := []claim{first}
			for len(v.queue) > 0 && len(batch) < maxBatch {
				batch = append(batch, <-v.queue)
			}
			v.judge(batch)
		case <-ctx.Done():
			return
		}
	}
}

var errBanned = errors.New("its sender is banned")

func (v *verifier) judge(batch []claim) {
	var checks []bls.Check
	batch = slices.DeleteFunc(batch, func(c claim) bool {
		banned := v.host.Banned(c.from)
		if banned {
			c.verdict <- errBanned
		} else {
			checks = append(checks, c.Check)
		}
		return banned
	})
	wrong := bls.FindInvalid(checks)
	for i, c := range batch {
		if _, isWrong := slices.BinarySearch(wrong, i); isWrong {
			c.verdict <- reject(transition.ErrSignature)
		} else {
			c.verdict <- nil
		}
	}
}
