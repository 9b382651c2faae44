package sim

import "github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"

// Scenario describes a network and what happens to it. Slots count from 1, and
// delays are in units of Δ, a quarter of a slot.
type Scenario struct {
	// Name is the built-in name or the path that the scenario was loaded from.
	Name        string `yaml:"-"`
	Description string `yaml:"description,omitempty" empty:"ok"`
	// Protocol is what the honest nodes run. Empty means majorum.
	Protocol string `yaml:"protocol,omitempty"`
	// Random draws everything from the seed except the number of slots, the rule
	// of finalization, and Kappa unless it is zero.
	Random bool `yaml:"random,omitempty"`
	// Adaptive has a random scenario draw a small adversary that corrupts nodes and
	// puts them to sleep as the run goes.
	Adaptive bool `yaml:"adaptive,omitempty"`

	Slots            int     `yaml:"slots"`
	Kappa            int     `yaml:"kappa,omitempty"`
	FinalizeBySource bool    `yaml:"finalize_by_source"`
	Groups           []Group `yaml:"groups,omitempty"`

	// Proposers names the group that proposes in slot 1, 2 and so on, or
	// NoProposer, and then repeats. Without it proposers are drawn by stake.
	Proposers []string `yaml:"proposers,omitempty,flow"`
	// MissedProposals is the chance that an honest proposer stays silent.
	MissedProposals float64 `yaml:"missed_proposals,omitempty"`

	// Participation is the most of the honest stake that is ever awake.
	Participation float64 `yaml:"participation"`
	// Churn is the chance in each slot that a node falls asleep for 1 to 4 slots.
	Churn float64 `yaml:"churn,omitempty"`
	Sleep []Sleep `yaml:"sleep,omitempty"`

	// An honest message takes from DelayMin to DelayMax, unless the adversary
	// chooses otherwise. Above 1 the network is never synchronous.
	DelayMin float64 `yaml:"delay_min"`
	DelayMax float64 `yaml:"delay_max"`
	// From slot AsynchronyFrom until slot GST begins, it takes up to AsynchronyDelay.
	GST             int         `yaml:"gst,omitempty"`
	AsynchronyFrom  int         `yaml:"asynchrony_from"`
	AsynchronyDelay float64     `yaml:"asynchrony_delay"`
	Partitions      []Partition `yaml:"partitions,omitempty"`

	// EpochSlots is the length of an epoch of Gasper and of the leak. Zero means 32.
	EpochSlots int `yaml:"epoch_slots,omitempty"`
	// ProposerBoost is Gasper's, in percent of a committee. Nil means 40.
	ProposerBoost *int `yaml:"proposer_boost,omitempty"`
	// LeakQuotient turns the inactivity leak on. Ethereum's is 16777216.
	LeakQuotient int `yaml:"leak_quotient,omitempty"`

	// Moves is what the strategy "script" does.
	Moves []Move `yaml:"moves,omitempty"`

	// kappaChosen tells a κ that is meant for this protocol from that of a file
	// which serves all protocols.
	kappaChosen bool
}

// Group is a set of like nodes: a Name, so many Nodes, and Validators that are shared
// out evenly among them, each with a Stake. A Strategy makes it the adversary.
type Group scenario.Group

// Sleep puts an honest Group to sleep in the slots From to To, both included.
type Sleep scenario.Sleep

// Partition holds back what honest nodes send to another of its Sides in the slots
// From to To, both included, until it ends. The adversary reaches every side.
type Partition scenario.Partition

// Move is one message of the strategy "script", as docs/simulator.md describes it.
type Move scenario.Move

// NoProposer stands in a scenario's Proposers for a slot without a proposal.
const NoProposer = scenario.NoProposer

// Builtins returns the names of the built-in scenarios.
func Builtins() []string { return scenario.Builtins() }

// BuiltinFile returns the file of a built-in scenario, with its comments.
func BuiltinFile(name string) (text []byte, exists bool) { return scenario.BuiltinFile(name) }

