package slasher

import (
	"math/bits"
	"slices"

	"github.com/majorum-consensus/majorum/ssz"
)

// bitset is a set of the validators of one window. It is never changed in place, so it can be shared.
type bitset []uint64

// votersOf returns as many words as the aggregate's bit list needs: none if it is malformed.
func votersOf(aggregate ssz.Aggregate) bitset {
	length := aggregate.Bits.Len()
	if length > ssz.ValidatorsPerWindow {
		return nil
	}
	words := aggregate.Words()
	return slices.Clone(words[:(length+63)/64])
}

// bitlist returns the set as an SSZ bit list, whose highest set bit marks its length.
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
