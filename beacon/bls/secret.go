package bls

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"unsafe"

	blst "github.com/supranational/blst/bindings/go"
)

// ErrInvalidSecretKey means that a secret key is zero, or not below the order of the group.
var ErrInvalidSecretKey = errors.New("secret key is zero or not below the group order")

// SecretKey is a signing key. Only [SecretKey.Bytes] reveals it; fmt, slog and JSON never do.
type SecretKey struct {
	// fmt ignores Format inside unexported fields, but never follows a pointer to a pointer.
	scalar **blst.SecretKey
}

// newSecretKey makes one allocation, as a load generator holds millions of keys.
func newSecretKey(scalar *blst.SecretKey) *SecretKey {
	held := &struct {
		key     SecretKey
		pointer *blst.SecretKey
		scalar  blst.SecretKey
	}{scalar: *scalar}
	held.key.scalar, held.pointer = &held.pointer, &held.scalar
	return &held.key
}

// SecretKeyFromBytes reads a big-endian secret key.
func SecretKeyFromBytes(bigEndian [32]byte) (*SecretKey, error) {
	scalar := new(blst.SecretKey).Deserialize(bigEndian[:])
	if scalar == nil {
		return nil, ErrInvalidSecretKey
	}
	return newSecretKey(scalar), nil
}

// MasterKey is EIP-2333's derive_master_SK.
func MasterKey(seed []byte) (*SecretKey, error) {
	scalar := blst.DeriveMasterEip2333(seed)
	if scalar == nil {
		return nil, fmt.Errorf("seed has %d bytes, needs at least 32", len(seed))
	}
	return newSecretKey(scalar), nil
}

// Child is EIP-2333's derive_child_SK.
func (k *SecretKey) Child(index uint32) *SecretKey {
	return newSecretKey((*k.scalar).DeriveChildEip2333(index))
}

// SumSecretKeys returns the key whose signature is the aggregate of all the keys' signatures.
func SumSecretKeys(keys []*SecretKey) (*SecretKey, error) {
	if len(keys) == 0 {
		return nil, ErrEmpty
	}
	// Added here, in constant time, and reduced once: a call of blst costs twenty additions.
	var limbs [5]uint64
	for _, key := range keys {
		littleEndian := (*[blst.BLST_SCALAR_BYTES]byte)(unsafe.Pointer(*key.scalar))
		var carry uint64
		for i := range 4 {
			limbs[i], carry = bits.Add64(limbs[i], binary.LittleEndian.Uint64(littleEndian[8*i:]), carry)
		}
		limbs[4] += carry
	}
	wide, _ := binary.Append(nil, binary.LittleEndian, limbs[:]) // fails only for other types
	sum := new(blst.SecretKey).FromLEndian(wide)
	if sum == nil || !sum.Valid() {
		return nil, fmt.Errorf("sum of %d keys: %w", len(keys), ErrInvalidSecretKey)
	}
	return newSecretKey(sum), nil
}

// Bytes returns the secret, big-endian.
func (k *SecretKey) Bytes() [32]byte { return [32]byte((*k.scalar).Serialize()) }

// PublicKey computes the compressed public key, at the cost of a scalar multiplication.
func (k *SecretKey) PublicKey() [48]byte {
	return [48]byte(new(blst.P1Affine).From(*k.scalar).Compress())
}

// Sign signs a signing root.
func (k *SecretKey) Sign(message [32]byte) [96]byte {
	return [96]byte(new(blst.P2Affine).Sign(*k.scalar, message[:], []byte(ciphersuite)).Compress())
}

// Format prints a placeholder, whatever the verb.
func (SecretKey) Format(out fmt.State, _ rune) { _, _ = io.WriteString(out, "[secret key]") }
