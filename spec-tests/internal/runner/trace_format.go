package runner

import (
	"encoding/json"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/majorum"
)

// trace is the file format that docs/conformance.md describes.
type trace struct {
	Kappa            *majorum.Slot `json:"kappa"`
	FinalizeBySource bool          `json:"finalize_by_source"`
	Weights          []uint64      `json:"weights"`
	Offenders        *struct {
		DoubleVote   []uint64 `json:"double_vote"`
		SurroundVote []uint64 `json:"surround_vote"`
	} `json:"offenders"`
	// Steps are decoded one at a time, so that an error can name its step.
	Steps []json.RawMessage `json:"steps"`
}

type traceStep struct {
	Block    *traceBlock
	Vote     *traceVote
	Proposal *traceProposal
	Phase    *tracePhase
}

type traceBlock struct {
	Name, Parent string
	Slot         majorum.Slot
}

type traceVote struct {
	Slot           majorum.Slot
	Head           string
	Source, Target namedCheckpoint
	Validators     []uint64
}

type traceProposal struct {
	Slot             majorum.Slot
	Block, Confirmed string
	Certificate      []traceVote
	Justified        namedCheckpoint
}

type tracePhase struct {
	Name   string
	Slot   majorum.Slot
	Expect map[string]expectation
}

// namedCheckpoint is written [block, slot].
type namedCheckpoint struct {
	block string
	slot  majorum.Slot
}

func (c namedCheckpoint) String() string { return fmt.Sprintf("[%s, %d]", c.block, c.slot) }

func (c *namedCheckpoint) UnmarshalJSON(text []byte) error {
	var pair []json.RawMessage
	if json.Unmarshal(text, &pair) != nil || len(pair) != 2 ||
		json.Unmarshal(pair[0], &c.block) != nil || json.Unmarshal(pair[1], &c.slot) != nil {
		return fmt.Errorf("%.60s is not [block, slot]", text)
	}
	return nil
}

// expectation is a block's name or a checkpoint, as text.
type expectation string

func (e *expectation) UnmarshalJSON(text []byte) error {
	if json.Unmarshal(text, (*string)(e)) == nil {
		return nil
	}
	var c namedCheckpoint
	err := c.UnmarshalJSON(text)
	*e = expectation(c.String())
	return err
}
