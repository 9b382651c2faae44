// Package protocol holds what a simulated node can run: Majorum, its rivals, and
// the variants that programs bring. Each protocol names its own claims.
package protocol

import (
	"fmt"
	"slices"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/check"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

// Node is one honest node's run of a protocol. The methods are those of
// [majorum.Protocol], and are called as its documentation says.
type Node interface {
	AddBlock(majorum.Block) error
	AddVotes(majorum.Aggregate)
	AddProposal(majorum.Proposal)
	Propose(majorum.Slot) (majorum.Plan, bool)
	Vote(majorum.Slot) (majorum.Vote, bool)
	FastConfirm(majorum.Slot)
	Merge(majorum.Slot)
	Status() majorum.Status
}

// Reweighable is a node that can follow an inactivity leak.
type Reweighable interface {
	SetWeights(from majorum.Slot, w *majorum.Weights)
}

// Clocked is a node to which it matters when a message comes.
type Clocked interface {
	// Tick gives the time in thousandths of Δ: just before each phase, ahead of
	// what has arrived, and then at the phase. proposes holds for the whole slot.
	Tick(now int64, proposes bool)
}

// The settings and strategies that only some protocols have.
const (
	Kappa             = "kappa"
	FinalizeBySource  = "finalize_by_source"
	EpochSlots        = "epoch_slots"
	ProposerBoost     = "proposer_boost"
	LeakQuotient      = "leak_quotient"
	SplitConfirmation = "split-confirmation"
	Sway              = "sway"
)

// Protocol describes one protocol.
type Protocol struct {
	Name, About string
	// Confirms says which chain counts as the available one.
	Confirms  string
	Finalizes bool
	// VoteBytes is the size in SSZ of one validator's signed vote.
	VoteBytes int
	// MaxSlots, if not zero, is the longest run that fits in memory.
	MaxSlots int
	// Has lists the settings and strategies above that mean something to it.
	Has      []string
	Checkers []check.Checker
	// Start sets up one run.
	Start func(*Env) Rules
}

// Env is what the nodes of one run share.
type Env struct {
	*history.Run
	Seed uint64
	// Boost is Gasper's proposer boost, in percent of a committee.
	Boost uint64
	// Stakes and Weights are the stake of each validator at genesis.
	Stakes  []uint64
	Weights *majorum.Weights
	// StakesOn returns the stakes in an epoch of a block's chain, after any leak.
	StakesOn func(tip history.BlockID, epoch int) []uint64
}

// Rules is a protocol in one run. All but NewNode may be nil, for Majorum's way.
type Rules struct {
	NewNode func(node int) Node
	// Committee returns those of a node's validators that vote in a slot, never nil.
	Committee func(node, slot int) []uint64
	// Pack chooses the votes of a block from those that its proposer has.
	Pack func(slot int, parent history.BlockID, has func(history.VoteID) bool) []history.VoteID
	// Redirect turns a vote into a valid one for another head. A protocol that has
	// it also has targets of other slots than the vote's.
	Redirect func(vote majorum.Vote, head history.BlockID) majorum.Vote
}

// All is the built-in protocols, the default first.
var All = []*Protocol{Majorum, tobSVD, available, gasperProtocol, leanProtocol}

// Names returns the names of All.
func Names() (names []string) {
	for _, p := range All {
		names = append(names, p.Name)
	}
	return names
}

// Named returns a built-in protocol, or nil. The empty name is the default.
func Named(name string) *Protocol {
	if at := slices.IndexFunc(All, func(p *Protocol) bool { return p.Name == name || name == "" }); at >= 0 {
		return All[at]
	}
	return nil
}

// Unknown is the error for a name that no protocol has.
func Unknown(name string) error {
	return fmt.Errorf("unknown protocol %q; the known ones are %s", name, strings.Join(Names(), ", "))
}

// NotApplicable is the error for a setting or strategy that a protocol lacks.
type NotApplicable struct{ What, Protocol string }

func (e NotApplicable) Error() string {
	return fmt.Sprintf("%s does not apply to the protocol %s", e.What, e.Protocol)
}

// joining is Majorum's joining protocol, which the model gives to all: a node
// signs in a slot only after the last two phases of the slot before.
type joining struct{ confirmed, merged majorum.Slot }

func (j *joining) active(t majorum.Slot) bool { return j.confirmed+1 == t && j.merged+1 == t }

// nodesOf returns the nodes whose validators are in a set.
func (e *Env) nodesOf(set majorum.Validators) (nodes []int) {
	node := -1
	for v := range set.All() {
		if before := node; node < 0 || int(v) >= e.Nodes[node].FirstValidator+e.Nodes[node].Validators {
			for node = before + 1; int(v) >= e.Nodes[node].FirstValidator+e.Nodes[node].Validators; {
				node++
			}
			nodes = append(nodes, node)
		}
	}
	return nodes
}
