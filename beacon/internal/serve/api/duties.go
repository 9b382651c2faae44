package api

import (
	"net/http"

	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// proposerDuties gives as the dependent root the last block before the epoch that lies lag epochs back.
func (s *Server) proposerDuties(lag ssz.Epoch) func(*exchange) error {
	type duty struct {
		Pubkey ssz.BLSPubkey      `json:"pubkey"`
		Index  ssz.ValidatorIndex `json:"validator_index"`
		Slot   ssz.Slot           `json:"slot"`
	}
	return func(x *exchange) error {
		epoch, err := parseNumber[ssz.Epoch]("epoch", x.PathValue("epoch"))
		if err != nil {
			return err
		}
		status, anchor := s.chain.Status(), s.node.Network.State
		present := max(s.spec.EpochOf(s.chain.NewestSlot()), anchor.Epoch())
		if epoch < anchor.Epoch() || epoch > present+1 {
			return badRequest("the proposers are known for the epochs %d to %d", anchor.Epoch(), present+1)
		} else if status.Syncing {
			return fail(http.StatusServiceUnavailable, "the node is syncing")
		}
		st, err := s.stateAfter(status.Head.Root)
		if err == nil && (epoch < st.Epoch() || epoch > st.Epoch()+1) {
			st, err = s.stateAt(x.Context(), max(s.spec.FirstSlot(min(epoch, present)), anchor.Slot))
		}
		if err != nil {
			return err
		}
		var duties []duty
		for slot := s.spec.FirstSlot(epoch); slot < s.spec.FirstSlot(epoch+1); slot++ {
			index, err := transition.Proposer(st, slot)
			if err != nil {
				return err
			}
			duties = append(duties, duty{st.Validator(index).Pubkey, index, slot})
		}
		dependent, err := s.dependentRoot(epoch, lag)
		if err != nil {
			return err
		}
		return sendWith(x, metadata{DependentRoot: &dependent, Optimistic: &status.Head.Optimistic}, duties)
	}
}

func (s *Server) dependentRoot(epoch, lag ssz.Epoch) (ssz.Root, error) {
	slot := max(s.spec.FirstSlot(epoch-min(epoch, lag)), 1) - 1
	root, err := s.canonicalUpTo(slot)
	if err != nil { // as after a checkpoint sync
		return transition.BlockRootAt(s.chain.HeadState(), slot)
	}
	return root, nil
}
