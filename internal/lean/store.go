package lean

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
)

// The intervals of a slot. Votes are cast in interval 1 and aggregated in interval 2.
const (
	IntervalsPerSlot   = 5
	SafeTargetInterval = 3
	AcceptInterval     = 4
)

const targetLookback = 3

// Why the store refuses a block or an attestation.
var (
	ErrAnchor            = errors.New("the anchor block is not that of the anchor state")
	ErrUnknownParent     = errors.New("unknown parent")
	ErrDuplicateData     = errors.New("the block holds the same attestation data twice")
	ErrTooManyData       = errors.New("the block holds too many attestations")
	ErrUnknownSource     = errors.New("unknown source")
	ErrUnknownTarget     = errors.New("unknown target")
	ErrUnknownHead       = errors.New("unknown head")
	ErrSourceAfterTarget = errors.New("the source is later than the target")
	ErrTargetAfterHead   = errors.New("the target is later than the head")
	ErrSourceSlot        = errors.New("the source's slot is not that of its block")
	ErrTargetSlot        = errors.New("the target's slot is not that of its block")
	ErrHeadSlot          = errors.New("the head's slot is not that of its block")
	ErrFuture            = errors.New("the attestation's slot has not begun")
)

// Store is one node's fork choice. Its exported fields are for reading.
type Store struct {
	// Time counts intervals from genesis.
	Time                                   uint64
	Head, SafeTarget, Justified, Finalized Checkpoint
	// New holds what gossip has brought since the last merge, and Known what counts for the head.
	New, Known Pool
	blocks     map[Root]*node
}

type node struct {
	Checkpoint
	parent   *node
	children []*node
	state    *State
}

// NewStore is create_store.
func NewStore(anchor *State, block *Block) (*Store, error) {
	if block.StateRoot != anchor.Root() {
		return nil, ErrAnchor
	}
	return StoreAt(Checkpoint{block.Header().Root(), block.Slot}, anchor), nil
}

// StoreAt is NewStore for a caller that names its blocks itself.
func StoreAt(anchor Checkpoint, state *State) *Store {
	return &Store{
		Time: anchor.Slot * IntervalsPerSlot, Head: anchor, SafeTarget: anchor, Justified: anchor, Finalized: anchor,
		blocks: map[Root]*node{anchor.Root: {Checkpoint: anchor, state: state}},
	}
}

// Parent returns the parent of a block that is held; the anchor's is the zero root.
func (s *Store) Parent(root Root) (parent Root, held bool) {
	n := s.blocks[root]
	if n != nil && n.parent != nil {
		parent = n.parent.Root
	}
	return parent, n != nil
}

// OnBlock is on_block.
func (s *Store) OnBlock(b *Block) error {
	root, parent := b.Header().Root(), s.blocks[b.ParentRoot]
	switch {
	case s.blocks[root] != nil:
		return nil
	case parent == nil:
		return ErrUnknownParent
	}
	post := parent.state.Copy()
	if err := post.Transition(b); err != nil {
		return err
	}
	for i, a := range b.Attestations {
		if slices.ContainsFunc(b.Attestations[:i], func(other Attestation) bool { return other.Data == a.Data }) {
			return ErrDuplicateData
		} else if i >= MaxAttestations {
			return ErrTooManyData
		} else if len(a.Bits) > len(post.Validators) && slices.Contains(a.Bits[len(post.Validators):], true) {
			return ErrOutOfRange
		}
	}
	s.Import(root, b, post)
	return nil
}

// Import is the rest of on_block, for a new and valid block whose parent is held.
func (s *Store) Import(root Root, b *Block, post *State) {
	n := &node{Checkpoint: Checkpoint{root, b.Slot}, parent: s.blocks[b.ParentRoot], state: post}
	s.blocks[root], n.parent.children = n, append(n.parent.children, n)
	if post.Justified.Slot > s.Justified.Slot {
		s.Justified = post.Justified
	}
	for _, a := range b.Attestations {
		s.Known.add(a.Data, a.Validators())
	}
	if s.Head = s.ghost(&s.Known, 0); post.Finalized.Slot > s.Finalized.Slot {
		s.Finalized = post.Finalized
		s.New.prune(s.Finalized.Slot)
		s.Known.prune(s.Finalized.Slot)
	}
}

