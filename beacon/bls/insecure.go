package bls

import (
	"encoding/binary"

	blst "github.com/supranational/blst/bindings/go"
)

// InsecureKey returns one of a series of keys that everybody knows, for tests and load generators.
// They are consecutive numbers, so that a million public keys take one addition each.
func InsecureKey(index uint64) *SecretKey {
	var bigEndian [32]byte
	copy(bigEndian[1:], "majorum insecure key")
	binary.BigEndian.PutUint64(bigEndian[24:], index)
	return newSecretKey(new(blst.SecretKey).Deserialize(bigEndian[:]))
}

// InsecurePublicKeys returns the public keys of InsecureKey(0) to InsecureKey(count-1).
func InsecurePublicKeys(count int) [][48]byte {
	keys := make([][48]byte, count)
	generator := blst.P1Generator().ToAffine()
	inParallel((count+windowSize-1)/windowSize, func(window int) {
		first := window * windowSize
		var next blst.P1
		next.FromAffine(new(blst.P1Affine).From(*InsecureKey(uint64(first)).scalar))
		points := make(blst.P1s, min(windowSize, count-first))
		for i := range points {
			points[i] = next
			next.AddAssign(generator)
		}
		affine := points.ToAffine()
		for i := range affine {
			keys[first+i] = [48]byte(affine[i].Compress())
		}
	})
	return keys
}
