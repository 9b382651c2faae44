// Package majorum is the fork choice and the finality gadget of the Majorum
// paper (arXiv 2601.03862) as a deterministic state machine.
//
// Blocks, votes and proposals go in as they arrive, the caller runs the four
// phases of each slot, and decisions come out. The package has no clock, I/O,
// goroutines or signatures: it trusts the caller to have verified its inputs,
// and to bound how many it passes on for future slots.
//
// With the paper open:
//
//	MFC, S (the majority fork choice)           mfc.go
//	fastconfirmsimple, fastconfirm              fastconfirm.go
//	valid, J, F, GJ, GF                         finality.go
//	Propose, Vote, Fast Confirm, Merge          phases.go
//	upon receiving a PROPOSE message            proposal.go
//
// The paper counts validators; this package weighs them by stake. The rules
// that the paper leaves open are in docs/spec/fork-choice.md.
package majorum
