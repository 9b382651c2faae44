package sim

import (
	"errors"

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

type (
	// Node is one honest node's run of a protocol: AddBlock, AddVotes, AddProposal,
	// Propose, Vote, FastConfirm, Merge and Status, as a *majorum.Protocol has them.
	// Embed one, and replace what you change. With SetWeights too, a node can
	// follow an inactivity leak.
	Node = protocol.Node
	// Setup is what a node starts from: its number, a majorum.Config, and the stake
	// as Stakes and as Weights. Genesis is the zero majorum.Block.
	Setup = protocol.Setup
)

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
	return p, scenario.ValidateFor(s, p)
}

func (v *Variant) protocol() (*protocol.Protocol, error) {
	if v.Name == "" || v.New == nil || protocol.Named(v.Name) != nil {
		return nil, errors.New("a variant needs a New, and a Name that no built-in protocol has")
	}
	return protocol.Variant(v.Name, v.New), nil
}
