// Package execution keeps the execution client in step with the chain, whatever it has lost.
package execution

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

// Follower is safe for concurrent use.
type Follower struct {
	Chain  *chain.Chain
	Engine *engine.Client
	Log    *slog.Logger
	// HasPeers says that the execution client may find blocks by itself.
	HasPeers bool

	// choosing keeps an older fork choice from overtaking a newer one.
	choosing sync.Mutex
	failing  atomic.Bool
}

// Offline reports whether the last update failed.
func (f *Follower) Offline() bool { return f.failing.Load() }

// Update has the optimistic blocks executed, and tells the execution client the
// head, safe and finalized blocks. It must not overlap itself.
func (f *Follower) Update(ctx context.Context) {
	err := f.update(ctx)
	if ctx.Err() != nil {
		return
	}
	if failed := f.failing.Swap(err != nil); err != nil && !failed {
		f.Log.Error("the execution client is not following; trying again in every slot", "error", err)
	} else if err == nil && failed {
		f.Log.Info("the execution client is following again")
	}
}

func (f *Follower) update(ctx context.Context) error {
	for _, root := range f.Chain.Unverified() {
		if err := f.feed(ctx, root); errors.Is(err, errGap) && !f.HasPeers {
			return nil // the backfill will call again
		} else if err != nil && !errors.Is(err, errGap) {
			return err
		}
	}
	head, status, err := f.choose(ctx)
	if err == nil && status.Verdict == engine.Syncing && !head.Optimistic {
		// It knew the head once, so it has restarted without it.
		if err = f.feed(ctx, head.Root); err == nil {
			_, _, err = f.choose(ctx)
		}
	}
	return err
}

func (f *Follower) choose(ctx context.Context) (chain.Summary, engine.Status, error) {
	f.choosing.Lock()
	defer f.choosing.Unlock()
	head, choice := f.Chain.Forkchoice()
	status, _, err := f.Engine.ForkchoiceUpdated(ctx, choice, nil)
	if err == nil {
		f.Chain.SetVerdict(head.Root, status)
	}
	return head, status, err
}

// StartBuild has the execution client begin a payload on a block, which need not be its head.
func (f *Follower) StartBuild(ctx context.Context, parent ssz.Root, attributes *engine.Attributes) (engine.PayloadID, error) {
	f.choosing.Lock()
	defer f.choosing.Unlock()
	choice, err := f.Chain.ForkchoiceOn(parent)
	if err != nil {
		return engine.PayloadID{}, err
	}
	status, id, err := f.Engine.ForkchoiceUpdated(ctx, choice, attributes)
	if err == nil && status.Verdict == engine.Valid && id == nil {
		// A geth that has just started builds on no ancestor of its head until it is told to stay where it is.
		if err = f.confirmOwnHead(ctx); err == nil {
			status, id, err = f.Engine.ForkchoiceUpdated(ctx, choice, attributes)
		}
	}
	if err != nil {
		return engine.PayloadID{}, err
	}
	if f.Chain.SetVerdict(parent, status); id == nil {
		return engine.PayloadID{}, fmt.Errorf("the execution client does not build on block %s, which it calls %s", parent, status.Verdict)
	}
	return *id, nil
}

func (f *Follower) confirmOwnHead(ctx context.Context) error {
	latest, err := f.Engine.BlockByLabel(ctx, engine.Latest)
	if err == nil {
		_, _, err = f.Engine.ForkchoiceUpdated(ctx, engine.Forkchoice{Head: latest.Hash}, nil)
	}
	return err
}
