// Package clock is the node's injected time, and the timetable of a slot.
package clock

import (
	"context"
	"sync"
	"time"
)

// Clock tells the time.
type Clock interface {
	Now() time.Time
	// SleepUntil returns at t, or earlier with the context's error.
	SleepUntil(ctx context.Context, t time.Time) error
}

// System is the machine's clock.
type System struct{}

// Now returns the wall-clock time.
func (System) Now() time.Time { return time.Now() }

// SleepUntil implements Clock.
func (System) SleepUntil(ctx context.Context, t time.Time) error {
	// Timers run on the monotonic clock, which a suspend or a time step sets
	// apart from the wall clock; so look again at least once a second.
	for ctx.Err() == nil && time.Until(t) > 0 {
		select {
		case <-time.After(min(time.Until(t), time.Second)):
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// Manual is a clock that moves only when it is set.
type Manual struct {
	mu    sync.Mutex
	now   time.Time
	moved chan struct{}
}

// NewManual returns a clock that stands at now.
func NewManual(now time.Time) *Manual { return &Manual{now: now, moved: make(chan struct{})} }

// Now implements Clock.
func (m *Manual) Now() time.Time {
	now, _ := m.read()
	return now
}

// Set moves the clock and wakes the sleepers that are due.
func (m *Manual) Set(now time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	close(m.moved)
	m.now, m.moved = now, make(chan struct{})
}

// SleepUntil implements Clock.
func (m *Manual) SleepUntil(ctx context.Context, t time.Time) error {
	for ctx.Err() == nil {
		now, moved := m.read()
		if !now.Before(t) {
			break
		}
		select {
		case <-moved:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

func (m *Manual) read() (time.Time, <-chan struct{}) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.now, m.moved
}

// WithDeadline is context.WithDeadline on any clock.
func WithDeadline(ctx context.Context, on Clock, deadline time.Time) (context.Context, context.CancelFunc) {
	limited, cancel := context.WithCancelCause(ctx)
	go func() {
		if on.SleepUntil(limited, deadline) == nil {
			cancel(context.DeadlineExceeded)
		}
	}()
	return limited, func() { cancel(nil) }
}
