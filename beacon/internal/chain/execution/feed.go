package execution

import (
	"context"
	"errors"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

// headInterval is how often a long feed moves the client's head, so that what it has executed lasts.
const headInterval = 64

var (
	errGap       = errors.New("the blocks before the checkpoint have not been fetched yet")
	errNoHistory = errors.New("the execution client lacks the block that the network starts from; give it the chain that was forked")
)

// feed has a block executed, after those of its ancestors that the client lacks.
func (f *Follower) feed(ctx context.Context, target ssz.Root) error {
	missing, err := f.missing(ctx, target)
	if errors.Is(err, store.ErrNotFound) {
		return nil // the block has lost meanwhile
	} else if err != nil {
		return err
	}
	if len(missing) > headInterval {
		f.Log.Info("feeding the execution client the chain again", "blocks", len(missing))
	}
	for i, root := range missing {
		signed, err := f.Chain.Block(root)
		if errors.Is(err, store.ErrNotFound) {
			return nil
		} else if err != nil {
			return err
		}
		block := &signed.Message
		status, err := f.Chain.NewPayload(ctx, block)
		executed := func() bool { return status.Verdict == engine.Valid || status.Verdict == engine.Invalid }
		if err == nil && (!executed() || (i+1)%headInterval == 0) {
			// After a crash geth may hold the parent without its state, which it rebuilds for a head only.
			if err = f.setHead(ctx, block.Body.ExecutionPayload.ParentHash); err == nil && !executed() {
				status, err = f.Chain.NewPayload(ctx, block)
			}
		}
		if err != nil {
			return err
		}
		if f.Chain.SetVerdict(root, status); status.Verdict != engine.Valid {
			return nil
		}
	}
	return nil
}

func (f *Follower) setHead(ctx context.Context, hash ssz.Root) error {
	f.choosing.Lock()
	defer f.choosing.Unlock()
	// A kill sends geth's head back along blocks that it still calls canonical. Until it
	// has been told to stay where it is, it answers VALID to each of those and does not move.
	if err := f.confirmOwnHead(ctx); err != nil {
		return err
	}
	_, _, err := f.Engine.ForkchoiceUpdated(ctx, engine.Forkchoice{Head: hash}, nil)
	return err
}

// missing lists a block after the ancestors that the client lacks.
func (f *Follower) missing(ctx context.Context, root ssz.Root) (roots []ssz.Root, err error) {
	if oldest, err := f.Chain.Gap(); err != nil {
		return nil, err
	} else if oldest != nil {
		if held, err := f.Engine.HasBlock(ctx, oldest.Body.ExecutionPayload.ParentHash); err != nil {
			return nil, err
		} else if !held {
			return nil, errGap
		}
	}
	for held := false; !held; {
		if root == f.Chain.Genesis().Root {
			return nil, errNoHistory
		}
		signed, err := f.Chain.Block(root)
		if err != nil {
			return nil, err
		}
		if held, err = f.Engine.HasBlock(ctx, signed.Message.Body.ExecutionPayload.ParentHash); err != nil {
			return nil, err
		}
		roots, root = append(roots, root), signed.Message.ParentRoot
	}
	slices.Reverse(roots)
	return roots, nil
}
