// Package forkchoice feeds package majorum from real blocks, states and
// aggregates. It is the handlers of docs/spec/fork-choice.md, and verifies nothing.
package forkchoice

import (
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// Store is the protocol of one node. Run the phases on the embedded Protocol.
// It is not safe for concurrent use.
type Store struct {
	*majorum.Protocol
	forkSlot ssz.Slot
	// installed tells the weights in use from others, without comparing them.
	installed weightsID
}

type weightsID struct {
	epoch             ssz.Epoch
	previous, current ssz.Root
}

// New starts at the block of a state, which is finalized at checkpointSlot.
func New(anchor *state.State, checkpointSlot ssz.Slot) (*Store, error) {
	byValidator, total := transition.Weights(anchor, anchor.Epoch())
	weights, err := majorum.NewWeights(byValidator, total)
	if err != nil {
		return nil, err
	}
	spec := anchor.Spec
	settings := majorum.Config{Kappa: majorum.Slot(spec.ConfirmationDepth), FinalizeBySource: spec.FinalizeBySource}
	block := majorum.Block{Root: majorum.Root(anchor.LatestBlockRoot()), Slot: majorum.Slot(anchor.LatestBlockHeader.Slot)}
	s := &Store{
		Protocol: majorum.New(settings, block, majorum.Slot(checkpointSlot), weights),
		forkSlot: spec.FirstSlot(spec.MajorumForkEpoch),
	}
	return s, s.OnHeadState(anchor)
}

// OnBlock takes in a valid block with the state after it. In Majorum the block
// is also its slot's proposal, and its aggregates enter the view.
func (s *Store) OnBlock(root ssz.Root, block *ssz.Block, post *state.State) error {
	err := s.AddBlock(majorum.Block{Root: majorum.Root(root), Parent: majorum.Root(block.ParentRoot), Slot: majorum.Slot(block.Slot)})
	if err != nil {
		return err
	}
	if body := &block.Body; body.Fork == ssz.Majorum {
		proposal := majorum.Proposal{
			Slot: majorum.Slot(block.Slot), Block: majorum.Root(root),
			Confirmed: majorum.Root(body.Confirmed), Justified: Checkpoint(body.Justified),
		}
		for i := range body.Aggregates {
			proposal.Certificate = append(proposal.Certificate, aggregate(&body.Aggregates[i]))
		}
		s.AddProposal(proposal)
	}
	s.OnState(post)
	return nil
}

// OnState takes in what a valid state has justified and finalized. Gasper's
// checkpoints count as those of their epoch's first slot.
func (s *Store) OnState(st *state.State) {
	if st.Version == ssz.Majorum {
		for _, c := range st.JustifiedCheckpoints.All() {
			s.AddJustified(Checkpoint(c.Checkpoint()))
		}
		s.AddFinalized(Checkpoint(st.Finalized.Checkpoint()))
		if st.Finalized.Slot >= s.forkSlot || st.JustifiedCheckpoints.Len() > 1 {
			return
		}
	}
	inSlots := func(c ssz.EpochCheckpoint) majorum.Checkpoint {
		return Checkpoint(ssz.Checkpoint{Slot: st.Spec.FirstSlot(c.Epoch), Root: c.Root})
	}
	s.AddJustified(inSlots(st.CurrentJustifiedCheckpoint))
	s.AddFinalized(inSlots(st.FinalizedCheckpoint))
}

// OnAggregate takes in a verified aggregate.
func (s *Store) OnAggregate(a *ssz.Aggregate) {
	votes := aggregate(a)
	s.AddVotes(votes)
	// Gasper may have justified the source on a branch that this node has not seen.
	if a.Data.Source.Slot < s.forkSlot && s.Supermajority(votes.Source, votes.Target) {
		s.AddJustified(votes.Source)
	}
}

// OnHeadState takes the weights from the head's state, brought to the present
// slot. They never come from a target's state, which stands still in a stall.
func (s *Store) OnHeadState(st *state.State) error {
	if st.Version < ssz.Majorum {
		return s.weighHandover(st)
	}
	id := weightsID{st.Epoch(), st.PreviousWeights.Root(), st.CurrentWeights.Root()}
	if id == s.installed {
		return nil
	}
	current, err := majorum.NewWeights(st.CurrentWeights.Items(), st.CurrentTotalWeight)
	if err != nil {
		return err
	}
	if id.previous != s.installed.current || id.epoch != s.installed.epoch+1 {
		previous, err := majorum.NewWeights(st.PreviousWeights.Items(), st.PreviousTotalWeight)
		if err != nil {
			return err
		}
		s.SetWeights(0, previous)
	}
	s.SetWeights(majorum.Slot(st.Spec.FirstSlot(id.epoch)), current)
	s.installed = id
	return nil
}

// weighHandover serves the votes of Fulu's last slot. A Fulu state holds no weights.
func (s *Store) weighHandover(st *state.State) error {
	id := weightsID{epoch: st.Epoch(), current: st.ValidatorsRoot()}
	if id == s.installed {
		return nil
	}
	weights, err := majorum.NewWeights(transition.Weights(st, id.epoch))
	if err == nil {
		s.SetWeights(0, weights)
		s.installed = id
	}
	return err
}