// Validate is validate_attestation, with the check that the validators exist.
func (s *Store) Validate(d AttestationData, validators ...int) error {
	switch source, target, head := s.blocks[d.Source.Root], s.blocks[d.Target.Root], s.blocks[d.Head.Root]; {
	case source == nil:
		return ErrUnknownSource
	case target == nil:
		return ErrUnknownTarget
	case head == nil:
		return ErrUnknownHead
	case d.Source.Slot > d.Target.Slot:
		return ErrSourceAfterTarget
	case d.Target.Slot > d.Head.Slot:
		return ErrTargetAfterHead
	case source.Slot != d.Source.Slot:
		return ErrSourceSlot
	case target.Slot != d.Target.Slot:
		return ErrTargetSlot
	case head.Slot != d.Head.Slot:
		return ErrHeadSlot
	case d.Slot > (s.Time+1)/IntervalsPerSlot:
		return ErrFuture
	case slices.ContainsFunc(validators, func(v int) bool { return v < 0 || v >= len(target.state.Validators) }):
		return ErrOutOfRange
	}
	return nil
}

// OnAggregate is on_gossip_aggregated_attestation.
func (s *Store) OnAggregate(d AttestationData, validators ...int) error {
	err := s.Validate(d, validators...)
	if err == nil {
		s.New.add(d, validators)
	}
	return err
}

// OnTick is on_tick for a node that does not aggregate. proposes says that it
// proposes in the interval given.
func (s *Store) OnTick(interval uint64, proposes bool) {
	for s.Time < interval {
		s.Time++
		switch at := s.Time % IntervalsPerSlot; {
		case at == SafeTargetInterval:
			s.SafeTarget = s.ghost(&s.New, (2*s.blocks[s.Head.Root].state.totalWeight()+2)/3)
		case at == AcceptInterval || at == 0 && proposes && s.Time == interval:
			for _, e := range s.New.entries {
				s.Known.add(e.data, e.validators)
			}
			s.New, s.Head = Pool{}, s.ghost(&s.Known, 0)
		}
	}
}

// ghost is LMD-GHOST from the justified block, over the blocks of at least some weight.
func (s *Store) ghost(votes *Pool, atLeast uint64) Checkpoint {
	head, direct, weights := s.blocks[s.Justified.Root], map[Root]uint64{}, map[*node]uint64{}
	for validator, e := range votes.latest {
		direct[e.data.Head.Root] += head.state.weightOf(validator)
	}
	for root, weight := range direct {
		for n := s.blocks[root]; n != nil && n.Slot > head.Slot; n = n.parent {
			weights[n] += weight
		}
	}
	for len(head.children) > 0 {
		child := slices.MaxFunc(head.children, func(a, b *node) int {
			return cmp.Or(cmp.Compare(weights[a], weights[b]), bytes.Compare(a.Root[:], b.Root[:]))
		})
		if weights[child] < atLeast {
			break
		}
		head = child
	}
	return head.Checkpoint
}

// Attestation is produce_attestation_data, with get_attestation_target.
func (s *Store) Attestation(slot uint64) AttestationData {
	target := s.blocks[s.Head.Root]
	for range targetLookback {
		if target.Slot > s.SafeTarget.Slot && target.parent != nil {
			target = target.parent
		}
	}
	// The specification of this date aborts below the finalized slot; it has since come to stop there.
	for target.Slot > s.Finalized.Slot && !Justifiable(target.Slot, s.Finalized.Slot) {
		target = target.parent
	}
	return AttestationData{Slot: slot, Head: s.Head, Target: target.Checkpoint, Source: s.Justified}
}
