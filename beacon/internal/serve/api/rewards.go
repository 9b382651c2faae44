package api

import (
	"iter"
	"net/http"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// earningsOf runs a block again. It returns the state before it too.
func (s *Server) earningsOf(x *exchange, b block) (earnings transition.BlockEarnings, pre *state.State, err error) {
	if b.root == s.chain.Genesis().Root {
		return earnings, s.node.Network.State, nil
	}
	release, err := s.rebuilds.take(x.Context())
	if err != nil {
		return earnings, nil, err
	}
	defer release()
	if pre, err = s.advanced(x.Context(), b.signed.Message.ParentRoot, b.signed.Message.Slot); err == nil {
		earnings, err = transition.EarningsOf(pre, &b.signed.Message)
	}
	return earnings, pre, err
}

func (s *Server) blockRewards(x *exchange) error {
	b, err := s.wholeBlockOf(x)
	if err != nil {
		return err
	}
	e, _, err := s.earningsOf(x, b)
	if err != nil {
		return err
	}
	return sendWith(x, s.standing(b.root), struct {
		Proposer          ssz.ValidatorIndex `json:"proposer_index"`
		Total             ssz.Gwei           `json:"total"`
		Attestations      ssz.Gwei           `json:"attestations"`
		SyncAggregate     ssz.Gwei           `json:"sync_aggregate"`
		ProposerSlashings ssz.Gwei           `json:"proposer_slashings"`
		AttesterSlashings ssz.Gwei           `json:"attester_slashings"`
	}{b.signed.Message.ProposerIndex, e.Total(), e.Attestations, e.SyncAggregate, e.ProposerSlashings, e.AttesterSlashings})
}

type chosenValidators = iter.Seq2[ssz.ValidatorIndex, *validatorJSON]

// postedValidators yields those whose ids the body lists, or all.
func postedValidators(x *exchange, st *state.State) (chosenValidators, error) {
	ids, err := receive[[]string](x)
	if err != nil {
		return nil, err
	} else if ids == nil {
		ids = new([]string)
	}
	return filter{IDs: *ids}.apply(x, st)
}

// onPayingState runs a route on the state whose epoch transition pays for an epoch: the last of the epoch after it.
func (s *Server) onPayingState(x *exchange, epoch ssz.Epoch, route func(*exchange, *state.State, metadata, chosenValidators) error) error {
	if now := s.spec.EpochOf(s.node.Time.Slot()); now < 2 || epoch > now-2 {
		return notFound("the rewards of epoch %d are known once the epoch after it has ended, and it is epoch %d", epoch, now)
	}
	st, err := s.stateAt(x.Context(), s.spec.FirstSlot(epoch+2)-1)
	if err != nil {
		return err
	}
	chosen, err := postedValidators(x, st)
	if err != nil {
		return err
	}
	release, err := s.downloads.take(x.Context())
	if err != nil {
		return err
	}
	defer release()
	return route(x, st, s.standingOf(st), chosen)
}

func (s *Server) voteRewards(x *exchange) error {
	epoch, err := parseNumber[ssz.Epoch]("epoch", x.PathValue("epoch"))
	if err != nil {
		return err
	} else if s.spec.ForkAt(epoch) < ssz.Majorum {
		return fail(http.StatusNotImplemented, "epoch %d is before the fork, and has no votes; see /eth/v1/beacon/rewards/attestations/{epoch}", epoch)
	}
	return s.onPayingState(x, epoch, sendVoteRewards)
}

func sendVoteRewards(x *exchange, st *state.State, meta metadata, chosen chosenValidators) error {
	type reward struct {
		Index      ssz.ValidatorIndex `json:"validator_index"`
		Slots      number             `json:"credited_slots"`
		Reward     ssz.Gwei           `json:"reward"`
		Ideal      ssz.Gwei           `json:"ideal_reward"`
		Penalty    ssz.Gwei           `json:"penalty"`
		Inactivity ssz.Gwei           `json:"inactivity_penalty"`
	}
	earningsOf := transition.EarningsByVotes(st)
	return sendStream(x, meta, array(chosen, func(i ssz.ValidatorIndex, _ *validatorJSON) reward {
		e := earningsOf(i)
		return reward{i, number(e.Slots), e.Reward, e.Ideal, e.Penalty, e.Inactivity}
	}))
}
