package sim

import (
	"fmt"
	"maps"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/check"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
)

// Summary is the outcome of one or more runs.
type Summary struct {
	Scenario         string `json:"scenario"`
	Protocol         string `json:"protocol"`
	Seed             uint64 `json:"seed"`
	Runs             int    `json:"runs"`
	Slots            int    `json:"slots"`
	FinalizeBySource bool   `json:"finalize_by_source"`

	// Violations is the sum over Checks.
	Violations    int      `json:"violations"`
	FinalitySlots Finality `json:"finality_slots"`
	// Blocks counts honest blocks. One is available or finalized if it is so at
	// every active node when its run ends.
	Blocks Blocks `json:"honest_blocks"`
	// DeepestReorg is the most slots that an available chain has lost at once.
	DeepestReorg int `json:"deepest_reorg"`
	// SlashableShare is the largest share of the stake that a run's votes convict.
	SlashableShare float64 `json:"slashable_share"`
	Checks         []Check `json:"checks"`
}

// Blocks counts blocks by how far they have come.
type Blocks struct {
	Proposed  int `json:"proposed"`
	Available int `json:"available"`
	Finalized int `json:"finalized"`
}

// Finality is the time until an honest block is finalized at every active node.
// A block of slot t that is finalized in slot t + 2 counts 3. The figures are
// zero if no block was finalized.
type Finality struct {
	Median int `json:"median"`
	P99    int `json:"p99"`
	Max    int `json:"max"`
	// Histogram is the number of blocks by slots.
	Histogram map[int]int `json:"histogram"`
}

// Check is how one claim has fared, in numbers of slots.
type Check struct {
	Name  string `json:"name"`
	Claim string `json:"claim"`
	// Tested counts the slots in which the claim applied and its assumptions held.
	Tested int `json:"tested"`
	// Violations are failures in tested slots, apart from Known: the late finality
	// that split targets cause under the paper's rule of finalization.
	Violations Failures `json:"violations"`
	Known      Failures `json:"known"`
	// Outside are failures after an assumption was broken.
	Outside Failures `json:"outside_assumptions"`
}

// Failures counts slots in which a claim failed, and describes the first one of
// the lowest seed.
type Failures struct {
	Count int      `json:"count"`
	First *Finding `json:"first,omitempty"`
}

// Finding is one failure of a claim.
type Finding struct {
	Seed uint64 `json:"seed"`
	Slot int    `json:"slot"`
	What string `json:"what"`
	// Because names the broken assumption, if there is one.
	Because string `json:"because,omitempty"`
}

// String describes the finding in one line.
func (f Finding) String() string {
	text := fmt.Sprintf("seed %d, slot %d: %s", f.Seed, f.Slot, f.What)
	if f.Because != "" {
		text += " (" + f.Because + ")"
	}
	return text
}

// Outcome says in a few words how the claim has fared.
func (c Check) Outcome() string {
	switch {
	case c.Violations.Count > 0:
		return "VIOLATED"
	case c.Known.Count > 0:
		return "known case"
	case c.Outside.Count > 0:
		return "fails outside its assumptions"
	case c.Tested == 0:
		return "not tested"
	}
	return "holds"
}

// Worst returns the failures of the gravest kind that has occurred.
func (c Check) Worst() Failures {
	for _, f := range []Failures{c.Violations, c.Known} {
		if f.Count > 0 {
			return f
		}
	}
	return c.Outside
}

// TellingSeed returns the lowest seed with a violation, or else the first seed.
func (s *Summary) TellingSeed() uint64 {
	var all Failures
	for _, c := range s.Checks {
		all.add(c.Violations)
	}
	if all.First == nil {
		return s.Seed
	}
	return all.First.Seed
}

func newSummary(s *Scenario, p *protocol.Protocol, o Options) *Summary {
	summary := &Summary{Scenario: s.Name, Protocol: p.Name, Seed: o.Seed, Runs: o.Runs, Slots: s.Slots, FinalizeBySource: s.FinalizeBySource}
	summary.FinalitySlots.Histogram = map[int]int{}
	for _, checker := range p.Checkers {
		summary.Checks = append(summary.Checks, Check{Name: checker.Name, Claim: checker.Claim})
	}
	return summary
}

func judge(w *network.World, p *protocol.Protocol) []Check {
	checks := make([]Check, len(p.Checkers))
	check.Judge(w.Run, p.Checkers, func(checker, slot int, v check.Verdict) {
		c := &checks[checker]
		failures := &c.Outside
		if v.Excuse == "" {
			c.Tested++
			if failures = &c.Violations; v.Known {
				failures = &c.Known
			}
		}
		if v.Failure != "" {
			failures.add(Failures{1, &Finding{w.Seed, slot, v.Failure, v.Excuse}})
		}
	})
	return checks
}

func (f *Failures) add(more Failures) {
	f.Count += more.Count
	if more.First != nil && (f.First == nil || more.First.Seed < f.First.Seed) {
		f.First = more.First
	}
}

// add takes in one run. The order of the runs does not matter.
func (s *Summary) add(checks []Check, m history.Measures, totalStake uint64) {
	for i, c := range checks {
		s.Checks[i].Tested += c.Tested
		s.Checks[i].Violations.add(c.Violations)
		s.Checks[i].Known.add(c.Known)
		s.Checks[i].Outside.add(c.Outside)
		s.Violations += c.Violations.Count
	}
	for _, slots := range m.Finality {
		s.FinalitySlots.Histogram[slots]++
	}
	s.Blocks.Proposed += m.Proposed
	s.Blocks.Available += m.Available
	s.Blocks.Finalized += len(m.Finality)
	s.DeepestReorg = max(s.DeepestReorg, m.DeepestReorg)
	s.SlashableShare = max(s.SlashableShare, float64(m.Slashable)/float64(totalStake))
}

// setQuantiles takes them by the nearest rank.
func (f *Finality) setQuantiles() {
	total, below := 0, 0
	for _, count := range f.Histogram {
		total += count
	}
	for _, slots := range slices.Sorted(maps.Keys(f.Histogram)) {
		if 2*below < total {
			f.Median = slots
		}
		if 100*below < 99*total {
			f.P99 = slots
		}
		f.Max, below = slots, below+f.Histogram[slots]
	}
}
