package gasper

import (
	"fmt"
	"slices"
)

// Attestation is an indexed attestation without its source, which plays no part.
type Attestation struct {
	Slot       uint64
	Head       Root
	Target     Checkpoint
	Validators []uint64
}

// Balances is of the state of the justified checkpoint.
type Balances struct {
	// Effective is, by validator, the effective balance, or 0 for one that is slashed
	// or not active. The store does not change it.
	Effective []uint64
	// TotalActive includes the slashed.
	TotalActive uint64
}

type voter struct {
	// latest is the specification's LatestMessage. waiting is a later one whose
	// slot has not ended.
	latest, waiting message
	equivocates     bool
}

type message struct {
	slot uint64
	head *node
}

// validate is validate_on_attestation, but for the rule that the slot has ended.
func (s *Store) validate(a Attestation, fromBlock bool) (head *node, err error) {
	switch head = s.byRoot[a.Head]; {
	case !fromBlock && a.Target.Epoch > s.epoch():
		return nil, fmt.Errorf("%w: a target of epoch %d in epoch %d", ErrFuture, a.Target.Epoch, s.epoch())
	case !fromBlock && a.Target.Epoch+1 < s.epoch():
		return nil, fmt.Errorf("%w: a target of epoch %d in epoch %d", ErrAttestation, a.Target.Epoch, s.epoch())
	case a.Target.Epoch != s.epochOf(a.Slot):
		return nil, fmt.Errorf("%w: slot %d is not in the target's epoch %d", ErrAttestation, a.Slot, a.Target.Epoch)
	case head == nil || s.byRoot[a.Target.Root] == nil:
		return nil, fmt.Errorf("%w: the head %#x or the target %#x", ErrUnknownBlock, a.Head, a.Target.Root)
	case head.Slot > a.Slot:
		return nil, fmt.Errorf("%w: of slot %d, for a block of slot %d", ErrAttestation, a.Slot, head.Slot)
	case s.checkpointBlock(head, a.Target.Epoch) != a.Target.Root:
		return nil, fmt.Errorf("%w: the target %#x is not the head's checkpoint", ErrAttestation, a.Target.Root)
	}
	return head, nil
}

// OnAttestation is on_attestation, after the check of the signature.
func (s *Store) OnAttestation(a Attestation, fromBlock bool) error {
	head, err := s.validate(a, fromBlock)
	if err != nil {
		return err
	}
	if a.Slot >= s.slot() {
		return fmt.Errorf("%w: slot %d has not ended", ErrFuture, a.Slot)
	}
	for _, validator := range a.Validators {
		s.count(validator, message{a.Slot, head})
	}
	return nil
}

// Queue is OnAttestation for gossip: an attestation of the present slot counts when
// that ends. At most one waits for each validator.
func (s *Store) Queue(a Attestation) error {
	if a.Slot != s.slot() {
		return s.OnAttestation(a, false)
	}
	head, err := s.validate(a, false)
	if err != nil {
		return err
	}
	for _, validator := range a.Validators {
		if v := s.voter(validator); v.waiting.head == nil {
			v.waiting, s.queued = message{a.Slot, head}, append(s.queued, validator)
		}
	}
	return nil
}

func (s *Store) applyQueued() {
	for _, validator := range s.queued {
		s.count(validator, s.voters[validator].waiting)
		s.voters[validator].waiting = message{}
	}
	s.queued = s.queued[:0]
}

// count is update_latest_messages.
func (s *Store) count(validator uint64, m message) {
	if v := s.voter(validator); !v.equivocates && (v.latest.head == nil || s.epochOf(m.slot) > s.epochOf(v.latest.slot)) {
		s.move(validator, m)
	}
}

// move replaces a latest message, and takes its balance along.
func (s *Store) move(validator uint64, to message) {
	v, balance := s.voter(validator), s.balanceOf(validator)
	if v.latest.head != nil {
		v.latest.head.votes -= balance
	}
	if v.latest = to; to.head != nil {
		to.head.votes += balance
	}
}

// OnEquivocation is on_attester_slashing, for the validators that a verified
// slashing convicts. They never count again.
func (s *Store) OnEquivocation(validators ...uint64) {
	for _, validator := range validators {
		s.move(validator, message{})
		s.voters[validator].equivocates = true
	}
}

// SetBalances weighs all latest messages anew. Call it when the justified checkpoint has moved.
func (s *Store) SetBalances(b Balances) {
	s.balances = b
	for _, n := range s.nodes {
		n.votes = 0
	}
	for i, v := range s.voters {
		if v.latest.head != nil {
			v.latest.head.votes += s.balanceOf(uint64(i))
		}
	}
}

func (s *Store) balanceOf(validator uint64) uint64 {
	if validator < uint64(len(s.balances.Effective)) {
		return s.balances.Effective[validator]
	}
	return 0
}

// voter grows the table, which is bounded because the caller has verified the index.
func (s *Store) voter(validator uint64) *voter {
	if missing := int(validator) + 1 - len(s.voters); missing > 0 {
		s.voters = slices.Grow(s.voters, missing)[:validator+1]
	}
	return &s.voters[validator]
}
