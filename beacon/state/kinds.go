package state

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/protolambda/ztyp/codec"

	"github.com/majorum-consensus/majorum/ssz"
)

// containerPageShift gives pages of 64 containers, one for each bit of page.stale.
const containerPageShift = 6

// kind is how the items of a List, all of one size, are encoded and hashed.
type kind[T any] struct {
	size      int
	pageShift uint
	encode    func(into []byte, items []T)
	decode    func(into []T, encoded []byte) error
	// roots hashes each item. It is nil if the encoding itself is the leaves.
	roots func(into []chunk, items []T, scratch *[]chunk)
	// summarize is set for validators.
	summarize func([]T) *summary
}

func (k *kind[T]) pageMask() uint64 { return 1<<k.pageShift - 1 }

func (k *kind[T]) leavesFor(items uint64) uint64 {
	if k.roots != nil {
		return items
	}
	return (items*uint64(k.size) + 31) / 32
}

var le = binary.LittleEndian

// itemKind makes a kind from the codec of one item.
func itemKind[T any](size int, pageShift uint, put func([]byte, *T), get func(*T, []byte) error) *kind[T] {
	return &kind[T]{
		size: size, pageShift: pageShift,
		encode: func(into []byte, items []T) {
			for i := range items {
				put(into[i*size:(i+1)*size], &items[i])
			}
		},
		decode: func(into []T, encoded []byte) error {
			for i := range into {
				if err := get(&into[i], encoded[i*size:(i+1)*size]); err != nil {
					return err
				}
			}
			return nil
		},
	}
}

// uint64Kind has small pages, as a block changes hundreds of scattered balances.
func uint64Kind[T ~uint64]() *kind[T] {
	k := itemKind(8, 8, nil, func(v *T, b []byte) error { *v = T(le.Uint64(b)); return nil })
	k.encode = func(into []byte, items []T) {
		for i, item := range items {
			le.PutUint64(into[8*i:], uint64(item))
		}
	}
	return k
}

func uint16Kind() *kind[uint16] {
	k := itemKind(2, 12, nil, func(v *uint16, b []byte) error { *v = le.Uint16(b); return nil })
	k.encode = func(into []byte, items []uint16) {
		for i, item := range items {
			le.PutUint16(into[2*i:], item)
		}
	}
	return k
}

func byteKind() *kind[byte] {
	return &kind[byte]{
		size: 1, pageShift: 13,
		encode: func(into, items []byte) { copy(into, items) },
		decode: func(into, encoded []byte) error { copy(into, encoded); return nil },
	}
}

func rootKind() *kind[ssz.Root] {
	return itemKind(32, 8,
		func(b []byte, v *ssz.Root) { copy(b, v[:]) },
		func(v *ssz.Root, b []byte) error { *v = ssz.Root(b); return nil })
}

// containerKind serves the fixed-size containers that zrnt has a codec for.
func containerKind[T any, P interface {
	*T
	ssz.Object
}]() *kind[T] {
	k := itemKind(int(P(new(T)).FixedLength()), containerPageShift,
		func(b []byte, v *T) { copy(b, ssz.Encode(P(v))) },
		func(v *T, b []byte) error {
			return P(v).Deserialize(codec.NewDecodingReader(bytes.NewReader(b), uint64(len(b))))
		})
	k.roots = func(into []chunk, items []T, _ *[]chunk) {
		for i := range items {
			into[i] = ssz.HashTreeRoot(P(&items[i]))
		}
	}
	return k
}

// validatorKind is written out, because nearly all of a large state is validators.
func validatorKind() *kind[ssz.Validator] {
	k := itemKind(121, containerPageShift, putValidator, getValidator)
	k.roots, k.summarize = validatorRoots, summarize
	return k
}

func putValidator(b []byte, v *ssz.Validator) {
	copy(b, v.Pubkey[:])
	copy(b[48:], v.WithdrawalCredentials[:])
	le.PutUint64(b[80:], uint64(v.EffectiveBalance))
	if b[88] = 0; v.Slashed {
		b[88] = 1
	}
	for i, epoch := range epochsOf(v) {
		le.PutUint64(b[89+8*i:], uint64(*epoch))
	}
}

func getValidator(v *ssz.Validator, b []byte) error {
	if b[88] > 1 {
		return fmt.Errorf("a validator's slashed flag is %d", b[88])
	}
	v.Pubkey, v.WithdrawalCredentials = ssz.BLSPubkey(b), ssz.Root(b[48:])
	v.EffectiveBalance, v.Slashed = ssz.Gwei(le.Uint64(b[80:])), b[88] == 1
	for i, epoch := range epochsOf(v) {
		*epoch = ssz.Epoch(le.Uint64(b[89+8*i:]))
	}
	return nil
}

func epochsOf(v *ssz.Validator) [4]*ssz.Epoch {
	return [4]*ssz.Epoch{&v.ActivationEligibilityEpoch, &v.ActivationEpoch, &v.ExitEpoch, &v.WithdrawableEpoch}
}

// validatorRoots hashes all validators a layer at a time, which keeps the vector unit full.
func validatorRoots(into []chunk, validators []ssz.Validator, scratch *[]chunk) {
	n := len(validators)
	all := zeroed(scratch, 10*n)
	fields, keys := all[:8*n], all[8*n:]
	for i := range validators {
		copy(keys[2*i][:], validators[i].Pubkey[:32])
		copy(keys[2*i+1][:], validators[i].Pubkey[32:])
	}
	keys = hashPairs(keys)
	for i := range validators {
		v, f := &validators[i], fields[8*i:8*i+8]
		f[0], f[1] = keys[i], v.WithdrawalCredentials
		le.PutUint64(f[2][:], uint64(v.EffectiveBalance))
		if v.Slashed {
			f[3][0] = 1
		}
		for j, epoch := range epochsOf(v) {
			le.PutUint64(f[4+j][:], uint64(*epoch))
		}
	}
	copy(into, hashPairs(hashPairs(hashPairs(fields))))
}

func justifiedKind() *kind[ssz.JustifiedCheckpoint] {
	// A container of fixed-size fields cannot fail to encode or hash.
	k := itemKind(new(ssz.JustifiedCheckpoint).SizeSSZ(), containerPageShift,
		func(b []byte, c *ssz.JustifiedCheckpoint) { _, _ = c.MarshalSSZTo(b[:0]) },
		(*ssz.JustifiedCheckpoint).UnmarshalSSZ)
	k.roots = func(into []chunk, items []ssz.JustifiedCheckpoint, _ *[]chunk) {
		for i := range items {
			into[i], _ = items[i].HashTreeRoot()
		}
	}
	return k
}
