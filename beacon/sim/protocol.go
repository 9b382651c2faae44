package sim

import (
	"errors"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/scenario"
)

// Variant is a protocol of your own, with Majorum's messages and phases. It meets
// the same adversaries, and is judged by Majorum's claims.
type Variant struct {
	Name string
	// New is called for each honest node of each run, from several goroutines.
	New func(Setup) Node
}

// Node is one honest node's run of a protocol. A *majorum.Protocol is one, and
// documents the methods: embed it, and replace what you change. With its SetWeights
// too, a node can follow an inactivity leak.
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

// Setup is what a node of a variant starts from. Genesis is the zero majorum.Block.
type Setup struct {
	// Node numbers the node from 0, in the order of the scenario's groups.
	Node   int
	Config majorum.Config
	// Stakes holds the stake of each validator, and Weights the same for
	// [majorum.New]. All nodes share them, so they must not be changed.
	Stakes  []uint64
	Weights *majorum.Weights
}

// Protocol describes a built-in protocol.
type Protocol struct {
	Name  string `json:"name"`
	About string `json:"about"`
	// Confirms says which chain counts as the available one.
	Confirms  string  `json:"confirms"`
	Finalizes bool    `json:"finalizes"`
	Claims    []Claim `json:"claims"`
}

// Claim is what one checker holds a protocol to.
type Claim struct {
	Name    string `json:"name"`
	Claim   string `json:"claim"`
	Assumes string `json:"assumes"`
}

// Protocols returns the built-in protocols, the default first.
func Protocols() (all []Protocol) {
	for _, p := range protocol.All {
		described := Protocol{Name: p.Name, About: p.About, Confirms: p.Confirms, Finalizes: p.Finalizes}
		for _, c := range p.Checkers {
			described.Claims = append(described.Claims, Claim{c.Name, c.Claim, c.Assumes})
		}
		all = append(all, described)
	}
	return all
}

// protocolOf validates a scenario, and returns what its nodes run.
func protocolOf(s *Scenario, v *Variant) (*protocol.Protocol, error) {
	if v == nil {
		return protocol.Named(s.Protocol), s.Validate()
	}
	p, err := v.protocol()
	if err != nil {
		return nil, err
	}
	return p, scenario.ValidateFor(s.internal(), p)
}

func (v *Variant) protocol() (*protocol.Protocol, error) {
	if v.Name == "" || v.New == nil || protocol.Named(v.Name) != nil {
		return nil, errors.New("a variant needs a New, and a Name that no built-in protocol has")
	}
	return protocol.Variant(v.Name, func(s protocol.Setup) protocol.Node { return v.New(Setup(s)) }), nil
}
