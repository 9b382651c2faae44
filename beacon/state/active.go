package state

import (
	"slices"
	"sync"

	"github.com/majorum-consensus/majorum/ssz"
)

// activeEpochs covers the previous, the current and the two next epochs.
const activeEpochs = 4

// activeCache holds what follows from the registry for a few epochs. States
// share it for as long as they share their hashed registry.
type activeCache struct {
	mu   sync.Mutex
	sets []activeSet
}

type activeSet struct {
	epoch    ssz.Epoch
	indices  []ssz.ValidatorIndex
	total    ssz.Gwei // zero until needed
	seed     ssz.Root
	shuffled []ssz.ValidatorIndex // under seed; nil until needed
}

// IsActive is the specification's is_active_validator.
func IsActive(v *ssz.Validator, epoch ssz.Epoch) bool {
	return v.ActivationEpoch <= epoch && epoch < v.ExitEpoch
}

// ActiveIndices is get_active_validator_indices. The result is for reading only.
func (s *State) ActiveIndices(epoch ssz.Epoch) []ssz.ValidatorIndex {
	s.active.mu.Lock()
	defer s.active.mu.Unlock()
	return s.activeSet(epoch).indices
}

// TotalActiveBalance is get_total_active_balance.
func (s *State) TotalActiveBalance() ssz.Gwei {
	s.active.mu.Lock()
	defer s.active.mu.Unlock()
	set := s.activeSet(s.Epoch())
	if set.total == 0 {
		for c := range s.Cohorts(set.epoch) {
			for i := range c.Active.All() {
				set.total += c.Effective[i]
			}
		}
		set.total = max(set.total, s.Spec.EFFECTIVE_BALANCE_INCREMENT)
	}
	return set.total
}

// Shuffled returns the active validators in the order from which committees
// are cut. The result is for reading only.
func (s *State) Shuffled(epoch ssz.Epoch, seed ssz.Root) []ssz.ValidatorIndex {
	s.active.mu.Lock()
	defer s.active.mu.Unlock()
	set := s.activeSet(epoch)
	if set.shuffled == nil || set.seed != seed {
		set.seed, set.shuffled = seed, shuffle(set.indices, uint8(s.Spec.SHUFFLE_ROUND_COUNT), seed)
	}
	return set.shuffled
}

func (s *State) activeSet(epoch ssz.Epoch) *activeSet {
	c := s.active
	if at := slices.IndexFunc(c.sets, func(set activeSet) bool { return set.epoch == epoch }); at >= 0 {
		return &c.sets[at]
	}
	set := activeSet{epoch: epoch, indices: make([]ssz.ValidatorIndex, 0, s.validators.Len())}
	for cohort := range s.Cohorts(epoch) {
		for i := range cohort.Active.All() {
			set.indices = append(set.indices, cohort.First+ssz.ValidatorIndex(i))
		}
	}
	if n := len(c.sets); n > 0 && slices.Equal(c.sets[n-1].indices, set.indices) {
		set.indices = c.sets[n-1].indices
	}
	if len(c.sets) == activeEpochs {
		c.sets = slices.Delete(c.sets, 0, 1)
	}
	c.sets = append(c.sets, set)
	return &c.sets[len(c.sets)-1]
}

// ownActiveCache is called before a write to the registry.
func (s *State) ownActiveCache() *activeCache {
	if !s.validators.dirty {
		s.active = s.active.clone()
	}
	return s.active
}

func (c *activeCache) clone() *activeCache {
	c.mu.Lock()
	defer c.mu.Unlock()
	return &activeCache{sets: slices.Clone(c.sets)}
}

// forget drops only what a change of one validator affects. Exits and
// activations lie epochs ahead, so a mass slashing costs no scan.
func (c *activeCache) forget(before, after *ssz.Validator) {
	c.sets = slices.DeleteFunc(c.sets, func(set activeSet) bool {
		return IsActive(before, set.epoch) != IsActive(after, set.epoch)
	})
	for i := range c.sets {
		if before.EffectiveBalance != after.EffectiveBalance && IsActive(after, c.sets[i].epoch) {
			c.sets[i].total = 0
		}
	}
}
