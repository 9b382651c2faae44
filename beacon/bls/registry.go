package bls

import (
	"errors"
	"fmt"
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

	sumOnce    sync.Once
	negatedSum g1 // of the usable keys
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
