package sim

// Scenario describes a network and what happens to it. Slots count from 1, and
// delays are in units of Δ, a quarter of a slot.
type Scenario struct {
	// Name is the built-in name or the path that the scenario was loaded from.
	Name        string `yaml:"-"`
	Description string `yaml:"description,omitempty"`
	// Random draws everything from the seed except the number of slots, the rule
	// of finalization, and Kappa unless it is zero.
	Random bool `yaml:"random,omitempty"`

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
}

// NoProposer stands in [Scenario.Proposers] for a slot without a proposal.
const NoProposer = "none"

// Group is a set of like nodes.
type Group struct {
	Name  string `yaml:"name"`
	Nodes int    `yaml:"nodes"`
	// Validators are shared out evenly among the nodes, and each has this Stake.
	Validators int `yaml:"validators"`
	Stake      int `yaml:"stake"`
	// Strategy makes this group the adversary. It is one of [Strategies].
	Strategy string `yaml:"strategy,omitempty"`
}

// Sleep puts an honest group to sleep in the slots From to To, both included.
type Sleep struct {
	Group string `yaml:"group"`
	From  int    `yaml:"from"`
	To    int    `yaml:"to"`
}

// Partition holds back what honest nodes send to another side in the slots From
// to To, both included, until it ends. The adversary reaches every side.
type Partition struct {
	From int `yaml:"from"`
	To   int `yaml:"to"`
	// Sides lists the names of the groups on each side.
	Sides [][]string `yaml:"sides,flow"`
}

func defaultScenario() Scenario {
	return Scenario{Slots: 32, Participation: 1, DelayMin: 0.1, DelayMax: 0.9, AsynchronyFrom: 1, AsynchronyDelay: 12}
}

const (
	defaultKappa = 8
	defaultStake = 32
)

// adversary returns the group that has a strategy, or nil.
func (s *Scenario) adversary() *Group {
	for i := range s.Groups {
		if s.Groups[i].Strategy != "" {
			return &s.Groups[i]
		}
	}
	return nil
}

func (s *Scenario) size() (nodes, validators int) {
	for _, g := range s.Groups {
		nodes, validators = nodes+g.Nodes, validators+g.Validators
	}
	return nodes, validators
}
