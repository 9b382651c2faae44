// Package report is the line that a node or a devnet gives at the end of each slot.
package report

import (
	"fmt"
	"strings"
)

// Slot is where a node's chain stands at the end of a slot. The fields that end
// in Slot are slots of blocks, not of checkpoints.
type Slot struct {
	Slot uint64 `json:"slot"`
	// Fork is "fulu" or "majorum".
	Fork     string `json:"fork"`
	HeadSlot uint64 `json:"head_slot"`
	// AvailableSlot is that of the execution client's safe block. Before the fork
	// that is Gasper's justified block.
	AvailableSlot uint64 `json:"available_slot"`
	JustifiedSlot uint64 `json:"justified_slot"`
	FinalizedSlot uint64 `json:"finalized_slot"`
	HeadRoot      string `json:"head_root"`
	FinalizedRoot string `json:"finalized_root"`
	// Participation is the share of the stake whose Majorum vote of this slot has arrived.
	Participation float64 `json:"participation"`
	// Transactions are those of the slot's block, if it is the head.
	Transactions int `json:"transactions"`
	Peers        int `json:"peers"`
	// LatePhases counts the slot's phases that were not done within Δ of their start.
	LatePhases int  `json:"late_phases"`
	Syncing    bool `json:"syncing"`
	Optimistic bool `json:"optimistic"`
	// Halted says why the node has stopped signing for good.
	Halted string `json:"halted,omitempty"`
}

// String gives the line for people.
func (s Slot) String() string {
	var line strings.Builder
	fmt.Fprintf(&line, "slot %-4d head %-4d confirmed %-4d justified %-4d finalized %-4d", s.Slot, s.HeadSlot, s.AvailableSlot, s.JustifiedSlot, s.FinalizedSlot)
	if s.Fork == "majorum" {
		fmt.Fprintf(&line, " votes %3.0f%%", 100*s.Participation)
	} else {
		line.WriteString(" (Gasper)  ")
	}
	fmt.Fprintf(&line, "  txs %d  peers %d", s.Transactions, s.Peers)
	for _, note := range []struct {
		applies bool
		text    string
	}{
		{s.HeadSlot < s.Slot && !s.Syncing, "no block"}, {s.Syncing, "syncing"}, {s.Optimistic, "optimistic"},
		{s.LatePhases > 0, "late"}, {s.Halted != "", "HALTED"},
	} {
		if note.applies {
			line.WriteString("  " + note.text)
		}
	}
	return line.String()
}
