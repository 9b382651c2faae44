package api

import (
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/peers/gossip"
	"github.com/majorum-consensus/majorum/ssz"
)

// The topics of validators' messages, and of what they build on.
const (
	attestationTopic       = "attestation"
	singleAttestationTopic = "single_attestation"
	contributionTopic      = "contribution_and_proof"
	attributesTopic        = "payload_attributes"
)

func announceAll[T any](h *hub, topic string) func(T) {
	return func(event T) {
		if !h.empty() {
			publish(h, topic, event)
		}
	}
}

func (s *Server) announceDuties() {
	heard, single := s.node.Gossip, announceAll[*ssz.SingleAttestation](&s.hub, singleAttestationTopic)
	heard.Attestations.Observe(func(a gossip.Attested) { single(a.SingleAttestation) })
	heard.AttestationAggregates.Observe(announceAll[*ssz.Attestation](&s.hub, attestationTopic))
	heard.Contributions.Observe(announceAll[*ssz.SignedContributionAndProof](&s.hub, contributionTopic))
	s.node.ObserveOrders(s.announceOrder)
}

func (s *Server) announceOrder(o client.Order) {
	type attributes struct {
		Timestamp    number           `json:"timestamp"`
		PrevRandao   ssz.Root         `json:"prev_randao"`
		FeeRecipient ssz.Address      `json:"suggested_fee_recipient"`
		Withdrawals  []ssz.Withdrawal `json:"withdrawals"`
		ParentRoot   ssz.Root         `json:"parent_beacon_block_root"`
	}
	type order struct {
		Proposer     ssz.ValidatorIndex `json:"proposer_index"`
		Slot         ssz.Slot           `json:"proposal_slot"`
		ParentNumber number             `json:"parent_block_number"`
		ParentRoot   ssz.Root           `json:"parent_block_root"`
		ParentHash   ssz.Root           `json:"parent_block_hash"`
		Attributes   attributes         `json:"payload_attributes"`
	}
	a := o.Attributes
	// Majorum leaves the attributes unchanged, so they keep Fulu's name.
	publish(&s.hub, attributesTopic, struct {
		Version string `json:"version"`
		Data    order  `json:"data"`
	}{ssz.Fulu.String(), order{o.Proposer, o.Slot, number(o.Parent.PayloadNumber), o.Parent.Root, o.Parent.PayloadHash, attributes{
		number(a.Timestamp), a.PrevRandao, a.FeeRecipient, append([]ssz.Withdrawal{}, a.Withdrawals...), a.ParentBeaconRoot,
	}}})
}
