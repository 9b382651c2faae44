package api

import (
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/clock"
	"github.com/majorum-consensus/majorum/ssz"
)

// The topics that the node sends.
const (
	headTopic         = "head"
	blockTopic        = "block"
	finalizedTopic    = "finalized_checkpoint"
	reorgTopic        = "chain_reorg"
	confirmationTopic = "fast_confirmation"
)

var (
	topics = []string{headTopic, blockTopic, finalizedTopic, reorgTopic, confirmationTopic}
	// silentTopics tell of things that Majorum does not have. Tools ask for them beside the others, so they are no error.
	silentTopics = []string{
		"attestation", "single_attestation", "attester_slashing", "contribution_and_proof", "data_column_sidecar",
		"light_client_finality_update", "light_client_optimistic_update",
	}
)

type blockEvent struct {
	Slot       ssz.Slot `json:"slot"`
	Block      ssz.Root `json:"block"`
	Optimistic bool     `json:"execution_optimistic"`
}

// announce turns the chain's events into the standard's, until the server closes.
func (s *Server) announce() {
	events, cancel := s.chain.Subscribe(4096)
	confirmations := make(chan confirmationEvent, 64)
	s.node.ObservePhases(func(tick clock.Tick, _ time.Duration) {
		if tick.Phase != clock.FastConfirm || s.spec.ForkAt(s.spec.EpochOf(tick.Slot)) < ssz.Majorum {
			return
		}
		available := s.chain.Status().Available
		select {
		case confirmations <- confirmationEvent{available.Root, available.Slot, tick.Slot}:
		default:
		}
	})
	s.running.Go(func() {
		defer cancel()
		for s.life.Err() == nil {
			select {
			case event := <-events:
				s.announceChange(event)
			case confirmation := <-confirmations:
				publish(&s.hub, confirmationTopic, confirmation)
			case <-s.life.Done():
			}
		}
	})
}

type confirmationEvent struct {
	Block       ssz.Root `json:"block"`
	Slot        ssz.Slot `json:"slot"`
	CurrentSlot ssz.Slot `json:"current_slot"`
}

func (s *Server) announceChange(event chain.Event) {
	if s.hub.empty() {
		return
	}
	b := event.Block
	basics, epoch := blockEvent{b.Slot, b.Root, b.Optimistic}, s.spec.EpochOf(b.Slot)
	switch event.Kind {
	case chain.Imported:
		publish(&s.hub, blockTopic, basics)
	case chain.Finalized:
		publish(&s.hub, finalizedTopic, struct {
			blockEvent
			State ssz.Root  `json:"state"`
			Epoch ssz.Epoch `json:"epoch"`
		}{basics, b.StateRoot, epoch})
	case chain.NewHead:
		if event.Depth > 0 {
			s.announceReorg(event)
		}
		// A root that the node cannot tell, as just after a checkpoint sync, goes out as zero.
		previous, _ := s.dependentRoot(epoch, 1)
		current, _ := s.dependentRoot(epoch, 0)
		publish(&s.hub, headTopic, struct {
			blockEvent
			State      ssz.Root `json:"state"`
			Transition bool     `json:"epoch_transition"`
			Previous   ssz.Root `json:"previous_duty_dependent_root"`
			Current    ssz.Root `json:"current_duty_dependent_root"`
		}{basics, b.StateRoot, epoch > s.spec.EpochOf(event.Previous.Slot), previous, current})
	}
}

func (s *Server) announceReorg(event chain.Event) {
	from, to := event.Previous, event.Block
	publish(&s.hub, reorgTopic, struct {
		Slot       ssz.Slot  `json:"slot"`
		Depth      number    `json:"depth"`
		OldBlock   ssz.Root  `json:"old_head_block"`
		NewBlock   ssz.Root  `json:"new_head_block"`
		OldState   ssz.Root  `json:"old_head_state"`
		NewState   ssz.Root  `json:"new_head_state"`
		Epoch      ssz.Epoch `json:"epoch"`
		Optimistic bool      `json:"execution_optimistic"`
	}{to.Slot, number(event.Depth), from.Root, to.Root, from.StateRoot, to.StateRoot, s.spec.EpochOf(to.Slot), to.Optimistic})
}
