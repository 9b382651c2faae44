package clock

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/majorum-consensus/majorum/ssz"
)

var genesis = time.Unix(1_700_000_000, 0)

func TestTimetable(t *testing.T) {
	for _, c := range []struct {
		since    time.Duration
		slot     ssz.Slot
		upcoming Tick
	}{
		{-time.Hour, 0, Tick{0, Propose}},
		{0, 0, Tick{0, Propose}},
		{1, 0, Tick{0, Vote}},
		{4 * time.Second, 0, Tick{0, Vote}},
		{6 * time.Second, 0, Tick{0, Aggregate}},
		{7 * time.Second, 0, Tick{0, Resend}},
		{8 * time.Second, 0, Tick{0, FastConfirm}},
		{12 * time.Second, 0, Tick{0, Merge}},
		{16*time.Second - 1, 0, Tick{1, Propose}},
		{164 * time.Second, 10, Tick{10, Vote}},
	} {
		table := Timetable{NewManual(genesis.Add(c.since)), genesis, 16 * time.Second}
		if table.Slot() != c.slot || table.Upcoming() != c.upcoming {
			t.Errorf("at %s it is slot %d, and %v comes next", c.since, table.Slot(), table.Upcoming())
		}
		if onTheSecond := c.since >= 0 && c.since%time.Second == 0; onTheSecond && !table.Time(c.upcoming).Equal(table.Now()) {
			t.Errorf("%v is not due at %s", c.upcoming, c.since)
		}
	}
}

func TestSleepersWakeOnTime(t *testing.T) {
	for name, start := range map[string]func() Clock{
		"system": func() Clock { return System{} },
		"behind": func() Clock { return Behind{System{}, time.Hour} },
		"pausing": func() Clock {
			return NewPausing(Behind{System{}, time.Hour}, func(time.Duration) { t.Error("a sleep is taken for a pause") })
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			clock := start()
			due := clock.Now().Add(2 * LongPause)
			if err := clock.SleepUntil(t.Context(), due); err != nil || !clock.Now().Equal(due) {
				t.Errorf("%s: woke %s late; error %v", name, clock.Now().Sub(due), err)
			}
			ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
			defer cancel()
			if err := clock.SleepUntil(ctx, due.Add(time.Hour)); !errors.Is(err, context.DeadlineExceeded) || clock.Now().Sub(due) != time.Millisecond {
				t.Errorf("%s: a cancelled sleep took %s; error %v", name, clock.Now().Sub(due), err)
			}
		})
	}
}

func TestManualWakesOnlyWhoIsDue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		clock, woke := NewManual(genesis), make(chan error, 1)
		go func() { woke <- clock.SleepUntil(t.Context(), genesis.Add(2)) }()
		for step, want := range []int{0, 0, 1} {
			clock.Set(genesis.Add(time.Duration(step)))
			if synctest.Wait(); len(woke) != want {
				t.Errorf("after %d ns of 2, %d have woken", step, len(woke))
			}
		}
	})
}

func TestPausingLeavesOutLongGaps(t *testing.T) {
	wall := NewManual(genesis)
	var totals []time.Duration
	clock := NewPausing(Behind{Clock: wall}, func(total time.Duration) { totals = append(totals, total) })
	for _, c := range []struct{ gap, counted time.Duration }{
		{LongPause - time.Second, LongPause - time.Second}, {LongPause, 0}, {time.Hour + time.Millisecond, time.Millisecond}, {time.Second, time.Second},
	} {
		before := clock.Now()
		if wall.Set(wall.Now().Add(c.gap)); clock.Now().Sub(before) != c.counted {
			t.Errorf("a gap of %s counts as %s", c.gap, clock.Now().Sub(before))
		}
	}
	if !slices.Equal(totals, []time.Duration{LongPause, LongPause + time.Hour}) {
		t.Errorf("the pauses add up to %v", totals)
	}
}
