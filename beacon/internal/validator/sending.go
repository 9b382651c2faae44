package validator

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// Sent counts the messages that the node has taken.
type Sent struct {
	Blocks, Votes                                         atomic.Uint64
	Attestations, Aggregates, SyncMessages, Contributions atomic.Uint64
}

// Refusals is the error of a node that has taken only some messages of a list. It is by position.
type Refusals map[int]error

// RefusalsOf returns the errors of a list's messages as one, or nil.
func RefusalsOf(errs []error) error {
	refusals := Refusals{}
	for i, err := range errs {
		if err != nil {
			refusals[i] = err
		}
	}
	if len(refusals) == 0 {
		return nil
	}
	return refusals
}

func (r Refusals) Error() string {
	first := slices.Min(slices.Collect(maps.Keys(r)))
	return fmt.Sprintf("the node refuses %d of the messages; number %d: %v", len(r), first, r[first])
}

func publish[T any](ctx context.Context, count *atomic.Uint64, send func(context.Context, []T) error, messages []T) error {
	if len(messages) == 0 {
		return nil
	}
	err := send(ctx, messages)
	if refused, some := errors.AsType[Refusals](err); some || err == nil {
		count.Add(uint64(max(0, len(messages)-len(refused))))
	}
	return err
}

// inParallel shares out signatures among the processors.
func inParallel(count int, sign func(i int)) {
	var workers sync.WaitGroup
	step := min(count, runtime.GOMAXPROCS(0))
	for first := range step {
		workers.Go(func() {
			for i := first; i < count; i += step {
				sign(i)
			}
		})
	}
	workers.Wait()
}

// sideBySide keeps a node that is slow to take one duty's messages from costing the other's.
func sideBySide[T any](ctx context.Context, given T, one, other func(context.Context, T) error) error {
	second := make(chan error, 1)
	go func() { second <- other(ctx, given) }()
	return errors.Join(one(ctx, given), <-second)
}
