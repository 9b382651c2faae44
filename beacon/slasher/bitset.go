package slasher

import (
	"math/bits"
	"slices"
)

// windowSize is the number of validators that one aggregate covers.
const windowSize = 4096

// bitset is a set of the validators of one window. It is never changed in place, so it can be shared.
type bitset []uint64

// parseBitlist reads an SSZ bit list, whose highest set bit marks its length.
func parseBitlist(bitlist []byte) (set bitset, length int, ok bool) {
	if len(bitlist) == 0 || bitlist[len(bitlist)-1] == 0 {
		return nil, 0, false
	}
	length = 8*(len(bitlist)-1) + bits.Len8(bitlist[len(bitlist)-1]) - 1
	if length > windowSize {
		return nil, 0, false
	}
	set = make(bitset, (length+63)/64)
	for i, b := range bitlist[:min(len(bitlist), 8*len(set))] {
		set[i/8] |= uint64(b) << (i % 8 * 8)
	}
	if length%64 != 0 {
		set[length/64] &^= 1 << (length % 64)
	}
	return set, length, true
}

func (s bitset) bitlist(length int) []byte {
	bitlist := make([]byte, length/8+1)
	for i := range bitlist {
		bitlist[i] = byte(s.word(i/8) >> (i % 8 * 8))
	}
	bitlist[length/8] |= 1 << (length % 8)
	return bitlist
}

func (s bitset) word(i int) uint64 {
	if i < len(s) {
		return s[i]
	}
	return 0
}

// sharesOutside reports whether s and other have a member in common that is not in excluded.
func (s bitset) sharesOutside(other, excluded bitset) bool {
	for i := range min(len(s), len(other)) {
		if common := s[i] & other[i]; common != 0 && common&^excluded.word(i) != 0 {
			return true
		}
	}
	return false
}

func (s bitset) within(other bitset) bool { return !s.sharesOutside(s, other) }

func (s bitset) union(other bitset) bitset {
	if len(s) < len(other) {
		s, other = other, s
	}
	if len(other) == 0 {
		return s
	}
	union := slices.Clone(s)
	for i, word := range other {
		union[i] |= word
	}
	return union
}

func (s bitset) intersection(other bitset) bitset {
	common := make(bitset, min(len(s), len(other)))
	for i := range common {
		common[i] = s[i] & other[i]
	}
	return common
}

func (s bitset) members(yield func(int) bool) {
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			if !yield(64*i + bits.TrailingZeros64(word)) {
				return
			}
		}
	}
}
