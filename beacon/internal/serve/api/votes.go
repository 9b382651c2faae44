package api

import (
	"context"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/serve/tally"
	"github.com/majorum-consensus/majorum/ssz"
)

// inclusionReach is how many slots after a vote its aggregate is looked for in blocks.
const inclusionReach = 64

// votesOf returns a slot's aggregates: those that the node still holds, or else those in the head's chain.
func (s *Server) votesOf(ctx context.Context, slot ssz.Slot) (votes []*ssz.Aggregate, scales tally.Scales, err error) {
	st := s.chain.HeadState()
	if slot > s.chain.NewestSlot() || slot < s.node.Network.State.Slot {
		return nil, scales, notFound("slot %d has not begun, or is before the network's first", slot)
	} else if s.spec.EpochOf(slot)+1 < st.Epoch() {
		if st, err = s.stateAt(ctx, slot); err != nil {
			return nil, scales, err
		}
	}
	if votes, scales = s.chain.Votes(slot), tally.ScalesAt(st, slot); len(votes) > 0 {
		return votes, scales, nil
	}
	refs, err := s.chain.Canonical(slot+1, inclusionReach)
	for _, ref := range refs {
		b, err := s.blockByRoot(ref.Root)
		if err != nil {
			return nil, scales, err
		}
		for _, a := range b.signed.Message.Body.Aggregates {
			if a.Data.Slot == slot {
				votes = append(votes, &a)
			}
		}
	}
	return votes, scales, err
}

func (s *Server) votes(x *exchange) error {
	slot, err := parseNumber[ssz.Slot]("slot", x.PathValue("slot"))
	if err != nil {
		return err
	}
	votes, scales, err := s.votesOf(x.Context(), slot)
	if err != nil {
		return err
	}
	voted := scales.Weigh(votes)
	return send(x, struct {
		participationJSON
		Links []tally.Link `json:"links"`
	}{participationJSON{slot, voted, scales.Total, scales.Share(voted)}, scales.Links(votes)})
}

// certificates gives the supermajority links that end in a checkpoint, and the links that finalize it.
func (s *Server) certificates(x *exchange) error {
	slot, err := parseNumber[ssz.Slot]("slot", x.PathValue("slot"))
	var root ssz.Root
	byRoot := x.URL.Query().Has("root")
	if err == nil && byRoot {
		err = parseHex("root", x.URL.Query().Get("root"), root[:])
	}
	if err != nil {
		return err
	}
	votes, scales, err := s.votesOf(x.Context(), slot)
	if err != nil {
		return err
	}
	justifying := slices.DeleteFunc(scales.Links(votes), func(l tally.Link) bool { return !l.Supermajority || byRoot && l.Target.Root != root })
	if len(justifying) == 0 {
		return notFound("this node has no certificate for such a checkpoint of slot %d", slot)
	}
	checkpoint := justifying[0].Target
	finalizing, err := s.finalizingLinks(x.Context(), checkpoint)
	if err != nil {
		return err
	}
	return send(x, struct {
		Checkpoint ssz.Checkpoint `json:"checkpoint"`
		Total      ssz.Gwei       `json:"total"`
		Justifying []tally.Link   `json:"justifying"`
		Finalizing []tally.Link   `json:"finalizing"`
	}{checkpoint, scales.Total, slices.DeleteFunc(justifying, func(l tally.Link) bool { return l.Target != checkpoint }), finalizing})
}

func (s *Server) finalizingLinks(ctx context.Context, source ssz.Checkpoint) ([]tally.Link, error) {
	if source.Slot >= s.chain.NewestSlot() {
		return []tally.Link{}, nil
	}
	votes, scales, err := s.votesOf(ctx, source.Slot+1)
	votes = slices.DeleteFunc(votes, func(a *ssz.Aggregate) bool { return a.Data.Source != source })
	together := s.spec.FinalizeBySource && 3*scales.Weigh(votes) >= 2*scales.Total
	return slices.DeleteFunc(scales.Links(votes), func(l tally.Link) bool { return !l.Supermajority && !together }), err
}
