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
	// sealed words are never written again, so sets may share them.
	sealed bool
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
	return set.seal()
}

// ValidatorsFromWords returns the set in which bit b of words[i] stands for
// validator 64*(firstWord+i) + b. It copies the words.
func ValidatorsFromWords(firstWord uint64, words []uint64) Validators {
	var set Validators
	for len(words) > 0 {
		offset := firstWord % pageWords
		part := words[:min(uint64(len(words)), pageWords-offset)]
		if used := slices.ContainsFunc(part, func(w uint64) bool { return w != 0 }); used && len(part) == pageWords {
			// A clone, unlike a new page, is not zeroed first.
			set.pages = append(set.pages, page{index: firstWord / pageWords, words: (*[pageWords]uint64)(slices.Clone(part))})
		} else if used {
			copy(set.page(firstWord / pageWords)[offset:], part)
		}
		words, firstWord = words[len(part):], firstWord+uint64(len(part))
	}
	return set.seal()
}

func (s Validators) seal() Validators {
	for i := range s.pages {
		s.pages[i].sealed = true
	}
	return s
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
	// The large sets have every page, or get them in order.
	if n := len(s.pages); index < uint64(n) && s.pages[index].index == index {
		return int(index), true
	} else if n == 0 || s.pages[n-1].index < index {
		return n, false
	}
	return slices.BinarySearchFunc(s.pages, index, func(p page, index uint64) int {
		return cmp.Compare(p.index, index)
	})
}

// page returns the words of a page for writing, and adds the page if need be.
func (s *Validators) page(index uint64) *[pageWords]uint64 {
	at, found := s.find(index)
	if !found {
		s.pages = slices.Insert(s.pages, at, page{index: index, words: new([pageWords]uint64)})
	} else if p := &s.pages[at]; p.sealed {
		p.words, p.sealed = (*[pageWords]uint64)(slices.Clone(p.words[:])), false
	}
	return s.pages[at].words
}

// add puts other into s, which must not be shared, and returns those that s had already.
func (s *Validators) add(other Validators) (repeated Validators) {
	for _, p := range other.pages {
		if at, found := s.find(p.index); !found && p.sealed {
			s.pages = slices.Insert(s.pages, at, p)
			continue
		}
		words := s.page(p.index)
		if overlap(words, p.words) {
			both := repeated.page(p.index)
			for i, word := range p.words {
				both[i] = word & words[i]
			}
		}
		unite(words, p.words)
	}
	return repeated
}

func unite(a, b *[pageWords]uint64) {
	for i := 0; i <= pageWords-4; i += 4 {
		a[i], a[i+1], a[i+2], a[i+3] = a[i]|b[i], a[i+1]|b[i+1], a[i+2]|b[i+2], a[i+3]|b[i+3]
	}
}

func overlap(a, b *[pageWords]uint64) bool {
	var common uint64
	for i := 0; i <= pageWords-4; i += 4 {
		common |= a[i]&b[i] | a[i+1]&b[i+1] | a[i+2]&b[i+2] | a[i+3]&b[i+3]
	}
	return common != 0
}

// intersect returns the validators that are in both s and other.
func (s Validators) intersect(other Validators) Validators {
	var both Validators
	for _, p := range s.pages {
		at, found := other.find(p.index)
		if !found || !overlap(p.words, other.pages[at].words) {
			continue
		}
		words, theirs := both.page(p.index), other.pages[at].words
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
