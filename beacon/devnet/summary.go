package devnet

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/beacon/internal/support/usage"
	"github.com/majorum-consensus/majorum/beacon/report"
	"github.com/majorum-consensus/majorum/p2p"
	"github.com/majorum-consensus/majorum/ssz"
)

// Summary is how the first node has kept up, on the wall clock.
type Summary struct {
	Slots int
	// Steady counts the slots that ended with their own block as the head, and that of two slots before final.
	Steady int
	// Delta is the time that each phase has.
	Delta  time.Duration
	Phases []Timing
	// PeakMemory is in bytes, for the whole process. It is 0 where the system does not say.
	PeakMemory uint64
}

// Timing is how long after its start the work of a phase was done. Beside a load
// generator, "count" runs from the vote phase to the verdict on the last aggregate.
type Timing struct {
	Name      string
	Worst     time.Duration
	WorstSlot uint64
	// Late counts the slots in which it took more than Δ.
	Late int

	lateSlot ssz.Slot
}

// String gives the table for people.
func (s Summary) String() string {
	var out strings.Builder
	fmt.Fprintf(&out, "Three-slot finality held in %d of %d slots (the first two have nothing to finalize).\n", s.Steady, s.Slots)
	fmt.Fprintf(&out, "Peak memory was %.2f GiB, with geth and the load generator. Each phase has %s:\n\n", float64(s.PeakMemory)/(1<<30), s.Delta)
	fmt.Fprintf(&out, "  %-10s %9s %8s %11s\n", "phase", "slowest", "in slot", "times late")
	for _, p := range s.Phases {
		fmt.Fprintf(&out, "  %-10s %6d ms %8d %11d\n", p.Name, p.Worst.Milliseconds(), p.WorstSlot, p.Late)
	}
	return out.String()
}

// LogValue gives the same for a log.
func (s Summary) LogValue() slog.Value {
	attributes := []slog.Attr{slog.Int("slots", s.Slots), slog.Int("steady_slots", s.Steady), slog.Uint64("peak_memory_bytes", s.PeakMemory)}
	for _, p := range s.Phases {
		attributes = append(attributes, slog.Group(p.Name, "slowest_ms", p.Worst.Milliseconds(), "late", p.Late))
	}
	return slog.GroupValue(attributes...)
}

// Summary returns the figures of the run so far.
func (d *Devnet) Summary() Summary {
	w := &d.stopwatch
	w.mu.Lock()
	defer w.mu.Unlock()
	summary := w.summary
	summary.Phases = slices.DeleteFunc(slices.Clone(summary.Phases), func(t Timing) bool { return t.Name == "" })
	summary.PeakMemory = usage.PeakMemory()
	return summary
}

// stopwatch times one node.
type stopwatch struct {
	mu      sync.Mutex
	time    *clock.Timetable // nil until the node runs
	summary Summary
}

// counting is the place of "count" among the timings.
const counting = int(clock.Merge) + 1

func (w *stopwatch) watch(node *client.Client) {
	w.mu.Lock()
	w.time, w.summary.Delta, w.summary.Phases = &node.Time, node.Time.Delta(), make([]Timing, counting+1)
	w.mu.Unlock()
	node.ObservePhases(func(tick clock.Tick, took time.Duration) {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.record(int(tick.Phase), tick.Phase.String(), tick.Slot, took)
	})
}

// onGossip takes an aggregate to be of the last vote phase.
func (w *stopwatch) onGossip(topic p2p.Topic, _ []byte, published bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.time != nil && topic.Name == gossip.AggregateTopic && !published {
		now := w.time.Now()
		slot := w.time.SlotAt(now.Add(-w.time.Delta()))
		w.record(counting, "count", slot, now.Sub(w.time.Time(clock.Tick{Slot: slot, Phase: clock.Vote})))
	}
}

func (w *stopwatch) record(place int, name string, slot ssz.Slot, took time.Duration) {
	t := &w.summary.Phases[place]
	if t.Name = name; took > t.Worst {
		t.Worst, t.WorstSlot = took, uint64(slot)
	}
	if took > w.summary.Delta && (t.Late == 0 || slot != t.lateSlot) {
		t.Late, t.lateSlot = t.Late+1, slot
	}
}

func (w *stopwatch) onSlot(line report.Slot) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.summary.Slots++
	if line.HeadSlot == line.Slot && line.FinalizedSlot > 0 && line.FinalizedSlot+2 == line.Slot {
		w.summary.Steady++
	}
}
