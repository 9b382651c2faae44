// Package scenario reads, checks and draws the descriptions of runs.
package scenario

// Scenario is sim.Scenario, which documents its fields.
type Scenario struct {
	Name        string `yaml:"-"`
	Description string `yaml:"description,omitempty" empty:"ok"`
	Protocol    string `yaml:"protocol,omitempty"`
	Random      bool   `yaml:"random,omitempty"`
	Adaptive    bool   `yaml:"adaptive,omitempty"`

	Slots            int         `yaml:"slots"`
	Kappa            int         `yaml:"kappa,omitempty"`
	FinalizeBySource bool        `yaml:"finalize_by_source"`
	Groups           []Group     `yaml:"groups,omitempty"`
	Proposers        []string    `yaml:"proposers,omitempty,flow"`
	MissedProposals  float64     `yaml:"missed_proposals,omitempty"`
	Participation    float64     `yaml:"participation"`
	Churn            float64     `yaml:"churn,omitempty"`
	Sleep            []Sleep     `yaml:"sleep,omitempty"`
	DelayMin         float64     `yaml:"delay_min"`
	DelayMax         float64     `yaml:"delay_max"`
	GST              int         `yaml:"gst,omitempty"`
	AsynchronyFrom   int         `yaml:"asynchrony_from"`
	AsynchronyDelay  float64     `yaml:"asynchrony_delay"`
	Partitions       []Partition `yaml:"partitions,omitempty"`
	EpochSlots       int         `yaml:"epoch_slots,omitempty"`
	ProposerBoost    *int        `yaml:"proposer_boost,omitempty"`
	LeakQuotient     int         `yaml:"leak_quotient,omitempty"`
	Moves            []Move      `yaml:"moves,omitempty"`
	KappaChosen      bool        `yaml:"-"`
}

// Move is one message of a scripted adversary.
type Move struct {
	Slot int `yaml:"slot"`
	// Send is "block" or "vote". A vote is signed with all of the adversary's stake.
	Send string `yaml:"send"`
	// Like is the group whose proposal or vote the move copies. Empty means the
	// first node that is active.
	Like string `yaml:"like,omitempty"`
	// Block replaces the parent or the head, by a name such as b4, b4.2 or genesis.
	Block string `yaml:"block,omitempty"`
	// The groups in To get the message At this many Δ after its slot began, and the
	// others Δ later.
	To []string `yaml:"to,flow"`
	At int      `yaml:"at"`
}

// What a [Move] can send.
const (
	SendBlock = "block"
	SendVote  = "vote"
)

// Script is the strategy that plays [Scenario.Moves].
const Script = "script"

// Strategies names what an adversary can play.
var Strategies = []string{
	"adaptive", "balance", "equivocate", "ex-ante", "random", Script, "silent", "split-confirmation", "sway", "two-faced", "withhold",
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
	// Strategy makes this group the adversary. It is one of sim.Strategies.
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

// Default returns the settings of a file that gives none.
func Default() Scenario {
	return Scenario{Slots: 32, Participation: 1, DelayMin: 0.1, DelayMax: 0.9, AsynchronyFrom: 1, AsynchronyDelay: 12}
}

const (
	defaultKappa = 8
	defaultStake = 32
)

// Adversary returns the group that has a strategy, or nil.
func Adversary(s *Scenario) *Group {
	for i := range s.Groups {
		if s.Groups[i].Strategy != "" {
			return &s.Groups[i]
		}
	}
	return nil
}

// Size counts the nodes and validators of all groups.
func Size(s *Scenario) (nodes, validators int) {
	for _, g := range s.Groups {
		nodes, validators = nodes+g.Nodes, validators+g.Validators
	}
	return nodes, validators
}
