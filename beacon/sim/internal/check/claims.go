package check

const (
	compliance = "f < n/3 and, so far: synchrony, more honest stake active than the adversary has, an honest block in any κ slots"
	underThird = "f < n/3"
	nothing    = "nothing"
	tranquil   = "no adversary, and synchrony so far"
)

// Available is the theorems of the paper's appendix on its available chain.
var Available = []Checker{
	{"available-safety", "No two available chains ever conflict.", compliance, availableSafety},
	{"available-liveness", "An honest block is available within κ slots.", "the same", availableLiveness},
	{"reorg-resilience", "No honest block, vote or available chain leaves an honest block.", "the same", reorgResilience},
	{"fast-confirmation", "With two thirds active, an honest block is available in its own slot.", "the same", fastConfirmation},
}

var (
	prefix      = Checker{"finalized-prefix", "The finalized chain is a prefix of the available one.", underThird, finalizedPrefix}
	safety      = Checker{"finalized-safety", "Finalized chains only grow, and never conflict.", underThird, finalizedSafety}
	accountable = Checker{"accountable-safety", "If finalized chains conflict, a third of the stake is slashable.", nothing, accountableSafety}
	unslashable = Checker{"honest-unslashable", "No honest validator is slashable.", nothing, honestUnslashable}
	steadyHead  = Checker{"steady-head", "No honest block or vote leaves an honest block.", tranquil + "; every node awake", steadyHeadClaim}
)

// Majorum is all theorems of the paper.
var Majorum = append(Available[:len(Available):len(Available)], prefix, safety, accountable,
	Checker{"finality-liveness", "The first of two honest blocks in a row is final three slots later.",
		underThird + "; synchrony and no sleeper from the slot before them", finalityLiveness},
	unslashable)

const majorityAwake = "synchrony so far, and more honest stake active than the adversary has"

// TOBSVD is what the paper recalls of TOB-SVD.
var TOBSVD = []Checker{
	{"decision-safety", "No two decided chains ever conflict.", majorityAwake, decisionSafety},
	{"decision-liveness", "An honest block of slot t is decided in slot t + 1.", majorityAwake, decisionLiveness},
}

// Gasper is the theorems of Casper FFG, and the good case of the whole.
var Gasper = []Checker{
	steadyHead, prefix, safety, accountable,
	{"finality-liveness", "An honest block is final three epochs later.",
		tranquil + "; every node awake and every block proposed; no committee above a third", goodCaseFinality(func(r *run) int { return 3 * r.EpochSlots })},
	unslashable,
}

// Lean is what 3SF-mini is built to give. Its specification states no theorem and no slashing rule.
var Lean = []Checker{
	steadyHead, prefix, safety,
	{"finality-liveness", "An honest block is final three slots later.",
		tranquil + "; every node awake and every block proposed", goodCaseFinality(func(*run) int { return 3 })},
}
