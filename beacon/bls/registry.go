package bls

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"sync"

	blst "github.com/supranational/blst/bindings/go"
)

const (
	windowSize      = 4096 // validators that one aggregate covers
	chunkSize       = 64   // keys that are decompressed together: one word of a bit set
	chunksPerWindow = windowSize / chunkSize
)

// ErrUnknownValidator means that a validator index is beyond the end of the registry.
var ErrUnknownValidator = errors.New("unknown validator")

// Registry holds the validators' public keys by index, and decompresses them on first use. A key
// then takes 96 bytes. A Registry never changes and is safe for concurrent use. A nil *Registry is
// empty.
//
// Its keys must come from a beacon state. Each proved possession with its deposit, so the subgroup
// check, which costs more than decompression does, is not repeated.
type Registry struct {
	windows []*window
	count   uint64
}

type window struct {
	chunks []*chunk

	sumOnce sync.Once
	sum     blst.P1 // of the usable keys
}

type chunk struct {
	count int

	loadOnce   sync.Once
	compressed [][48]byte // until loaded
	points     []blst.P1Affine
	usable     uint64 // bit i: points[i] is a key
}

// Len returns the number of keys.
func (r *Registry) Len() uint64 {
	if r == nil {
		return 0
	}
	return r.count
}

// Extend returns a registry of at least count keys that shares its memory with r, so two forks can
// append different keys to one parent. keyAt must answer for every index below count. It is called
// for the new keys and the last few of r, and only before Extend returns.
func (r *Registry) Extend(count uint64, keyAt func(index uint64) [48]byte) *Registry {
	if count <= r.Len() {
		return r
	}
	extended := &Registry{count: count}
	kept := r.Len() / chunkSize * chunkSize
	if kept > 0 {
		extended.windows = slices.Clone(r.windows[:kept/windowSize])
		if full := kept % windowSize / chunkSize; full > 0 {
			shared := slices.Clone(r.windows[kept/windowSize].chunks[:full])
			extended.windows = append(extended.windows, &window{chunks: shared})
		}
	}
	for first := kept; first < count; first += chunkSize {
		if first%windowSize == 0 {
			extended.windows = append(extended.windows, &window{})
		}
		compressed := make([][48]byte, min(chunkSize, count-first))
		for i := range compressed {
			compressed[i] = keyAt(first + uint64(i))
		}
		last := extended.windows[first/windowSize]
		last.chunks = append(last.chunks, &chunk{count: len(compressed), compressed: compressed})
	}
	return extended
}

// Key returns a validator's key.
func (r *Registry) Key(index uint64) (PublicKey, error) {
	point, err := r.point(index)
	if err != nil {
		return PublicKey{}, err
	}
	return PublicKey{*point}, nil
}

func (r *Registry) point(index uint64) (*blst.P1Affine, error) {
	if index >= r.Len() {
		return nil, fmt.Errorf("%w %d: there are %d", ErrUnknownValidator, index, r.Len())
	}
	c := r.windows[index/windowSize].chunks[index%windowSize/chunkSize].load(nil)
	if c.usable>>(index%chunkSize)&1 == 0 {
		return nil, fmt.Errorf("key of validator %d: %w", index, ErrInvalidPoint)
	}
	return &c.points[index%chunkSize], nil
}

// SumOf adds the keys of any validators, on all processors. Ascending ones are the quickest.
func SumOf[I ~uint64](r *Registry, validators []I) (PublicKey, error) {
	parts := slices.Collect(slices.Chunk(validators, windowSize))
	sums, errs := make([]*blst.P1, len(parts)), make([]error, len(parts))
	inParallel(len(parts), func(part int) {
		points := make([]*blst.P1Affine, len(parts[part]))
		for i, index := range parts[part] {
			if points[i], errs[part] = r.point(uint64(index)); errs[part] != nil {
				return
			}
		}
		sums[part] = blst.P1AffinesAdd(points)
	})
	if err := errors.Join(errs...); err != nil {
		return PublicKey{}, err
	}
	var total blst.P1
	for _, sum := range sums {
		total.AddAssign(sum)
	}
	return PublicKey{*total.ToAffine()}, nil
}

// AggregateKey returns the sum of the keys that an SSZ bit list selects, bit i being validator
// 4096*windowIndex+i. It adds those keys, or subtracts the others from the window's cached sum,
// whichever are fewer.
func (r *Registry) AggregateKey(windowIndex uint64, bitlist []byte) (PublicKey, error) {
	words, err := bitlistWords(bitlist)
	if err != nil {
		return PublicKey{}, err
	}
	if windowIndex >= (r.Len()+windowSize-1)/windowSize {
		return PublicKey{}, fmt.Errorf("%w: window %d is beyond all %d", ErrUnknownValidator, windowIndex, r.Len())
	}
	w := r.windows[windowIndex]
	present := 0
	for i, word := range words {
		wrong := word
		if word != 0 && i < len(w.chunks) {
			wrong &^= w.chunks[i].load(nil).usable
		}
		if wrong != 0 {
			return r.Key(windowIndex*windowSize + uint64(i*chunkSize+bits.TrailingZeros64(wrong)))
		}
		present += bits.OnesCount64(word)
	}
	if present == 0 {
		return PublicKey{}, ErrEmpty
	}
	absent := int(min(windowSize, r.count-windowIndex*windowSize)) - present
	if present <= absent {
		return PublicKey{*w.add(&words, present).ToAffine()}, nil
	}
	for i := range words {
		words[i] = ^words[i]
	}
	return PublicKey{*w.total().Sub(w.add(&words, absent)).ToAffine()}, nil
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
	for i, b := range bitlist[:min(len(bitlist), windowSize/8)] {
		words[i/8] |= uint64(b) << (i % 8 * 8)
	}
	if length < windowSize {
		words[length/64] &^= 1 << (length % 64)
	}
	return words, nil
}

// add sums the usable keys that words select, which are at most count.
func (w *window) add(words *[chunksPerWindow]uint64, count int) *blst.P1 {
	points := make([]*blst.P1Affine, 0, count)
	for i, c := range w.chunks {
		if words[i] == 0 {
			continue
		}
		for word := words[i] & c.load(nil).usable; word != 0; word &= word - 1 {
			points = append(points, &c.points[bits.TrailingZeros64(word)])
		}
	}
	if len(points) == 0 {
		return new(blst.P1)
	}
	return blst.P1AffinesAdd(points)
}

func (w *window) total() *blst.P1 {
	w.sumOnce.Do(func() {
		var all [chunksPerWindow]uint64
		for i := range all {
			all[i] = ^uint64(0)
		}
		w.sum = *w.add(&all, windowSize)
	})
	return &w.sum
}

// load decompresses the chunk once. cached may hold its keys uncompressed, which saves a square
// root for each that is right.
func (c *chunk) load(cached []byte) *chunk {
	c.loadOnce.Do(func() {
		c.points = make([]blst.P1Affine, c.count)
		for i := range c.points {
			point, compressed := &c.points[i], c.compressed[i][:]
			hit := len(cached) >= (i+1)*uncompressedSize &&
				point.Deserialize(cached[i*uncompressedSize:][:uncompressedSize]) != nil &&
				slices.Equal(point.Compress(), compressed)
			if !hit && point.Uncompress(compressed) == nil {
				*point = blst.P1Affine{}
			}
			if *point != (blst.P1Affine{}) {
				c.usable |= 1 << i
			}
		}
		c.compressed = nil
	})
	return c
}
