// Package ssz holds the containers that go on the wire, and their encodings.
//
// The containers inherited from Fulu are zrnt's. Those whose limits depend on
// the preset are bound to one with Wrap:
//
//	encoded := ssz.Encode(spec.Wrap(block))
//
// Majorum's votes are the same in every preset, and have MarshalSSZ,
// UnmarshalSSZ and HashTreeRoot methods of their own.
package ssz
