package clock

import (
	"context"
	"sync"
	"time"
)

// Behind is a clock that runs a fixed time behind another.
type Behind struct {
	Clock
	By time.Duration
}

// Now implements Clock.
func (b Behind) Now() time.Time { return b.Clock.Now().Add(-b.By) }

// SleepUntil implements Clock.
func (b Behind) SleepUntil(ctx context.Context, t time.Time) error {
	return b.Clock.SleepUntil(ctx, t.Add(b.By))
}

// LongPause is the shortest time that a Pausing clock leaves out.
const LongPause = 5 * time.Minute

// Pausing is a clock that stands still while the process does, as in a closed laptop. It
// takes a long time between two readings for a pause; a sleeper reads it often enough.
type Pausing struct {
	mu      sync.Mutex
	wall    Behind
	read    time.Time
	onPause func(total time.Duration)
}

// NewPausing returns a clock that goes on from wall. onPause must not read it.
func NewPausing(wall Behind, onPause func(total time.Duration)) *Pausing {
	return &Pausing{wall: wall, read: wall.Now().Round(0), onPause: onPause}
}

// Now implements Clock.
func (p *Pausing) Now() time.Time {
	now, _ := p.reading()
	return now
}

func (p *Pausing) reading() (time.Time, Behind) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := p.wall.Now().Round(0) // the monotonic clock may not count a suspend
	if pause := now.Sub(p.read).Truncate(time.Second); pause >= LongPause {
		now, p.wall.By = now.Add(-pause), p.wall.By+pause
		p.onPause(p.wall.By)
	}
	p.read = now
	return now, p.wall
}

// SleepUntil implements Clock.
func (p *Pausing) SleepUntil(ctx context.Context, t time.Time) error {
	for now, wall := p.reading(); now.Before(t) && ctx.Err() == nil; now, wall = p.reading() {
		_ = wall.SleepUntil(ctx, now.Add(min(t.Sub(now), LongPause/5))) // the loop ends with the context
	}
	return ctx.Err()
}
