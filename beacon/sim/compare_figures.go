package sim

import (
	"context"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

// Figures is what a comparison measures, over all runs. It counts honest blocks only.
type Figures struct {
	Slots      int `json:"slots"`
	Validators int `json:"validators"`
	Proposed   int `json:"proposed"`
	// Finality is nil for a protocol that has none.
	Confirmation *Progress `json:"confirmation"`
	Finality     *Progress `json:"finality"`
	// DeepestReorg is the most honest blocks that a node's head has left at once.
	DeepestReorg int `json:"deepest_reorg"`
	// VotesPerSlot and BytesPerSlot are of the honest votes, before any aggregation.
	VotesPerSlot float64 `json:"votes_per_slot"`
	BytesPerSlot float64 `json:"bytes_per_slot"`
	// Outage is whether sleep, a partition or asynchrony ends within the run.
	Outage     bool `json:"outage"`
	Violations int  `json:"violations"`
	// FirstViolation is of the lowest seed that has one.
	FirstViolation *Finding `json:"first_violation,omitempty"`
}

// Progress is the time from a proposal until every active node has the block in a
// chain for good. A figure is nil if what it measures never happened.
type Progress struct {
	Blocks int `json:"blocks"`
	// Slots includes the block's own slot.
	Slots   *Finality `json:"slots"`
	Seconds *Finality `json:"seconds"`
	// RecoverySlots runs from the end of the outage until a later block has come this
	// far, in the worst of the runs.
	RecoverySlots *int `json:"recovery_slots"`

	stuck bool // some run has not recovered
}

func measure(ctx context.Context, s *Scenario, p *protocol.Protocol, o Options) (*Figures, error) {
	f, votes := &Figures{Slots: s.Slots, Confirmation: new(Progress)}, 0
	var violations Failures
	if p.Finalizes {
		f.Finality = new(Progress)
	}
	err := playAll(ctx, s, p, o, func(w *network.World) func() {
		confirmed := w.Delays(func(out history.Output) history.BlockID { return out.Available })
		finalized := w.Delays(func(out history.Output) history.BlockID { return out.Finalized })
		checks, reorg, calm := judge(w, p), w.HonestReorg(), outageEnd(w.Scenario)
		return func() {
			_, validators := scenario.Size(w.Scenario)
			f.Validators, f.DeepestReorg, f.Outage = max(f.Validators, validators), max(f.DeepestReorg, reorg), f.Outage || calm > 0
			f.Confirmation.add(confirmed, calm)
			if p.Finalizes {
				f.Finality.add(finalized, calm)
			}
			votes += w.HonestVotes()
			for _, b := range w.Blocks {
				if b.Honest {
					f.Proposed++
				}
			}
			for _, c := range checks {
				violations.add(c.Violations)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	f.Violations, f.FirstViolation = violations.Count, violations.First
	f.VotesPerSlot = float64(votes) / float64(s.Slots*o.Runs)
	f.BytesPerSlot = float64(votes*p.VoteBytes) / float64(s.Slots*o.Runs)
	return f, nil
}

// outageEnd returns the first slot after the last outage that ends within the run, or 0.
func outageEnd(s *scenario.Scenario) int {
	ends := []int{0, s.GST}
	for _, sleep := range s.Sleep {
		ends = append(ends, sleep.To+1)
	}
	for _, partition := range s.Partitions {
		ends = append(ends, partition.To+1)
	}
	return slices.Max(slices.DeleteFunc(ends, func(end int) bool { return end > s.Slots }))
}

// add takes in one run, in which the network is calm from a slot on.
func (p *Progress) add(delays []history.Delay, calm int) {
	if len(delays) > 0 {
		if p.Slots == nil {
			p.Slots, p.Seconds = &Finality{Histogram: map[int]int{}}, &Finality{Histogram: map[int]int{}}
		}
		for _, d := range delays {
			p.Blocks++
			p.Slots.Histogram[d.Slots()]++
			p.Seconds.Histogram[d.Deltas*secondsPerDelta]++
		}
		p.Slots.setQuantiles()
		p.Seconds.setQuantiles()
	}
	first := slices.IndexFunc(delays, func(d history.Delay) bool { return d.Proposed >= calm })
	switch {
	case calm == 0:
	case first < 0 || p.stuck:
		p.RecoverySlots, p.stuck = nil, true
	default:
		if slots := delays[first].Proposed - calm + delays[first].Slots(); p.RecoverySlots == nil || slots > *p.RecoverySlots {
			p.RecoverySlots = &slots
		}
	}
}
