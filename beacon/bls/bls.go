// Package bls signs and verifies with BLS12-381 as the beacon chain does: public keys in G1,
// signatures in G2, and the proof-of-possession ciphersuite. Messages are 32-byte signing roots.
//
// The functions that take compressed keys suit a signature that is checked once. Votes go through
// a [Registry], which keeps the keys decompressed, and [FindInvalid], which checks many at a time.
package bls

import (
	"errors"
	"fmt"

	blst "github.com/supranational/blst/bindings/go"
)

const ciphersuite = "BLS_SIG_BLS12381G2_XMD:SHA-256_SSWU_RO_POP_"

var (
	// ErrInvalidPoint means that bytes do not encode a point of the prime-order subgroup.
	ErrInvalidPoint = errors.New("not a point of the BLS12-381 subgroup")
	// ErrInfinity means that a public key is the point at infinity, which has no secret key.
	ErrInfinity = errors.New("public key is the point at infinity")
	// ErrEmpty means that there was nothing to aggregate.
	ErrEmpty = errors.New("nothing to aggregate")
)

// PublicKey is a decompressed public key, or a sum of them. The zero value verifies nothing.
type PublicKey struct{ point blst.P1Affine }

// ParsePublicKey decompresses a key and applies the specification's KeyValidate.
func ParsePublicKey(compressed [48]byte) (PublicKey, error) {
	var key PublicKey
	if key.point.Uncompress(compressed[:]) == nil || !key.point.InG1() {
		return PublicKey{}, ErrInvalidPoint
	}
	if key.isInfinity() {
		return PublicKey{}, ErrInfinity
	}
	return key, nil
}

// Bytes returns the compressed key.
func (k PublicKey) Bytes() [48]byte { return [48]byte(k.point.Compress()) }

// Verify reports whether signature is this key's signature of message.
func (k PublicKey) Verify(message [32]byte, signature [96]byte) bool {
	return verifyPairs([]*blst.P1Affine{&k.point}, []blst.Message{message[:]}, signature)
}

func (k *PublicKey) isInfinity() bool { return k.point == blst.P1Affine{} }

// Verify is the specification's Verify.
func Verify(publicKey [48]byte, message [32]byte, signature [96]byte) bool {
	key, err := ParsePublicKey(publicKey)
	return err == nil && key.Verify(message, signature)
}

// FastAggregateVerify reports whether signature is the sum of all the keys' signatures of one
// message. It is false for no keys.
func FastAggregateVerify[K ~[48]byte](publicKeys []K, message [32]byte, signature [96]byte) bool {
	sum, err := AggregatePublicKeys(publicKeys)
	return err == nil && sum.Verify(message, signature)
}

// EthFastAggregateVerify is FastAggregateVerify, but for no keys it accepts the point at infinity.
func EthFastAggregateVerify[K ~[48]byte](publicKeys []K, message [32]byte, signature [96]byte) bool {
	return len(publicKeys) == 0 && signature == [96]byte{0xc0} || FastAggregateVerify(publicKeys, message, signature)
}

// AggregateVerify reports whether signature is the sum of each key's signature of its own message.
func AggregateVerify[K ~[48]byte, M ~[32]byte](publicKeys []K, messages []M, signature [96]byte) bool {
	points, err := parsePublicKeys(publicKeys)
	if err != nil || len(messages) != len(points) {
		return false
	}
	signed := make([]blst.Message, len(messages))
	for i := range messages {
		signed[i] = messages[i][:]
	}
	return verifyPairs(points, signed, signature)
}

// AggregatePublicKeys validates and adds the keys, as the specification's eth_aggregate_pubkeys.
func AggregatePublicKeys[K ~[48]byte](publicKeys []K) (PublicKey, error) {
	points, err := parsePublicKeys(publicKeys)
	if err != nil {
		return PublicKey{}, err
	}
	return PublicKey{*blst.P1AffinesAdd(points).ToAffine()}, nil
}

// SumPublicKeys adds keys that are already parsed. A key may be among them more than once.
func SumPublicKeys(keys []PublicKey) PublicKey {
	var sum blst.P1
	for i := range keys {
		sum.AddAssign(&keys[i].point)
	}
	return PublicKey{*sum.ToAffine()}
}

// AggregateSignatures adds the signatures. It checks that each is on the curve and that the sum is
// in the subgroup, so verify those of other parties first.
func AggregateSignatures[S ~[96]byte](signatures []S) ([96]byte, error) {
	if len(signatures) == 0 {
		return [96]byte{}, ErrEmpty
	}
	points := make(blst.P2Affines, len(signatures))
	for i := range signatures {
		if points[i].Uncompress(signatures[i][:]) == nil {
			return [96]byte{}, fmt.Errorf("signature %d: %w", i, ErrInvalidPoint)
		}
	}
	sum := points.Add().ToAffine()
	if !sum.InG2() {
		return [96]byte{}, fmt.Errorf("sum of signatures: %w", ErrInvalidPoint)
	}
	return [96]byte(sum.Compress()), nil
}

// ValidateSignature checks that signature encodes a point of G2. The point at infinity is one.
func ValidateSignature(signature [96]byte) error {
	var point blst.P2Affine
	if !parseSignature(&point, &signature) {
		return ErrInvalidPoint
	}
	return nil
}

// HashToG2 is RFC 9380's hash_to_curve under the domain separation tag. It returns the uncompressed
// point: x then y, each with its imaginary part first.
func HashToG2(message, tag []byte) [192]byte {
	return [192]byte(blst.HashToG2(message, tag).Serialize())
}

func parseSignature(point *blst.P2Affine, signature *[96]byte) bool {
	return point.Uncompress(signature[:]) != nil && point.InG2()
}

func parsePublicKeys[K ~[48]byte](publicKeys []K) ([]*blst.P1Affine, error) {
	if len(publicKeys) == 0 {
		return nil, ErrEmpty
	}
	points := make([]*blst.P1Affine, len(publicKeys))
	for i, compressed := range publicKeys {
		key, err := ParsePublicKey(compressed)
		if err != nil {
			return nil, fmt.Errorf("public key %d: %w", i, err)
		}
		points[i] = &key.point
	}
	return points, nil
}

// verifyPairs relies on blst to refuse a key at infinity.
func verifyPairs(keys []*blst.P1Affine, messages []blst.Message, signature [96]byte) bool {
	var point blst.P2Affine
	return parseSignature(&point, &signature) &&
		point.AggregateVerify(false, keys, false, messages, []byte(ciphersuite))
}
