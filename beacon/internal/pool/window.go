package pool

import (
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

func (w *window) without(other *window) (rest window) {
	for i := range w {
		rest[i] = w[i] &^ other[i]
	}
	return rest
}

func (w *window) within(other *window) bool { return w.without(other) == window{} }

func (w *window) disjoint(other *window) bool { return w.without(other) == *w }

func (w *window) count() (n int) {
	for _, word := range w {
		n += bits.OnesCount64(word)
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
