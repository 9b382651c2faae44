// Package check holds the paper's claims as checkers of a simulated run.
package check

import (
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

// Verdict is what a checker says of one slot.
type Verdict struct {
	// Idle is set if the claim says nothing about this slot.
	Idle bool
	// Failure says how the claim failed; it is empty if it held.
	Failure string
	// Excuse names an assumption of the claim that the run has broken. A failure
	// without one is a violation, unless it is Known.
	Excuse string
	// Known marks the late finality after split targets, a defect of the paper's rule.
	Known bool
}

// Checker is one claim of the paper.
type Checker struct {
	Name, Claim string
	// start returns a function to call for slot 1, 2 and so on.
	start func(*run) func(t int) Verdict
}

// All is every checker.
var All = []Checker{
	{"available-safety", "No two available chains ever conflict.", availableSafety},
	{"available-liveness", "An honest block is available within κ slots.", availableLiveness},
	{"reorg-resilience", "No honest block, vote or available chain leaves an honest block.", reorgResilience},
	{"fast-confirmation", "With two thirds active, an honest block is available in its own slot.", fastConfirmation},
	{"finalized-prefix", "The finalized chain is a prefix of the available one.", finalizedPrefix},
	{"finalized-safety", "Finalized chains only grow, and never conflict.", finalizedSafety},
	{"accountable-safety", "If finalized chains conflict, a third of the stake is slashable.", accountableSafety},
	{"finality-liveness", "The first of two honest blocks in a row is final three slots later.", finalityLiveness},
	{"honest-unslashable", "No honest validator is slashable.", honestUnslashable},
}

// Judge passes on each verdict that is not idle, with its checker's index in All.
func Judge(h *history.Run, verdict func(checker, slot int, v Verdict)) {
	r := newRun(h)
	for i, checker := range All {
		next := checker.start(r)
		for t := 1; t < len(h.Slots); t++ {
			if v := next(t); !v.Idle {
				verdict(i, t, v)
			}
		}
	}
}

// outputs visits each awake node's output in slot t, in order of time, until
// visit returns a failure.
func (r *run) outputs(t int, visit func(node int, out history.Output) string) string {
	slot := r.Slots[t]
	for _, outputs := range [][]history.Output{slot.Voted, slot.Confirmed} {
		for node, out := range outputs {
			if !slot.Awake[node] {
				continue
			}
			if failure := visit(node, out); failure != "" {
				return failure
			}
		}
	}
	return ""
}

// lacking describes an active node whose chain does not extend a block.
func (r *run) lacking(t int, outputs []history.Output, chain chain, block history.BlockID) string {
	for node, out := range outputs {
		if r.Slots[t].Active[node] && !r.Extends(chain.of(out), block) {
			return fmt.Sprintf("%s is not %s at node %d", r.Name(block), chain, node)
		}
	}
	return ""
}

// chain names one of a node's two outputs.
type chain string

const (
	available chain = "available"
	finalized chain = "finalized"
)

func (c chain) of(out history.Output) history.BlockID {
	if c == finalized {
		return out.Finalized
	}
	return out.Available
}

// conflicts returns a function that, called for each slot in turn, describes an
// output that conflicts with the longest output so far.
func (r *run) conflicts(c chain) func(t int) string {
	var longest history.BlockID
	var holder int
	return func(t int) string {
		return r.outputs(t, func(node int, out history.Output) string {
			block := c.of(out)
			if r.Conflict(block, longest) {
				failure := fmt.Sprintf("%s is %s at node %d, and conflicts with %s at node %d", r.Name(block), c, node, r.Name(longest), holder)
				longest, holder = block, node // so that one reorg counts once
				return failure
			}
			if !r.Extends(longest, block) {
				longest, holder = block, node
			}
			return ""
		})
	}
}
