package bls

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	blst "github.com/supranational/blst/bindings/go"
)

// keysTogether is how many aggregate keys share their inversions. More would leave the processor's cache.
const keysTogether = 16

// SumOf adds the keys of any validators, on all processors. Ascending ones are the quickest.
func SumOf[I ~uint64](r *Registry, validators []I) (PublicKey, error) {
	parts := slices.Collect(slices.Chunk(validators, windowSize))
	sums, errs := make([]g1, len(parts)), make([]error, len(parts))
	inParallel(len(parts), func(part int) {
		sums[part] = sumKeys(1, func(_ int, terms []*g1) []*g1 {
			for _, index := range parts[part] {
				point, err := r.point(uint64(index))
				if errs[part] = err; err != nil {
					break
				}
				terms = append(terms, asG1(point))
			}
			return terms
		})[0]
	})
	if err := errors.Join(errs...); err != nil {
		return PublicKey{}, err
	}
	var total blst.P1
	for i := range sums {
		total.AddAssign(fromG1(&sums[i]))
	}
	return PublicKey{*total.ToAffine()}, nil
}

// AggregateKey returns the sum of the keys that an SSZ bit list selects, bit i being validator
// 4096*windowIndex+i. It adds those keys, or subtracts the others from the window's cached sum,
// whichever are fewer.
func (r *Registry) AggregateKey(windowIndex uint64, bitlist []byte) (PublicKey, error) {
	keys, errs := r.AggregateKeys(1, func(int) (uint64, []byte) { return windowIndex, bitlist })
	return keys[0], errs[0]
}

// AggregateKeys is [Registry.AggregateKey] for count bit lists, each with its own error. It is
// quicker than asking for each, and calls bitlistAt from several goroutines.
func (r *Registry) AggregateKeys(count int, bitlistAt func(i int) (windowIndex uint64, bitlist []byte)) ([]PublicKey, []error) {
	keys, errs := make([]PublicKey, count), make([]error, count)
	inParallel((count+keysTogether-1)/keysTogether, func(part int) {
		first := part * keysTogether
		var negated [keysTogether]bool
		sums := sumKeys(min(keysTogether, count-first), func(i int, terms []*g1) []*g1 {
			s, err := r.selection(bitlistAt(first + i))
			if errs[first+i], negated[i] = err, s.others; err != nil {
				return terms
			}
			return s.appendTerms(terms)
		})
		for i, sum := range sums {
			if negated[i] {
				sum.y.Neg(&sum.y)
			}
			keys[first+i].point = *fromG1(&sum)
		}
	})
	return keys, errs
}

// selection is the shorter way to a sum of some keys of a window.
type selection struct {
	window *window
	words  [chunksPerWindow]uint64
	// others is set if the words name the keys that are left out.
	others bool
}

func (r *Registry) selection(windowIndex uint64, bitlist []byte) (s selection, err error) {
	if s.words, err = bitlistWords(bitlist); err != nil {
		return s, err
	}
	if windowIndex >= (r.Len()+windowSize-1)/windowSize {
		return s, fmt.Errorf("%w: window %d is beyond all %d", ErrUnknownValidator, windowIndex, r.Len())
	}
	s.window = r.windows[windowIndex]
	present := 0
	for i, word := range &s.words {
		wrong := word
		if word != 0 && i < len(s.window.chunks) {
			wrong &^= s.window.chunks[i].load(nil).usable
		}
		if wrong != 0 {
			_, err = r.point(windowIndex*windowSize + uint64(i*chunkSize+bits.TrailingZeros64(wrong)))
			return s, err
		}
		present += bits.OnesCount64(word)
	}
	if present == 0 {
		return s, ErrEmpty
	}
	if s.others = 2*present > int(min(windowSize, r.count-windowIndex*windowSize)); s.others {
		for i := range s.words {
			s.words[i] = ^s.words[i]
		}
	}
	return s, nil
}

// appendTerms appends points that add up to the sum, or with others to its negative.
func (s *selection) appendTerms(terms []*g1) []*g1 {
	if s.others {
		terms = append(terms, s.window.negatedTotal())
	}
	for i, c := range s.window.chunks {
		if s.words[i] == 0 {
			continue
		}
		for word := s.words[i] & c.load(nil).usable; word != 0; word &= word - 1 {
			terms = append(terms, asG1(&c.points[bits.TrailingZeros64(word)]))
		}
	}
	return terms
}

func (w *window) negatedTotal() *g1 {
	w.sumOnce.Do(func() {
		all := selection{window: w}
		for i := range all.words {
			all.words[i] = ^uint64(0)
		}
		w.negatedSum = sumKeys(1, func(_ int, terms []*g1) []*g1 { return all.appendTerms(terms) })[0]
		w.negatedSum.y.Neg(&w.negatedSum.y)
	})
	return &w.negatedSum
}

// bitlistWords returns the bits of an SSZ bit list without the one that marks its end.
func bitlistWords(bitlist []byte) (words [chunksPerWindow]uint64, err error) {
	if len(bitlist) == 0 || bitlist[len(bitlist)-1] == 0 {
		return words, errors.New("bit list has no end marker")
	}
	length := 8*(len(bitlist)-1) + bits.Len8(bitlist[len(bitlist)-1]) - 1
	if length > windowSize {
		return words, fmt.Errorf("bit list has %d bits, a window has %d", length, windowSize)
	}
	var padded [windowSize / 8]byte
	copy(padded[:], bitlist)
	for i := range words {
		words[i] = binary.LittleEndian.Uint64(padded[8*i:])
	}
	if length < windowSize {
		words[length/64] &^= 1 << (length % 64)
	}
	return words, nil
}
