package clock

import (
	"time"

	"github.com/majorum-consensus/majorum/ssz"
)

// Phase is a moment of the slot at which the node acts.
type Phase int

// The paper's four phases, with the two steps of aggregation between the second
// and the third. Δ is a quarter of the slot. Slots before the fork have Fulu's two as well.
const (
	Propose     Phase = iota // at 0
	Vote                     // at Δ
	Attest                   // at a third, in Fulu: validators attest, if no block has had them do so
	Aggregate                // at 1.5Δ: aggregators publish
	Resend                   // at 1.75Δ: a node publishes the votes that no aggregator took
	FastConfirm              // at 2Δ
	Collect                  // at two thirds, in Fulu: aggregators publish
	Merge                    // at 3Δ
)

var phases = [...]struct {
	name         string
	fortyEighths time.Duration
}{
	Propose: {"propose", 0}, Vote: {"vote", 12}, Attest: {"attest", 16}, Aggregate: {"aggregate", 18},
	Resend: {"resend", 21}, FastConfirm: {"confirm", 24}, Collect: {"collect", 32}, Merge: {"merge", 36},
}

func (p Phase) String() string { return phases[p].name }

// Tick is one phase of one slot.
type Tick struct {
	Slot  ssz.Slot
	Phase Phase
}

// IsFulus reports a phase that only the slots before the fork have.
func (p Phase) IsFulus() bool { return p == Attest || p == Collect }

// Next returns the tick of Majorum that follows.
func (t Tick) Next() Tick { return t.After(false) }

// After is Next, with Fulu's phases for a slot before the fork.
func (t Tick) After(beforeFork bool) Tick {
	if t = t.step(); t.Phase.IsFulus() && !beforeFork {
		return t.step()
	}
	return t
}

func (t Tick) step() Tick {
	if t.Phase == Merge {
		return Tick{t.Slot + 1, Propose}
	}
	return Tick{t.Slot, t.Phase + 1}
}

// Timetable maps slots and phases to the time of a clock.
type Timetable struct {
	Clock
	Genesis  time.Time
	SlotTime time.Duration
}

// Time returns when a tick is due.
func (t Timetable) Time(tick Tick) time.Time {
	return t.Genesis.Add(time.Duration(tick.Slot)*t.SlotTime + phases[tick.Phase].fortyEighths*t.SlotTime/48)
}

// Delta is the paper's Δ.
func (t Timetable) Delta() time.Duration { return t.SlotTime / 4 }

// SlotAt returns the slot of a moment; before genesis that is slot 0.
func (t Timetable) SlotAt(at time.Time) ssz.Slot {
	return ssz.Slot(max(at.Sub(t.Genesis), 0) / t.SlotTime)
}

// Slot returns the present slot.
func (t Timetable) Slot() ssz.Slot { return t.SlotAt(t.Now()) }

// Upcoming returns the first tick that is due now or later.
func (t Timetable) Upcoming() Tick {
	now := t.Now()
	tick := Tick{Slot: t.SlotAt(now)}
	for t.Time(tick).Before(now) {
		tick = tick.Next()
	}
	return tick
}
