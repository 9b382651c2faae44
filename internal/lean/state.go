package lean

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// Why the state transition refuses a block.
var (
	ErrSlotPassed = errors.New("the state has already reached the block's slot")
	ErrWrongSlot  = errors.New("the block is not of the state's slot")
	ErrOlderBlock = errors.New("the block is no later than its parent")
	ErrProposer   = errors.New("wrong proposer")
	ErrParentRoot = errors.New("wrong parent root")
	ErrStateRoot  = errors.New("wrong state root")
	ErrOutOfRange = errors.New("a slot or a validator is out of range")
)

// State is the state after a block. Its methods change it, so Copy it first.
type State struct {
	GenesisTime, Slot    uint64
	Header               Header
	Justified, Finalized Checkpoint
	// History holds the block of each slot before the header's, or the zero root.
	History []Root
	// JustifiedSlots begins at the slot after the finalized one.
	JustifiedSlots []bool
	Validators     []Validator
	// Pending holds, for each target that is not yet justified, who has voted for it.
	Pending map[Root][]bool
	// Weights, if set, lets each validator stand for several. The simulator's nodes do.
	Weights []uint64
}

// Copy returns a state that can change apart from this one.
func (s *State) Copy() *State {
	c := *s
	c.History, c.JustifiedSlots, c.Pending = slices.Clip(s.History), slices.Clone(s.JustifiedSlots), map[Root][]bool{}
	maps.Copy(c.Pending, s.Pending)
	return &c
}

// Justifications returns Pending as the specification's two lists.
func (s *State) Justifications() (targets []Root, votes []bool) {
	targets = slices.SortedFunc(maps.Keys(s.Pending), func(a, b Root) int { return bytes.Compare(a[:], b[:]) })
	for _, target := range targets {
		votes = append(votes, s.Pending[target]...)
	}
	return targets, votes
}

// Justifiable is is_justifiable_after: the distance from the finalized slot is at
// most 5, a square, or the product of two numbers in a row.
func Justifiable(slot, finalized uint64) bool {
	if slot < finalized {
		return false
	}
	distance := slot - finalized
	side := uint64(math.Sqrt(float64(distance)))
	return distance <= 5 || side*side == distance || side*(side+1) == distance
}

// Transition is state_transition.
func (s *State) Transition(b *Block) error {
	if err := s.ProcessSlots(b.Slot); err != nil {
		return err
	}
	if err := s.ProcessBlock(b); err != nil {
		return err
	}
	if root := s.Root(); root != b.StateRoot {
		return fmt.Errorf("%w %#x: the state has %#x", ErrStateRoot, b.StateRoot, root)
	}
	return nil
}

// ProcessSlots is process_slots.
func (s *State) ProcessSlots(slot uint64) error {
	if slot <= s.Slot {
		return ErrSlotPassed
	}
	if s.Header.StateRoot == (Root{}) {
		s.Header.StateRoot = s.Root()
	}
	s.Slot = slot
	return nil
}

// ProcessBlock is process_block.
func (s *State) ProcessBlock(b *Block) error {
	switch {
	case b.Slot != s.Slot:
		return ErrWrongSlot
	case b.Slot <= s.Header.Slot:
		return ErrOlderBlock
	case b.Slot > historyLimit || len(s.Validators) == 0:
		return ErrOutOfRange
	case b.Proposer != b.Slot%uint64(len(s.Validators)):
		return ErrProposer
	case b.ParentRoot != s.Header.Root():
		return ErrParentRoot
	}
	s.Extend(b.ParentRoot, b.Slot)
	s.Header = b.Header()
	s.Header.StateRoot = Root{}
	for _, a := range b.Attestations {
		if _, err := s.Attest(a); err != nil {
			return err
		}
	}
	return nil
}

// Extend is process_block_header without its checks and hashes.
func (s *State) Extend(parent Root, slot uint64) {
	if s.Header.Slot == 0 {
		s.Justified.Root, s.Finalized.Root = parent, parent
	}
	s.History = slices.Concat(s.History, []Root{parent}, make([]Root, slot-s.Header.Slot-1))
	if missing := int(slot) - 1 - int(s.Finalized.Slot) - len(s.JustifiedSlots); missing > 0 {
		s.JustifiedSlots = append(s.JustifiedSlots, make([]bool, missing)...)
	}
	s.Slot, s.Header = slot, Header{Slot: slot}
}

// Attest is one turn of process_attestations. It reports whether the attestation
// has added a vote.
func (s *State) Attest(a Attestation) (added bool, err error) {
	source, target := a.Data.Source, a.Data.Target
	if justified, err := s.isJustified(source.Slot); !justified {
		return false, err
	}
	if justified, err := s.isJustified(target.Slot); justified || err != nil {
		return false, err
	}
	if !s.onChain(source) || !s.onChain(target) || target.Slot <= source.Slot || !Justifiable(target.Slot, s.Finalized.Slot) {
		return false, nil
	}
	voters := make([]bool, len(s.Validators))
	copy(voters, s.Pending[target.Root])
	for i, bit := range a.Bits {
		if bit && i >= len(voters) {
			return false, ErrOutOfRange
		} else if bit && !voters[i] {
			voters[i], added = true, true
		}
	}
	if s.Pending[target.Root] = voters; 3*s.weigh(func(i int) bool { return voters[i] }) >= 2*s.totalWeight() {
		s.justify(source, target)
	}
	return added, nil
}

// justify also finalizes the source if no slot between the two could be justified.
func (s *State) justify(source, target Checkpoint) {
	s.Justified, s.JustifiedSlots[target.Slot-s.Finalized.Slot-1] = target, true
	delete(s.Pending, target.Root)
	// The specification of this date aborts on a source below the finalized slot.
	// It has since come to skip it, as here.
	if source.Slot < s.Finalized.Slot {
		return
	}
	for slot := source.Slot + 1; slot < target.Slot; slot++ {
		if Justifiable(slot, s.Finalized.Slot) {
			return
		}
	}
	for _, root := range s.History[s.Finalized.Slot+1 : source.Slot+1] {
		delete(s.Pending, root)
	}
	s.JustifiedSlots, s.Finalized = s.JustifiedSlots[source.Slot-s.Finalized.Slot:], source
}

func (s *State) isJustified(slot uint64) (bool, error) {
	if slot <= s.Finalized.Slot {
		return true, nil
	}
	if i := slot - s.Finalized.Slot - 1; i < uint64(len(s.JustifiedSlots)) {
		return s.JustifiedSlots[i], nil
	}
	return false, ErrOutOfRange
}

func (s *State) onChain(c Checkpoint) bool {
	return c.Root != Root{} && c.Slot < uint64(len(s.History)) && s.History[c.Slot] == c.Root
}

func (s *State) weightOf(validator int) uint64 {
	if s.Weights == nil {
		return 1
	}
	return s.Weights[validator]
}

func (s *State) weigh(counts func(validator int) bool) (weight uint64) {
	for i := range s.Validators {
		if counts(i) {
			weight += s.weightOf(i)
		}
	}
	return weight
}

func (s *State) totalWeight() uint64 { return s.weigh(func(int) bool { return true }) }
