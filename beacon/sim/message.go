package sim

import (
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/network"
)

// Message is a signed vote or proposal. As in the paper it carries the chains
// that it names, and an honest node relays it to all others.
type Message network.Message

func (m *Message) inner() *network.Message { return (*network.Message)(m) }

func outer(m *network.Message) *Message { return (*Message)(m) }

// From returns the node that signed the message.
func (m *Message) From() int { return m.inner().From() }

// Vote returns the vote, or false for a proposal.
func (m *Message) Vote() (majorum.Vote, bool) { return m.inner().Vote() }

// Block returns the block that the message proposes or votes for as the head.
func (m *Message) Block() majorum.Root { return m.inner().Block() }

// Draft is a proposal before its block is made.
type Draft struct {
	majorum.Plan
	// Certificate holds votes, normally those of the slot before.
	Certificate []*Message
}

// Time counts thousandths of Δ from the start of slot 0.
type Time int64

const (
	// Delta is the paper's Δ: the bound on delays, and a quarter of a slot.
	Delta = Time(network.Delta)
	// Never is later than the end of any run.
	Never = Time(network.Never)
)

// Phase is one of the four moments of a slot at which nodes act.
type Phase int

// The phases, Δ apart.
const (
	Propose = Phase(network.Propose)
	Vote    = Phase(network.Vote)
	Confirm = Phase(network.Confirm)
	Merge   = Phase(network.Merge)
)

// At returns the time of a phase. A message that arrives at exactly this time
// is seen by the phase.
func At(slot majorum.Slot, phase Phase) Time { return Time(network.At(slot, network.Phase(phase))) }
