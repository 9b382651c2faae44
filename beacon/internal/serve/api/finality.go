package api

import (
	"github.com/majorum-consensus/majorum/beacon/internal/chain"
	"github.com/majorum-consensus/majorum/ssz"
)

// tipJSON is the last block of one of the node's chains.
type tipJSON struct {
	Slot           ssz.Slot  `json:"slot"`
	Root           ssz.Root  `json:"root"`
	CheckpointSlot *ssz.Slot `json:"checkpoint_slot,omitempty"`
	PayloadHash    ssz.Root  `json:"execution_block_hash"`
	PayloadNumber  number    `json:"execution_block_number"`
}

func tipOf(b chain.Summary, checkpointSlot *ssz.Slot) tipJSON {
	return tipJSON{b.Slot, b.Root, checkpointSlot, b.PayloadHash, number(b.PayloadNumber)}
}

type participationJSON struct {
	Slot  ssz.Slot `json:"slot"`
	Voted ssz.Gwei `json:"voted"`
	Total ssz.Gwei `json:"total"`
	Ratio float64  `json:"ratio"`
}

type frozenJSON struct {
	Chain     ssz.Root       `json:"chain"`
	Justified ssz.Checkpoint `json:"justified"`
}

type finalityJSON struct {
	Slot          ssz.Slot          `json:"current_slot"`
	Head          tipJSON           `json:"head"`
	Available     tipJSON           `json:"available"`
	Justified     tipJSON           `json:"justified"`
	Finalized     tipJSON           `json:"finalized"`
	Participation participationJSON `json:"participation"`
	Frozen        frozenJSON        `json:"frozen"`
	Halted        string            `json:"halted,omitempty"`
}

func (s *Server) finality(x *exchange) error {
	status := s.chain.Status()
	slot, voted, total := s.node.Participation()
	increment := s.spec.EFFECTIVE_BALANCE_INCREMENT
	out := finalityJSON{
		Slot: s.node.Time.Slot(), Head: tipOf(status.Head, nil), Available: tipOf(status.Available, nil),
		Justified: tipOf(status.Justified, &status.JustifiedCheckpoint.Slot), Finalized: tipOf(status.Finalized, &status.FinalizedCheckpoint.Slot),
		Participation: participationJSON{slot, ssz.Gwei(voted) * increment, ssz.Gwei(total) * increment, float64(voted) / float64(total)},
		Frozen:        frozenJSON{status.FrozenChain, status.FrozenJustified},
	}
	if status.Halted != nil {
		out.Halted = status.Halted.Error()
	}
	return sendWith(x, metadata{Optimistic: &status.Head.Optimistic}, out)
}
