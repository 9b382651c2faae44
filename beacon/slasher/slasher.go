// Package slasher finds validators who break the two slashing conditions, and proves it.
//
// A [Slasher] watches a node's votes as they arrive. [Accuse] examines the votes behind two
// conflicting finalized checkpoints afterwards.
package slasher

import (
	"sync"

	"github.com/majorum-consensus/majorum/ssz"
)

// Offence is a way in which two votes of one validator conflict.
type Offence int

const (
	// NoOffence means that one validator may sign both votes.
	NoOffence Offence = iota
	// DoubleVote is two different votes for one slot. It covers the paper's E1.
	DoubleVote
	// SurroundVote is a vote whose link lies strictly inside the other's: the paper's E2.
	SurroundVote
	offences
)

func (o Offence) String() string {
	switch o {
	case DoubleVote:
		return "double vote"
	case SurroundVote:
		return "surround vote"
	}
	return "no offence"
}

// Classify returns the offence of a validator who signed both votes, in either order.
func Classify(a, b ssz.VoteData) Offence {
	if a == b {
		return NoOffence
	}
	return spanOf(a).conflict(spanOf(b))
}

// Offenders returns the ascending validators who are in both aggregates of the evidence. It checks
// neither the votes nor the signatures.
func Offenders(evidence ssz.VoteSlashing) []ssz.ValidatorIndex {
	if evidence.Aggregate1.Window != evidence.Aggregate2.Window {
		return nil
	}
	var offenders []ssz.ValidatorIndex
	for i := range votersOf(evidence.Aggregate1).intersection(votersOf(evidence.Aggregate2)).members {
		offenders = append(offenders, ssz.ValidatorIndex(evidence.Aggregate1.Window*ssz.ValidatorsPerWindow+uint64(i)))
	}
	return offenders
}

// limits bound what a Slasher holds.
type limits struct {
	slots int // in each window
	bytes int // in all windows together
}

// Slasher finds double and surround votes among aggregates that arrive in any order. It is safe
// for concurrent use.
//
// For each window of validators it holds the votes of the newest 128 slots, and of older votes each
// validator's one with the highest source. So a vote of those 128 slots is checked against all that
// came before it, however old; an older vote is checked against what is still held. The votes take
// at most 128 MiB. Where they would take more, fewer slots are held.
type Slasher struct {
	limits limits

	mu      sync.Mutex
	windows map[uint64]*window
}

// New returns a Slasher that has seen no vote.
func New() *Slasher { return newSlasher(limits{slots: 128, bytes: 128 << 20}) }

func newSlasher(l limits) *Slasher { return &Slasher{limits: l, windows: map[uint64]*window{}} }

// Add checks an aggregate against the earlier ones and remembers it. Each piece of evidence that
// it returns convicts some validator of that offence for the first time, so keep it: it does not
// come again. In a surround vote, the first aggregate is the one that surrounds.
//
// The caller has verified the signature, and passes no vote of a slot that is far ahead: those
// would push out the present ones. A malformed bit list is ignored.
func (s *Slasher) Add(aggregate ssz.Aggregate) []ssz.VoteSlashing {
	voters := votersOf(aggregate)
	if len(voters) == 0 {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	w, known := s.windows[aggregate.Window]
	if !known {
		w = &window{index: aggregate.Window}
		s.windows[aggregate.Window] = w
	}
	vote := &signedVote{aggregate.Data, voters, int(aggregate.Bits.Len()), aggregate.Signature}
	evidence := w.convict(vote)
	w.remember(vote)
	share := limits{s.limits.slots, s.limits.bytes / len(s.windows)}
	w.shrink(share)
	if !known {
		for _, other := range s.windows {
			other.shrink(share)
		}
	}
	return evidence
}
