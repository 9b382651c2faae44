package pool

import (
	"cmp"
	"math/bits"

	"github.com/majorum-consensus/majorum/ssz"
)

// window is a set of the validators of one window.
type window [ssz.ValidatorsPerWindow / 64]uint64

func (w *window) add(other *window) {
	for i := range w {
		w[i] |= other[i]
	}
}

func (w *window) remove(other *window) {
	for i := range w {
		w[i] &^= other[i]
	}
}

func (w *window) keep(other *window) {
	for i := range w {
		w[i] &= other[i]
	}
}

func (w *window) without(other *window) window {
	rest := *w
	rest.remove(other)
	return rest
}

func (w *window) within(other *window) bool {
	for i, word := range w {
		if word&^other[i] != 0 {
			return false
		}
	}
	return true
}

func (w *window) disjoint(other *window) bool { return w.without(other) == *w }

func (w *window) count() int { return w.countWithout(&nobody) }

func (w *window) countWithout(other *window) (n int) {
	for i, word := range w {
		n += bits.OnesCount64(word &^ other[i])
	}
	return n
}

// end is one more than the highest member.
func (w *window) end() (end uint64) {
	for i, word := range w {
		if word != 0 {
			end = uint64(64*i + bits.Len64(word))
		}
	}
	return end
}

// windows is a set of validators of any windows.
type windows map[uint64]*window

var nobody window

// at returns one window, for reading.
func (w windows) at(index uint64) *window { return cmp.Or(w[index], &nobody) }

// add returns those of the voters who are new.
func (w windows) add(index uint64, voters *window) window {
	if w[index] == nil {
		w[index] = new(window)
	}
	fresh := voters.without(w[index])
	w[index].add(voters)
	return fresh
}
