package protocol

import (
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/check"
)

// Setup is sim.Setup.
type Setup struct {
	Node    int
	Config  majorum.Config
	Stakes  []uint64
	Weights *majorum.Weights
}

// Majorum is package majorum, as the real node runs it.
var Majorum = Variant("majorum", func(s Setup) Node { return majorum.New(s.Config, majorum.Block{}, 0, s.Weights) })

// Variant is a protocol with Majorum's messages, settings and claims.
func Variant(name string, newNode func(Setup) Node) *Protocol {
	return &Protocol{
		Name:      name,
		About:     "The paper's protocol, by the code of the real node.",
		Confirms:  "a quorum in the block's slot, or κ slots deep",
		Finalizes: true,
		VoteBytes: 8 + 32 + 2*40 + 8 + 96,
		Has:       []string{Kappa, FinalizeBySource, LeakQuotient, SplitConfirmation},
		Checkers:  check.Majorum,
		Start: func(e *Env) Rules {
			config := majorum.Config{Kappa: majorum.Slot(e.Kappa), FinalizeBySource: e.FinalizeBySource}
			return Rules{NewNode: func(node int) Node { return newNode(Setup{node, config, e.Stakes, e.Weights}) }}
		},
	}
}
