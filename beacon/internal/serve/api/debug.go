package api

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/beacon/internal/serve/tally"
	"github.com/majorum-consensus/majorum/ssz"
)

func (s *Server) heads(x *exchange) error {
	type head struct {
		Root       ssz.Root `json:"root"`
		Slot       ssz.Slot `json:"slot"`
		Optimistic bool     `json:"execution_optimistic"`
	}
	var heads []head
	hasChild := map[ssz.Root]bool{}
	for _, b := range slices.Backward(s.chain.Tree()) {
		if hasChild[b.Parent] = true; !hasChild[b.Root] {
			heads = append(heads, head{b.Root, b.Slot, b.Optimistic})
		}
	}
	return send(x, heads)
}

// forkChoice weighs a block by the votes of one slot for it and its descendants, as
// votes expire. Justification lives in the view, so all blocks share its epochs.
func (s *Server) forkChoice(x *exchange) error {
	type node struct {
		Slot           ssz.Slot  `json:"slot"`
		Root           ssz.Root  `json:"block_root"`
		Parent         ssz.Root  `json:"parent_root"`
		JustifiedEpoch ssz.Epoch `json:"justified_epoch"`
		FinalizedEpoch ssz.Epoch `json:"finalized_epoch"`
		Weight         ssz.Gwei  `json:"weight"`
		Validity       string    `json:"validity"`
		PayloadHash    ssz.Root  `json:"execution_block_hash"`
	}
	status, tree := s.chain.Status(), s.chain.Tree()
	justified, finalized := s.asCheckpoint(status.Justified), s.asCheckpoint(status.Finalized)
	slot, _, _ := s.node.Participation()
	byHead := map[ssz.Root][]*ssz.Aggregate{}
	for _, a := range s.chain.Votes(slot) {
		byHead[a.Data.Head] = append(byHead[a.Data.Head], a)
	}
	scales, ofChildren, nodes := tally.ScalesAt(s.chain.HeadState(), slot), map[ssz.Root]ssz.Gwei{}, make([]node, len(tree))
	for i, b := range slices.Backward(tree) {
		weight := ofChildren[b.Root] + scales.Weigh(byHead[b.Root])
		ofChildren[b.Parent] += weight
		if nodes[i] = (node{b.Slot, b.Root, b.Parent, justified.Epoch, finalized.Epoch, weight, "valid", b.PayloadHash}); b.Optimistic {
			nodes[i].Validity = "optimistic"
		}
	}
	return sendBare(x, struct {
		Justified checkpointJSON      `json:"justified_checkpoint"`
		Finalized checkpointJSON      `json:"finalized_checkpoint"`
		Nodes     []node              `json:"fork_choice_nodes"`
		Extra     map[string]ssz.Slot `json:"extra_data"`
	}{justified, finalized, nodes, map[string]ssz.Slot{"votes_slot": slot}})
}

func (s *Server) asCheckpoint(b chain.Summary) checkpointJSON {
	return checkpointJSON{s.spec.EpochOf(b.Slot), b.Root, b.Slot}
}
