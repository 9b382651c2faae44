package ssz

import (
	"github.com/protolambda/zrnt/eth2/beacon/common"
	"github.com/protolambda/zrnt/eth2/beacon/electra"
	"github.com/protolambda/ztyp/bitfields"
	"github.com/protolambda/ztyp/codec"
)

// zrnt refuses a bit list that is exactly as long as its limit, because it
// forgets the byte of the length marker. This file decodes every container that
// holds one.

// ReadBitlist reads the rest of the reader as a bit list of at most limit bits.
func ReadBitlist(r *codec.DecodingReader, limit uint64) ([]byte, error) {
	if err := bitfields.BitlistCheckByteLen(r.Scope(), limit); err != nil {
		return nil, err
	}
	bits := make([]byte, r.Scope())
	if _, err := r.Read(bits); err != nil {
		return nil, err
	}
	return bits, bitfields.BitlistCheck(bits, limit)
}

// redecoded is an object with another decoder.
type redecoded struct {
	Object
	decode func(*codec.DecodingReader) error
}

func (o redecoded) Deserialize(r *codec.DecodingReader) error { return o.decode(r) }

// mended returns the object with a right decoder, if zrnt's is wrong for it.
func mended(v Object) Object {
	wrapped, isWrapped := v.(common.WrappedSpecObj)
	if !isWrapped {
		return v
	}
	p, inner := wrapped.Unwrap()
	switch inner := inner.(type) {
	case *electra.AttestationBits:
		return redecoded{v, func(r *codec.DecodingReader) (err error) {
			*inner, err = ReadBitlist(r, uint64(p.MAX_VALIDATORS_PER_COMMITTEE*p.MAX_COMMITTEES_PER_SLOT))
			return err
		}}
	case *Attestation:
		bits := mended(p.Wrap(&inner.AggregationBits))
		return redecoded{v, container{bits, &inner.Data, &inner.Signature, p.Wrap(&inner.CommitteeBits)}.deserialize}
	case *electra.Attestations:
		return redecoded{v, func(r *codec.DecodingReader) error {
			return r.List(func() codec.Deserializable {
				*inner = append(*inner, Attestation{})
				return mended(p.Wrap(&(*inner)[len(*inner)-1]))
			}, 0, uint64(p.MAX_ATTESTATIONS_ELECTRA))
		}}
	case *electra.AggregateAndProof:
		return redecoded{v, container{&inner.AggregatorIndex, mended(p.Wrap(&inner.Aggregate)), &inner.SelectionProof}.deserialize}
	case *electra.SignedAggregateAndProof:
		return redecoded{v, container{mended(p.Wrap(&inner.Message)), &inner.Signature}.deserialize}
	case *SignedContributionAndProof: // zrnt takes its bits for those of the whole committee
		return redecoded{v, func(r *codec.DecodingReader) error {
			return r.FixedLenContainer(p.Wrap(&inner.Message), &inner.Signature)
		}}
	}
	return v
}
