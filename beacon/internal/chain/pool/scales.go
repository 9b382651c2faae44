package pool

import (
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/ssz"
)

// Scales weigh the votes of one slot. A block's state judges them by the weights
// of its own time, so a certificate needs a quorum on both.
type Scales struct{ Then, Now *majorum.Weights }

type weight struct{ then, now uint64 }

func (w weight) plus(other weight) weight { return weight{w.then + other.then, w.now + other.now} }

func (w weight) sum() uint64 { return w.then + w.now }

func (s Scales) weigh(index uint64, voters *window) weight {
	set := majorum.ValidatorsFromWords(index*uint64(len(voters)), voters[:])
	then := s.Then.Of(set)
	if s.Now == s.Then {
		return weight{then, then}
	}
	return weight{then, s.Now.Of(set)}
}

func (s Scales) isQuorum(w weight) bool {
	return 3*w.then >= 2*s.Then.Total() && 3*w.now >= 2*s.Now.Total()
}

// Counts reports whether any voter of an aggregate has weight.
func (s Scales) Counts(a *ssz.Aggregate) bool {
	return s.weigh(a.Window, new(window(a.Words()))) != weight{}
}
