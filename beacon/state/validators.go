package state

import (
	"errors"
	"hash/maphash"
	"iter"
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/ssz"
)

// ValidatorCount returns the size of the registry.
func (s *State) ValidatorCount() uint64 { return uint64(s.validators.Len()) }

// Validator returns a validator. It panics if there is none at that index.
func (s *State) Validator(i ssz.ValidatorIndex) ssz.Validator { return s.validators.At(uint64(i)) }

// Validators yields the registry. Do not write through the pointers; SetValidator
// may be called for the validator just yielded.
func (s *State) Validators() iter.Seq2[ssz.ValidatorIndex, *ssz.Validator] {
	return func(yield func(ssz.ValidatorIndex, *ssz.Validator) bool) {
		for p, page := range s.validators.pages {
			for i := range page.items {
				if !yield(ssz.ValidatorIndex(p<<containerPageShift+i), &page.items[i]) {
					return
				}
			}
		}
	}
}

// ValidatorsRoot returns the hash tree root of the registry.
func (s *State) ValidatorsRoot() ssz.Root { return s.validators.hash() }

// SetValidator changes a validator, but not its public key.
func (s *State) SetValidator(i ssz.ValidatorIndex, v ssz.Validator) {
	old := s.Validator(i)
	v.Pubkey = old.Pubkey
	s.ownActiveCache().forget(&old, &v)
	s.validators.Set(uint64(i), v)
}

// AddValidator is the specification's add_validator_to_registry.
func (s *State) AddValidator(v ssz.Validator, balance ssz.Gwei) error {
	s.ownActiveCache().forget(&ssz.Validator{}, &v)
	s.index.add(v.Pubkey, ssz.ValidatorIndex(s.ValidatorCount()))
	err := errors.Join(s.validators.Append(v), s.Balances.Append(balance), s.InactivityScores.Append(0),
		s.PreviousEpochParticipation.Append(0), s.CurrentEpochParticipation.Append(0))
	s.extendKeys()
	return err
}

// ReplaceValidators exchanges the whole registry, public keys included. The
// caller keeps the other lists in step.
func (s *State) ReplaceValidators(validators []ssz.Validator) {
	s.validators.Replace(validators)
	s.resetCaches()
}

func (s *State) resetCaches() {
	s.keys, s.index, s.active = nil, &pubkeyIndex{initial: s.validators.Len()}, new(activeCache)
	s.extendKeys()
}

func (s *State) extendKeys() {
	s.keys = s.keys.Extend(s.ValidatorCount(), func(i uint64) [48]byte { return s.validators.Run(i)[0].Pubkey })
}

// Keys returns the validators' decompressed keys, which copies of a state share.
func (s *State) Keys() *bls.Registry { return s.keys }

// IndexOf finds a validator by its public key.
func (s *State) IndexOf(key ssz.BLSPubkey) (ssz.ValidatorIndex, bool) {
	return s.index.find(key, &s.validators)
}

// pubkeyIndex is shared by a state and all that descend from it. Forks may add
// different validators, so it only suggests indices, and the asking state's own
// registry decides.
type pubkeyIndex struct {
	initial int
	build   sync.Once
	seed    maphash.Seed
	// table holds index+1 of the initial validators, by open addressing: 8 bytes
	// a validator, where a map would take ten times that.
	table []uint32

	mu    sync.Mutex
	added map[ssz.BLSPubkey][]ssz.ValidatorIndex
}

func (x *pubkeyIndex) add(key ssz.BLSPubkey, i ssz.ValidatorIndex) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.added == nil {
		x.added = map[ssz.BLSPubkey][]ssz.ValidatorIndex{}
	}
	if !slices.Contains(x.added[key], i) {
		x.added[key] = append(x.added[key], i)
	}
}

// probe returns the place of a key in the table, or the empty one where it belongs.
func (x *pubkeyIndex) probe(key *ssz.BLSPubkey, validators *List[ssz.Validator]) *uint32 {
	for at := maphash.Bytes(x.seed, key[:]); ; at++ {
		place := &x.table[at%uint64(len(x.table))]
		if *place == 0 || validators.Run(uint64(*place - 1))[0].Pubkey == *key {
			return place
		}
	}
}

func (x *pubkeyIndex) find(key ssz.BLSPubkey, validators *List[ssz.Validator]) (ssz.ValidatorIndex, bool) {
	x.build.Do(func() {
		x.seed, x.table = maphash.MakeSeed(), make([]uint32, 2*x.initial+1)
		for i := range x.initial {
			if place := x.probe(&validators.Run(uint64(i))[0].Pubkey, validators); *place == 0 {
				*place = uint32(i + 1)
			}
		}
	})
	if found := *x.probe(&key, validators); found != 0 {
		return ssz.ValidatorIndex(found - 1), true
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, i := range x.added[key] {
		if uint64(i) < uint64(validators.Len()) && validators.At(uint64(i)).Pubkey == key {
			return i, true
		}
	}
	return 0, false
}
