package api

import (
	"time"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/pool"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	"github.com/majorum-consensus/majorum/ssz"
)

// The topics that the node sends.
const (
	headTopic         = "head"
	blockTopic        = "block"
	finalizedTopic    = "finalized_checkpoint"
	reorgTopic        = "chain_reorg"
	confirmationTopic = "fast_confirmation"
	headV2Topic       = "head_v2"
	blockGossipTopic  = "block_gossip"
	columnTopic       = "data_column_sidecar"

	exitTopic             = "voluntary_exit"
	credentialChangeTopic = "bls_to_execution_change"
	proposerSlashingTopic = "proposer_slashing"
	attesterSlashingTopic = "attester_slashing"
)

var (
	topics = []string{
		headTopic, headV2Topic, blockTopic, blockGossipTopic, finalizedTopic, reorgTopic, confirmationTopic, columnTopic,
		exitTopic, credentialChangeTopic, proposerSlashingTopic, attesterSlashingTopic,
		attestationTopic, singleAttestationTopic, contributionTopic, attributesTopic,
	}
	// silentTopics tell of things that the node does not have. Tools ask for them beside the others, so they are no error.
	silentTopics = []string{
		"blob_sidecar",
		"light_client_finality_update", "light_client_optimistic_update",
		// Those of later forks.
		"execution_payload", "execution_payload_gossip", "execution_payload_available", "execution_payload_bid",
		"payload_attestation_message", "proposer_preferences", "inclusion_list",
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
		if tick.Phase != clock.FastConfirm || !s.chain.HasConfirmed(tick.Slot) || s.spec.ForkAt(s.spec.EpochOf(tick.Slot)) < ssz.Majorum {
			return
		}
		available := s.chain.Status().Available
		select {
		case confirmations <- confirmationEvent{available.Root, available.Slot, tick.Slot}:
		default:
		}
	})
	s.announceDuties()
	s.node.Columns.Observe(s.announceColumns)
	pools := s.node.Operations
	announcePool(&s.hub, exitTopic, &pools.Exits)
	announcePool(&s.hub, credentialChangeTopic, &pools.CredentialChanges)
	announcePool(&s.hub, proposerSlashingTopic, &pools.ProposerSlashings)
	announcePool(&s.hub, attesterSlashingTopic, &pools.AttesterSlashings)
	s.node.Gossip.ObserveBlocks(func(slot ssz.Slot, root ssz.Root) {
		publish(&s.hub, blockGossipTopic, struct {
			Slot  ssz.Slot `json:"slot"`
			Block ssz.Root `json:"block"`
		}{slot, root})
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

func announcePool[T any](h *hub, topic string, queue *pool.Queue[T]) {
	announce := announceAll[*T](h, topic)
	queue.Observe(func(operation T) { announce(&operation) })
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
		s.announceHead(event)
	}
}

func (s *Server) announceHead(event chain.Event) {
	b := event.Block
	epoch := s.spec.EpochOf(b.Slot)
	type head struct {
		blockEvent
		State      ssz.Root `json:"state"`
		Transition bool     `json:"epoch_transition"`
	}
	shared := head{blockEvent{b.Slot, b.Root, b.Optimistic}, b.StateRoot, epoch > s.spec.EpochOf(event.Previous.Slot)}
	// A root that the node cannot tell, as just after a checkpoint sync, goes out as zero.
	older, _ := s.dependentRoot(epoch, 1)
	newer, _ := s.dependentRoot(epoch, 0)
	publish(&s.hub, headTopic, struct {
		head
		Previous ssz.Root `json:"previous_duty_dependent_root"`
		Current  ssz.Root `json:"current_duty_dependent_root"`
	}{shared, older, newer})
	type headV2 struct {
		head
		Payload string   `json:"payload_status"`
		Current ssz.Root `json:"current_epoch_dependent_root"`
		Next    ssz.Root `json:"next_epoch_dependent_root"`
	}
	// Blocks are served in Fulu's form, and each holds its payload.
	publish(&s.hub, headV2Topic, struct {
		Version string `json:"version"`
		Data    headV2 `json:"data"`
	}{ssz.Fulu.String(), headV2{shared, "full", older, newer}})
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
