package ssz

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/golang/snappy"
	"github.com/protolambda/zrnt/eth2/beacon/common"
	"github.com/protolambda/ztyp/codec"
	"github.com/protolambda/ztyp/tree"
)

// ErrMalformed is returned for bytes that are not the encoding of a value.
var ErrMalformed = errors.New("malformed SSZ")

// Object is an inherited container or a block, bound to a preset if it needs one.
type Object = common.SSZObj

// Encode serializes a value.
func Encode(v Object) []byte {
	out := bytes.NewBuffer(make([]byte, 0, v.ByteLength()))
	// A buffer takes every write; a value that breaks its type's limits gives
	// bytes that Decode refuses.
	_ = v.Serialize(codec.NewEncodingWriter(out))
	return out.Bytes()
}

// Decode fills an empty value. It accepts only the one encoding that Encode gives.
func Decode(encoded []byte, v Object) (err error) {
	defer func() {
		// zrnt's decoders were not written for hostile input.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", ErrMalformed, cause)
		}
	}()
	if err := mended(v).Deserialize(codec.NewDecodingReader(bytes.NewReader(encoded), uint64(len(encoded)))); err != nil {
		return fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	if !bytes.Equal(Encode(v), encoded) {
		return fmt.Errorf("%w: stray bytes or offsets", ErrMalformed)
	}
	return nil
}

// HashTreeRoot returns the root of a value.
func HashTreeRoot(v tree.HTR) Root { return v.HashTreeRoot(tree.GetHashFn()) }

// maxExpansion is above snappy's best, which is 64 bytes from 3.
const maxExpansion = 22

// Decompress undoes snappy's block format. It refuses a stated length that is above
// the limit, or that the input cannot hold, before it allocates.
func Decompress(compressed []byte, limit int) ([]byte, error) {
	length, err := snappy.DecodedLen(compressed)
	if err != nil {
		return nil, err
	}
	if length > limit {
		return nil, fmt.Errorf("snappy: a length of %d bytes is above the limit of %d", length, limit)
	}
	if length > maxExpansion*len(compressed) {
		return nil, fmt.Errorf("%w: %d bytes cannot hold %d", snappy.ErrCorrupt, len(compressed), length)
	}
	return snappy.Decode(nil, compressed)
}

// MustMarshal encodes a container of Majorum's own whose lists are within their
// limits, as every decoded or verified one is. It panics otherwise.
func MustMarshal(v interface{ MarshalSSZ() ([]byte, error) }) []byte {
	encoded, err := v.MarshalSSZ()
	if err != nil {
		panic(err)
	}
	return encoded
}
