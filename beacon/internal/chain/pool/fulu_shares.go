package pool

import (
	"cmp"
	"maps"
	"slices"

	"github.com/OffchainLabs/go-bitfield"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/ssz"
)

// share is one signature of some seats of a committee.
type share struct {
	// first is the number of seats of the slot that come before the bits.
	first     int
	bits      bitfield.Bitlist
	signature ssz.BLSSignature
	// aggregated is set if it came as an aggregate, so that the whole network has it.
	aggregated bool
}

func seatShare(first, size, seat int, signature ssz.BLSSignature) share {
	bits := bitfield.NewBitlist(uint64(size))
	bits.SetBitAt(uint64(seat), true)
	return share{first: first, bits: bits, signature: signature}
}

func (s share) covers(other share) bool {
	covers, err := s.bits.Contains(other.bits)
	return covers && err == nil
}

// shares are those of one committee for one message.
type shares []share

// hasAggregateOver reports whether an aggregate that is held has all these seats.
func (held shares) hasAggregateOver(bits bitfield.Bitlist) bool {
	return slices.ContainsFunc(held, func(s share) bool { return s.aggregated && s.covers(share{bits: bits}) })
}

// with drops what the new share covers, and leaves the receiver as it is.
func (held shares) with(added share) shares {
	if slices.ContainsFunc(held, func(s share) bool { return (s.aggregated || !added.aggregated) && s.covers(added) }) {
		return held
	}
	if !added.aggregated {
		return append(held, added)
	}
	return append(slices.DeleteFunc(slices.Clone(held), added.covers), added)
}

// union is shares without a seat in common.
type union struct {
	parts []share
	worth uint64
}

// unite takes shares that do not overlap, the worthiest first.
func unite(candidates []share, worthOf func(seat int) uint64) (u union) {
	type weighed struct {
		share
		seats []int
		worth uint64
	}
	var worthy []weighed
	for _, s := range candidates {
		w := weighed{share: s, seats: s.bits.BitIndices()}
		for i := range w.seats {
			w.seats[i] += s.first
			w.worth += worthOf(w.seats[i])
		}
		if w.worth > 0 {
			worthy = append(worthy, w)
		}
	}
	slices.SortStableFunc(worthy, func(a, b weighed) int { return cmp.Compare(b.worth, a.worth) })
	taken := map[int]bool{}
	for _, w := range worthy {
		if !slices.ContainsFunc(w.seats, func(seat int) bool { return taken[seat] }) {
			u.parts, u.worth = append(u.parts, w.share), u.worth+w.worth
			for _, seat := range w.seats {
				taken[seat] = true
			}
		}
	}
	return u
}

func equally(int) uint64 { return 1 }

// noSignature is the point at infinity, which verifies under no key.
var noSignature = ssz.BLSSignature{0xc0}

// sum returns the seats, ascending, and their signature. If the keys cancel, it leaves the last part out.
func (u union) sum() (seats []int, signature ssz.BLSSignature) {
	var signatures []ssz.BLSSignature
	for _, s := range u.parts {
		signatures = append(signatures, s.signature)
		for _, seat := range s.bits.BitIndices() {
			seats = append(seats, s.first+seat)
		}
	}
	signature, err := bls.AggregateSignatures(signatures)
	if err != nil { // there is none
		return nil, noSignature
	} else if signature == noSignature {
		return union{parts: u.parts[:len(u.parts)-1]}.sum()
	}
	slices.Sort(seats)
	return seats, signature
}

// firsts knows who has sent something in the two newest epochs or slots.
type firsts[K comparable] map[uint64]map[K]bool

func (f *firsts[K]) add(when uint64, who K) (first bool) {
	if *f == nil {
		*f = firsts[K]{}
	}
	if (*f)[when] == nil {
		// One more stays, for a message that is early by the clocks' disparity.
		maps.DeleteFunc(*f, func(old uint64, _ map[K]bool) bool { return old+2 < when })
		(*f)[when] = map[K]bool{}
	}
	first, (*f)[when][who] = !(*f)[when][who], true
	return first
}