// Load returns the built-in scenario of this name, or else reads the YAML file
// at this path. What the file leaves out is filled in with its default.
func Load(nameOrPath string) (*Scenario, error) {
	s, err := scenario.Load(nameOrPath)
	if err != nil {
		return nil, err
	}
	return exported(s), nil
}

// Set overrides one setting by its key in a scenario file. The keys "nodes" and
// "validators" scale all groups to about that total. Settings depend on each
// other, so it leaves the check of their values to [Scenario.Validate].
func (s *Scenario) Set(key, value string) error {
	changed := s.internal()
	err := changed.Set(key, value)
	if err == nil {
		*s = *exported(changed)
	}
	return err
}

// Validate returns an error for the first impossible value, or for a setting or
// strategy that the scenario's protocol does not have.
func (s *Scenario) Validate() error { return s.internal().Validate() }

// YAML returns a scenario file that gives the same run under this seed. For a
// random scenario that is what the seed draws.
func (s *Scenario) YAML(seed uint64) ([]byte, error) { return s.internal().YAML(seed) }

// internal and exported copy between this type and that of the simulator's parts.
// An alias would do, but API checkers take it for a break, and it hides the fields.
func (s *Scenario) internal() *scenario.Scenario {
	return &scenario.Scenario{
		Name: s.Name, Description: s.Description, Protocol: s.Protocol, Random: s.Random,
		Adaptive: s.Adaptive, Slots: s.Slots, Kappa: s.Kappa, FinalizeBySource: s.FinalizeBySource,
		Proposers: s.Proposers, MissedProposals: s.MissedProposals, Participation: s.Participation, Churn: s.Churn,
		DelayMin: s.DelayMin, DelayMax: s.DelayMax, GST: s.GST, AsynchronyFrom: s.AsynchronyFrom,
		AsynchronyDelay: s.AsynchronyDelay, EpochSlots: s.EpochSlots, ProposerBoost: s.ProposerBoost, LeakQuotient: s.LeakQuotient,
		KappaChosen: s.kappaChosen,
		Groups:      mapped(s.Groups, func(v Group) scenario.Group { return scenario.Group(v) }),
		Sleep:       mapped(s.Sleep, func(v Sleep) scenario.Sleep { return scenario.Sleep(v) }),
		Partitions:  mapped(s.Partitions, func(v Partition) scenario.Partition { return scenario.Partition(v) }),
		Moves:       mapped(s.Moves, func(v Move) scenario.Move { return scenario.Move(v) }),
	}
}

func exported(s *scenario.Scenario) *Scenario {
	return &Scenario{
		Name: s.Name, Description: s.Description, Protocol: s.Protocol, Random: s.Random,
		Adaptive: s.Adaptive, Slots: s.Slots, Kappa: s.Kappa, FinalizeBySource: s.FinalizeBySource,
		Proposers: s.Proposers, MissedProposals: s.MissedProposals, Participation: s.Participation, Churn: s.Churn,
		DelayMin: s.DelayMin, DelayMax: s.DelayMax, GST: s.GST, AsynchronyFrom: s.AsynchronyFrom,
		AsynchronyDelay: s.AsynchronyDelay, EpochSlots: s.EpochSlots, ProposerBoost: s.ProposerBoost, LeakQuotient: s.LeakQuotient,
		kappaChosen: s.KappaChosen,
		Groups:      mapped(s.Groups, func(v scenario.Group) Group { return Group(v) }),
		Sleep:       mapped(s.Sleep, func(v scenario.Sleep) Sleep { return Sleep(v) }),
		Partitions:  mapped(s.Partitions, func(v scenario.Partition) Partition { return Partition(v) }),
		Moves:       mapped(s.Moves, func(v scenario.Move) Move { return Move(v) }),
	}
}

func mapped[From, To any](items []From, convert func(From) To) (converted []To) {
	for _, item := range items {
		converted = append(converted, convert(item))
	}
	return converted
}
