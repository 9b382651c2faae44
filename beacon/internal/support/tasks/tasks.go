// Package tasks runs a node's background work, and knows when there is none.
package tasks

import (
	"context"
	"sync"
)

// Group is a set of goroutines that end with one context.
type Group struct {
	ctx    context.Context
	cancel context.CancelFunc
	all    sync.WaitGroup

	mu      sync.Mutex
	running int
}

// NewGroup returns an empty group.
func NewGroup() *Group {
	ctx, cancel := context.WithCancel(context.Background())
	return &Group{ctx: ctx, cancel: cancel}
}

// Do runs a task in the caller's goroutine, and reports false if the group has stopped.
func (g *Group) Do(task func(context.Context)) bool {
	if !g.enter(1) {
		return false
	}
	defer g.leave(1)
	task(g.ctx)
	return true
}

// Go runs a task that comes to an end by itself.
func (g *Group) Go(task func(context.Context)) { g.start(1, task) }

// Loop runs a task until the group stops. It does not count as work under way.
func (g *Group) Loop(task func(context.Context)) { g.start(0, task) }

// Idle reports whether no task is under way.
func (g *Group) Idle() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.running == 0
}

// Stop cancels all tasks and waits for them. Later ones do not start.
func (g *Group) Stop() {
	g.mu.Lock()
	g.cancel()
	g.mu.Unlock()
	g.all.Wait()
}

// Trigger returns a function that starts the task, or has it run once more if it
// is under way. So the task never overlaps itself, and no call is lost.
func (g *Group) Trigger(task func(context.Context)) func() {
	var mu sync.Mutex
	var running, again bool
	repeat := func() bool {
		mu.Lock()
		defer mu.Unlock()
		running, again = again, false
		return running
	}
	return func() {
		mu.Lock()
		defer mu.Unlock()
		if again = true; !running {
			running = true
			g.Go(func(ctx context.Context) {
				for repeat() && ctx.Err() == nil {
					task(ctx)
				}
			})
		}
	}
}

func (g *Group) start(weight int, task func(context.Context)) {
	if g.enter(weight) {
		go func() {
			defer g.leave(weight)
			task(g.ctx)
		}()
	}
}

func (g *Group) enter(weight int) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.ctx.Err() != nil {
		return false
	}
	g.running += weight
	g.all.Add(1)
	return true
}

func (g *Group) leave(weight int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.running -= weight
	g.all.Done()
}
