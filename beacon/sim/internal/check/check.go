// Package check holds the claims of each protocol as checkers of a simulated run.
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

// Checker is one claim of a protocol.
type Checker struct {
	Name, Claim, Assumes string
	// start returns a function to call for slot 1, 2 and so on.
	start func(*run) func(t int) Verdict
}

// Judge passes on each verdict that is not idle, with its checker's index.
func Judge(h *history.Run, checkers []Checker, verdict func(checker, slot int, v Verdict)) {
	r := newRun(h)
	for i, checker := range checkers {
		next := checker.start(r)
		for t := 1; t < len(h.Slots); t++ {
			v := next(t)
			if v.Excuse == "" && 0 < h.LeakFrom && h.LeakFrom <= t && checker.Name != unslashable.Name {
				v.Excuse = "the inactivity leak has changed the stake"
			}
			if !v.Idle {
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
