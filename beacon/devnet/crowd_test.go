package devnet

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/p2p"
)

func TestTheCrowdFinalizesAndALatePhaseShows(t *testing.T) {
	if testing.Short() {
		t.Skip("runs a whole node")
	}
	manual := clock.NewManual(time.Now())
	d, err := Start(t.Context(), Config{Validators: crowdAbove + 1, clock: manual})
	lockstep.Check(t, err)
	defer func() { lockstep.Check(t, d.Close()) }()
	node := d.cluster.Nodes()[0]
	if len(d.Peers()) != 1 || node.Time.SlotTime != 12*time.Second {
		t.Fatalf("%d nodes with slots of %s", len(d.Peers()), node.Time.SlotTime)
	}
	topic := node.Gossip.Topic(gossip.AggregateTopic, 1)
	lockstep.Eventually(t, "the crowd is heard", func() bool { return slices.Contains(d.crowd.Subscribers(topic), node.Host.ID()) })

	for tick := node.Time.Upcoming(); tick.Slot <= 4; tick = tick.Next() {
		due := node.Time.Time(tick)
		if tick == (clock.Tick{Slot: 4, Phase: clock.Merge}) {
			due = due.Add(node.Time.Delta() + time.Second)
		}
		manual.Set(due)
		lockstep.Eventually(t, "the node is idle", func() bool {
			voted, total := node.Chain.Participation(tick.Slot)
			return node.Settled() && (tick.Slot == 0 || tick.Phase != clock.Resend || voted > total/10*9)
		})
		if tick.Slot > 0 && tick.Phase == clock.FastConfirm {
			d.stopwatch.onSlot(node.Report(tick.Slot))
		}
	}

	summary := d.Summary()
	var names []string
	for _, p := range summary.Phases {
		names = append(names, p.Name)
	}
	late := slices.DeleteFunc(slices.Clone(summary.Phases), func(p Timing) bool { return p.Late == 0 })
	if summary.Slots != 4 || summary.Steady != 2 || !slices.Equal(names, []string{"propose", "vote", "aggregate", "resend", "confirm", "merge", "count"}) ||
		len(late) != 1 || late[0].Name != "merge" || late[0].Worst != 4*time.Second || late[0].WorstSlot != 4 {
		t.Errorf("want two steady slots of four, and one late merge:\n%s", summary)
	}
}

func TestLateAggregatesOfASlotCountOnce(t *testing.T) {
	genesis := time.Unix(0, 0)
	manual := clock.NewManual(genesis.Add(12*time.Second + 7*time.Second))
	w := stopwatch{time: &clock.Timetable{Clock: manual, Genesis: genesis, SlotTime: 12 * time.Second}}
	w.summary = Summary{Delta: w.time.Delta(), Phases: make([]Timing, counting+1)}
	for range 3 {
		w.onGossip(p2p.Topic{Name: gossip.AggregateTopic}, nil, false)
	}
	if got := w.summary.Phases[counting]; got.Late != 1 || got.Worst != 4*time.Second || got.WorstSlot != 1 {
		t.Errorf("%+v", got)
	}
}

func TestTooManyValidatorsAreRefusedWithTheMemoryNeeded(t *testing.T) {
	if err := checkMemory(1<<20, 1, 2<<30); err != nil {
		t.Error(err)
	}
	if err := checkMemory(1<<21, 1, 2<<30); err == nil || !strings.Contains(err.Error(), "need about 3.") {
		t.Errorf("2^21 validators in 2 GiB: %v", err)
	}
}
