package sim

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

type (
	// Strategy plays the adversary for one run. Its one method, Act(*Adversary), is
	// called at every phase, after the honest nodes have acted.
	Strategy = network.Strategy
	// Adversary is what a strategy can see and do. It reads every node and message,
	// signs for its own nodes (Propose, Sign), times arrivals (Deliver), and within
	// the paper's bounds takes honest nodes out (Corrupt, Sleep).
	Adversary = network.Adversary
	// Message is a signed vote or proposal, with the chains that it names.
	Message = network.Message
	// Draft is a proposal before its block is made: a plan and a certificate.
	Draft = network.Draft
	// Time counts thousandths of Δ from the start of slot 0.
	Time = network.Time
	// Phase is one of the four moments of a slot at which nodes act.
	Phase = network.Phase
)

const (
	// Delta is the paper's Δ: the bound on delays, and a quarter of a slot.
	Delta = network.Delta
	// Never is later than the end of any run.
	Never = network.Never
)

// The phases, Δ apart.
const (
	Propose = network.Propose
	Vote    = network.Vote
	Confirm = network.Confirm
	Merge   = network.Merge
)

// At returns the time of a phase. A message that arrives at exactly this time
// is seen by the phase.
func At(slot majorum.Slot, phase Phase) Time { return network.At(slot, phase) }

// Strategies returns the names of the built-in strategies.
func Strategies() []string { return slices.Clone(scenario.Strategies) }
