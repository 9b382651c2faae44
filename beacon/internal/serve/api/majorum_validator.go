package api

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	duties "github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/ssz"
)

// voted waits for the vote phase of a slot that has votes.
func (s *Server) voted(x *exchange) (ssz.Slot, error) {
	if slot, err := parseNumber[ssz.Slot]("slot", x.PathValue("slot")); err == nil && s.isFulu(s.spec.EpochOf(slot+1)) {
		return 0, badRequest("slot %d has no votes: they begin in the last slot before epoch %d", slot, s.spec.MajorumForkEpoch)
	}
	return s.decided(x, clock.Vote)
}

func (s *Server) voteData(x *exchange) error {
	slot, err := s.voted(x)
	if err != nil {
		return err
	}
	ballot, err := s.node.Guest().VoteData(x.Context(), slot)
	if err != nil {
		return refusal(err)
	}
	return send(x, ballot)
}

func (s *Server) vouch(x *exchange) error {
	validators, err := entries[ssz.ValidatorIndex](x)
	if err != nil {
		return err
	}
	slot, err := s.voted(x)
	if err != nil {
		return err
	}
	registered := s.chain.HeadState().ValidatorCount()
	validators = slices.DeleteFunc(validators, func(i ssz.ValidatorIndex) bool { return uint64(i) >= registered })
	vouched, err := s.node.Guest().Vouches(x.Context(), slot, validators)
	if err != nil {
		return refusal(err)
	}
	return send(x, duties.Standing{Vouched: vouched})
}

func (s *Server) liveInSlot(x *exchange) error {
	slot, err := s.voted(x)
	if err != nil {
		return err
	}
	live, err := s.node.Guest().LiveInSlot(slot)
	if err != nil {
		return refusal(err)
	}
	return sendLiveness(x, func(i ssz.ValidatorIndex) bool { return live[i] })
}
