package engine

import (
	"fmt"

	"github.com/majorum-consensus/majorum/ssz"
)

// Verdict is what the execution client says of a block.
type Verdict string

// Syncing and Accepted both mean that the block has not been executed: the execution client lacks
// an ancestor, or the parent's state.
const (
	Valid    Verdict = "VALID"
	Invalid  Verdict = "INVALID"
	Syncing  Verdict = "SYNCING"
	Accepted Verdict = "ACCEPTED"
)

// Status is the answer to a new payload or a new head.
type Status struct {
	Verdict Verdict
	// LatestValid has three forms with Invalid. A block hash: that ancestor is valid and all after
	// it, up to this block, are not. Zero: no block of this chain after the merge is valid. Nil:
	// only this block is known to be invalid.
	LatestValid *ssz.Root
	// Reason is the execution client's own text, if it gave one.
	Reason string
}

type payloadStatus struct {
	Status          string    `json:"status"`
	LatestValidHash *ssz.Root `json:"latestValidHash"`
	ValidationError string    `json:"validationError"`
}

// about reads the answer to a call about the given block.
func (p payloadStatus) about(block ssz.Root) (Status, error) {
	status := Status{Verdict: Verdict(p.Status), LatestValid: p.LatestValidHash, Reason: p.ValidationError}
	switch status.Verdict {
	case Valid:
		if status.LatestValid != nil && *status.LatestValid != block {
			return Status{}, fmt.Errorf("%w: it calls %s valid when asked about %s", ErrMalformed, status.LatestValid, block)
		}
	case Invalid:
		if status.LatestValid != nil && *status.LatestValid == block && block != (ssz.Root{}) {
			return Status{}, fmt.Errorf("%w: it calls %s both invalid and the latest valid block", ErrMalformed, block)
		}
	case "INVALID_BLOCK_HASH": // Shanghai's methods fold this into INVALID; not every client did.
		status.Verdict, status.LatestValid = Invalid, nil
	case Syncing, Accepted:
		status.LatestValid = nil
	default:
		return Status{}, fmt.Errorf("%w: unknown status %.40q", ErrMalformed, p.Status)
	}
	return status, nil
}
