package pool

import (
	"iter"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/ssz"
)

// Scales weigh the votes of one slot. A block's state judges them by the weights
// of its own time, so a certificate needs a quorum on both.
type Scales struct {
	Then, Now *majorum.Weights
	// Slashed, if set, weigh nothing in Now: the next block may be on a branch that has slashed them.
	Slashed *Set
}

// Set is some validators. Nothing changes it once it is made.
type Set struct{ members windows }

// With returns the union with more validators. A nil set is empty.
func (s *Set) With(more iter.Seq[ssz.ValidatorIndex]) *Set {
	union := &Set{windows{}}
	if s != nil {
		for index, members := range s.members {
			union.members.add(index, members)
		}
	}
	for i := range more {
		index, bit := uint64(i)/ssz.ValidatorsPerWindow, uint64(i)%ssz.ValidatorsPerWindow
		if union.members[index] == nil {
			union.members[index] = new(window)
		}
		union.members[index][bit/64] |= 1 << (bit % 64)
	}
	return union
}

type weight struct{ then, now uint64 }

func (w weight) plus(other weight) weight { return weight{w.then + other.then, w.now + other.now} }

func (w weight) sum() uint64 { return w.then + w.now }

func (s Scales) weigh(index uint64, voters *window) weight {
	words := (*[len(voters)]uint64)(voters)
	w := weight{then: s.Then.OfPage(index, words)}
	if w.now = w.then; s.Now != s.Then {
		w.now = s.Now.OfPage(index, words)
	}
	if s.Slashed != nil && s.Slashed.members[index] != nil {
		slashed := *voters
		slashed.keep(s.Slashed.members[index])
		w.now -= s.Now.OfPage(index, (*[len(voters)]uint64)(&slashed))
	}
	return w
}

func (s Scales) isQuorum(w weight) bool {
	return 3*w.then >= 2*s.Then.Total() && 3*w.now >= 2*s.Now.Total()
}

// Counts reports whether any voter of an aggregate has weight.
func (s Scales) Counts(a *ssz.Aggregate) bool {
	return s.weigh(a.Window, new(window(a.Words()))) != weight{}
}
