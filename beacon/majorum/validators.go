package majorum

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"
)

const (
	wordBits  = 64
	pageWords = 64
)

// page is 4,096 consecutive bits of a set. Pages keep a set of a few
// validators small, however high their indices.
type page struct {
	index uint64
	words *[pageWords]uint64
}

// Validators is a set of validator indices. The zero value is empty. Nothing
// changes a set once it is made, so one may be shared freely.
type Validators struct {
	pages []page // ascending by index, none empty
}

// ValidatorsOf returns the set of the given validators.
func ValidatorsOf(indices ...uint64) Validators {
	var set Validators
	for _, i := range indices {
		word := i / wordBits
		set.page(word / pageWords)[word%pageWords] |= 1 << (i % wordBits)
	}
	return set
}

// ValidatorsFromWords returns the set in which bit b of words[i] stands for
// validator 64*(firstWord+i) + b. It copies the words.
func ValidatorsFromWords(firstWord uint64, words []uint64) Validators {
	var set Validators
	for len(words) > 0 {
		offset := firstWord % pageWords
		part := words[:min(uint64(len(words)), pageWords-offset)]
		if slices.ContainsFunc(part, func(w uint64) bool { return w != 0 }) {
			copy(set.page(firstWord / pageWords)[offset:], part)
		}
		words, firstWord = words[len(part):], firstWord+uint64(len(part))
	}
	return set
}

// All yields the validators in ascending order.
func (s Validators) All() iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for _, p := range s.pages {
			for i, word := range p.words {
				first := (p.index*pageWords + uint64(i)) * wordBits
				for ; word != 0; word &= word - 1 {
					if !yield(first + uint64(bits.TrailingZeros64(word))) {
						return
					}
				}
			}
		}
	}
}

func (s Validators) find(index uint64) (int, bool) {
	return slices.BinarySearchFunc(s.pages, index, func(p page, index uint64) int {
		return cmp.Compare(p.index, index)
	})
}

// page returns the words of a page for writing, and adds the page if need be.
func (s *Validators) page(index uint64) *[pageWords]uint64 {
	at, found := s.find(index)
	if !found {
		s.pages = slices.Insert(s.pages, at, page{index, new([pageWords]uint64)})
	}
	return s.pages[at].words
}

// add puts other into s, which must not be shared.
func (s *Validators) add(other Validators) {
	for _, p := range other.pages {
		words := s.page(p.index)
		for i, word := range p.words {
			words[i] |= word
		}
	}
}

// intersect returns the validators that are in both s and other.
func (s Validators) intersect(other Validators) Validators {
	var both Validators
	for _, p := range s.pages {
		at, found := other.find(p.index)
		if !found {
			continue
		}
		theirs := other.pages[at].words
		var overlap uint64
		for i, word := range p.words {
			overlap |= word & theirs[i]
		}
		if overlap == 0 {
			continue
		}
		words := both.page(p.index)
		for i, word := range p.words {
			words[i] = word & theirs[i]
		}
	}
	return both
}

// without returns the validators of s that are not in other.
func (s Validators) without(other Validators) Validators {
	var rest Validators
	for _, p := range s.pages {
		words := *p.words
		if at, found := other.find(p.index); found {
			for i, word := range other.pages[at].words {
				words[i] &^= word
			}
		}
		if words != [pageWords]uint64{} {
			*rest.page(p.index) = words
		}
	}
	return rest
}
