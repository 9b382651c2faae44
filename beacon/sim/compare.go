package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

const (
	// A comparison gives Gasper at least six epochs, and committees of 32.
	compareSlots      = 192
	compareValidators = 1024
	// secondsPerDelta is the Δ of a comparison. All protocols share the network, and so a slot of 12 s.
	secondsPerDelta = 3
)

// CompareOptions says what to compare.
type CompareOptions struct {
	// Protocols names the built-in ones to run. Empty means all.
	Protocols []string
	Variants  []Variant
	// Settings are KEY=VALUE for every scenario. They come after the comparison's
	// own: a least size, and finalization by source where a protocol has it.
	Settings []string
	// Each protocol runs each scenario with the same Runs seeds, from Seed on.
	Seed uint64
	Runs int
	// Sweeps adds the sweeps over participation, delay, missed proposals and the adversary's share.
	Sweeps bool
	// Progress, if set, is called with the number of runs made, and of all.
	Progress func(done, total int)
}

// Comparison is how protocols have fared on the same scenarios and seeds.
type Comparison struct {
	Seed        uint64 `json:"seed"`
	Runs        int    `json:"runs"`
	SlotSeconds int    `json:"slot_seconds"`
	// Violations is the sum over all results.
	Violations int `json:"violations"`
	// Results holds those of the scenarios, and then those of the sweeps.
	Results []Result `json:"results"`
}

// Result is one protocol on one scenario, or at one point of a sweep.
type Result struct {
	Scenario string `json:"scenario"`
	// Sweep names the setting that has this Value, if the result is a point of a sweep.
	Sweep    string   `json:"sweep,omitempty"`
	Value    *float64 `json:"value,omitempty"`
	Protocol string   `json:"protocol"`
	// DoesNotApply says why the protocol cannot run this. Figures is then nil.
	DoesNotApply string `json:"does_not_apply,omitempty"`
	*Figures
}

// contender is a protocol, with the variant that it is, if any.
type contender struct {
	*protocol.Protocol
	variant *Variant
}

// trial is a scenario before it is given a protocol.
type trial struct {
	Result
	scenario Scenario
}

// Compare runs protocols on the same scenarios, networks and seeds, on all cores.
// Without scenarios it takes a standard set.
func Compare(ctx context.Context, scenarios []*Scenario, o CompareOptions) (*Comparison, error) {
	contenders, err := o.contenders()
	if err != nil {
		return nil, err
	}
	trials, err := o.trials(scenarios)
	if err != nil {
		return nil, err
	}
	c := &Comparison{Seed: o.Seed, Runs: max(1, o.Runs), SlotSeconds: 4 * secondsPerDelta}
	done, total := 0, len(trials)*len(contenders)*c.Runs
	advance := func(runs int) {
		if done += runs; o.Progress != nil {
			o.Progress(done, total)
		}
	}
	for _, t := range trials {
		for _, p := range contenders {
			result := t.Result
			result.Protocol = p.Name
			s, err := o.tune(t.scenario, p)
			if err == nil {
				result.Figures, err = measure(ctx, s, p.Protocol, Options{Seed: o.Seed, Runs: c.Runs, Progress: func() { advance(1) }})
			}
			if reason, lacks := errors.AsType[protocol.NotApplicable](err); lacks {
				result.DoesNotApply = reason.Error()
				advance(c.Runs)
			} else if err != nil {
				return nil, fmt.Errorf("%s: %w", t.Scenario, err)
			} else {
				c.Violations += result.Violations
			}
			c.Results = append(c.Results, result)
		}
	}
	return c, nil
}

func (o CompareOptions) contenders() (all []contender, err error) {
	names := o.Protocols
	if len(names) == 0 {
		names = protocol.Names()
	}
	for _, name := range names {
		p := protocol.Named(name)
		if p == nil {
			return nil, protocol.Unknown(name)
		}
		all = append(all, contender{p, nil})
	}
	for _, v := range o.Variants {
		p, err := v.protocol()
		if err != nil {
			return nil, err
		}
		all = append(all, contender{p, &v})
	}
	for i, p := range all {
		if slices.ContainsFunc(all[:i], func(other contender) bool { return other.Name == p.Name }) {
			return nil, fmt.Errorf("the protocol %s is named twice", p.Name)
		}
	}
	return all, nil
}

// tune gives a scenario a protocol with its best settings, and then the caller's.
func (o CompareOptions) tune(s Scenario, p contender) (*Scenario, error) {
	if s.Protocol = ""; p.variant == nil {
		s.Protocol = p.Name
	}
	s.FinalizeBySource = slices.Contains(p.Has, protocol.FinalizeBySource)
	for _, setting := range o.Settings {
		key, value, _ := strings.Cut(setting, "=")
		if key == "protocol" {
			return nil, errors.New("a comparison takes its protocols from their own option, not from a setting")
		} else if err := s.Set(key, value); err != nil {
			return nil, err
		}
	}
	_, err := protocolOf(&s, p.variant)
	return &s, err
}

func (o CompareOptions) trials(scenarios []*Scenario) (all []trial, err error) {
	if len(scenarios) == 0 {
		for _, name := range []string{"happy", "missed-proposals", "low-participation", "outage", "partition", "asynchrony", "ex-ante"} {
			s, err := Load(name)
			if err != nil {
				return nil, err
			}
			scenarios = append(scenarios, s)
		}
	}
	for _, s := range scenarios {
		all = append(all, trial{Result{Scenario: s.Name}, enlarged(*s)})
	}
	for _, sweep := range sweeps {
		for _, value := range sweep.values {
			if s := sweepNetwork(); o.Sweeps {
				sweep.apply(&s, value)
				all = append(all, trial{Result{Scenario: "sweep", Sweep: sweep.name, Value: &value}, s})
			}
		}
	}
	return all, nil
}

// enlarged keeps each group's share of the stake, and the slots of all events.
func enlarged(s Scenario) Scenario {
	_, validators := scenario.Size(s.internal())
	s.Slots, s.Groups = max(s.Slots, compareSlots), slices.Clone(s.Groups)
	for i := range s.Groups {
		s.Groups[i].Validators *= (compareValidators + validators - 1) / max(1, validators)
	}
	return s
}

// sweepNetwork is ten equal nodes, all honest and awake.
func sweepNetwork() Scenario {
	s := *exported(new(scenario.Default()))
	s.Name, s.Slots, s.Kappa = "sweep", compareSlots, 8
	s.Groups = []Group{{Name: "honest", Nodes: 10, Validators: 1000, Stake: 32}}
	return s
}

var sweeps = []struct {
	name, label string
	values      []float64
	apply       func(*Scenario, float64)
}{
	{"participation", "share of the stake that is awake", []float64{0.3, 0.6, 0.7, 0.8, 1}, func(s *Scenario, v float64) { s.Participation = v }},
	{"delay", "longest delay of a message, in Δ", []float64{1, 1.25, 1.5, 2, 3, 4}, func(s *Scenario, v float64) { s.DelayMax = v }},
	{"missed_proposals", "share of proposals that are missed", []float64{0, 0.1, 0.3, 0.5}, func(s *Scenario, v float64) { s.MissedProposals = v }},
	{"adversary", "share of the stake that plays ex-ante", []float64{0.1, 0.2, 0.25, 0.33}, func(s *Scenario, v float64) {
		own := int(math.Round(v * float64(s.Groups[0].Validators)))
		s.Groups[0].Validators -= own
		s.Groups = append(s.Groups, Group{Name: "attacker", Nodes: 1, Validators: own, Stake: s.Groups[0].Stake, Strategy: "ex-ante"})
	}},
}
