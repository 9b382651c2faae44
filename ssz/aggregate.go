package ssz

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"iter"
	"math/bits"
	"strings"

	"github.com/OffchainLabs/go-bitfield"
)

// NewAggregate returns an unsigned aggregate of validators who share a window,
// which the first of them decides. Its bit list ends with the last of them.
func NewAggregate(data VoteData, validators ...ValidatorIndex) Aggregate {
	a := Aggregate{Data: data}
	length := uint64(1)
	for _, v := range validators {
		length = max(length, uint64(v)%ValidatorsPerWindow+1)
	}
	a.Bits = bitfield.NewBitlist(length)
	for _, v := range validators {
		a.Window = uint64(validators[0]) / ValidatorsPerWindow
		a.Bits[v%ValidatorsPerWindow/8] |= 1 << (v % 8)
	}
	return a
}

// Aggregate returns the vote as an aggregate of one.
func (v *Vote) Aggregate() Aggregate {
	a := NewAggregate(v.Data, v.ValidatorIndex)
	a.Signature = v.Signature
	return a
}

// Words returns the bits without their length marker: bit b of word i is the
// window's validator 64*i + b.
func (a *Aggregate) Words() (words [ValidatorsPerWindow / 64]uint64) {
	var padded [ValidatorsPerWindow / 8]byte
	copy(padded[:], a.Bits)
	for i := range words {
		words[i] = binary.LittleEndian.Uint64(padded[8*i:])
	}
	if length := a.Bits.Len(); length < ValidatorsPerWindow {
		words[length/64] &^= 1 << (length % 64)
	}
	return words
}

// Validators yields the voters in ascending order.
func (a *Aggregate) Validators() iter.Seq[ValidatorIndex] {
	return func(yield func(ValidatorIndex) bool) {
		for i, word := range a.Words() {
			for first := a.Window*ValidatorsPerWindow + 64*uint64(i); word != 0; word &= word - 1 {
				if !yield(ValidatorIndex(first + uint64(bits.TrailingZeros64(word)))) {
					return
				}
			}
		}
	}
}

// Checkpoint returns the checkpoint as votes name it.
func (c JustifiedCheckpoint) Checkpoint() Checkpoint { return Checkpoint{c.Slot, c.Root} }

// Root returns the hash tree root.
func (d VoteData) Root() Root {
	root, _ := d.HashTreeRoot() // only lists can fail to hash
	return root
}

// Surrounds reports whether d's link strictly contains other's: the paper's E2.
func (d VoteData) Surrounds(other VoteData) bool {
	return d.Source.Slot < other.Source.Slot && other.Source.Slot < other.Target.Slot && other.Target.Slot < d.Target.Slot
}

// IsSlashable reports whether signing both votes is an offence: they are two
// different votes of one slot, or one surrounds the other.
func IsSlashable(a, b VoteData) bool {
	return a.Slot == b.Slot && a != b || a.Surrounds(b) || b.Surrounds(a)
}

type aggregateJSON struct {
	Data      VoteData     `json:"data"`
	Window    uint64       `json:"window,string"`
	Bits      string       `json:"bits"`
	Signature BLSSignature `json:"signature"`
}

// MarshalJSON writes the aggregate in the Beacon API's style.
func (a Aggregate) MarshalJSON() ([]byte, error) {
	return json.Marshal(aggregateJSON{a.Data, a.Window, "0x" + hex.EncodeToString(a.Bits), a.Signature})
}

// UnmarshalJSON reads what MarshalJSON writes.
func (a *Aggregate) UnmarshalJSON(text []byte) error {
	var in aggregateJSON
	if err := json.Unmarshal(text, &in); err != nil {
		return err
	}
	raw, err := hex.DecodeString(strings.TrimPrefix(strings.ToLower(in.Bits), "0x"))
	if err != nil || len(raw) == 0 || raw[len(raw)-1] == 0 || bitfield.Bitlist(raw).Len() > ValidatorsPerWindow {
		return fmt.Errorf("bits: %.40q is no bit list of at most %d bits", in.Bits, ValidatorsPerWindow)
	}
	*a = Aggregate{in.Data, in.Window, raw, in.Signature}
	return nil
}
