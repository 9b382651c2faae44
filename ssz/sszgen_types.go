//go:build ignore

package ssz

// sszgen does not follow aliases into other modules, so this file tells it the
// shapes of the basic types. It is not compiled.
type Slot uint64
type ValidatorIndex uint64
type Root [32]byte
type BLSSignature [96]byte
