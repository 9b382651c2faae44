package api

import (
	"slices"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

func (s *Server) syncRewards(x *exchange) error {
	b, err := s.wholeBlockOf(x)
	if err != nil {
		return err
	} else if err := s.fuluOnly(s.spec.EpochOf(b.signed.Message.Slot), "sync committees"); err != nil {
		return err
	}
	earnings, pre, err := s.earningsOf(x, b)
	if err != nil {
		return err
	}
	chosen, err := postedValidators(x, pre)
	if err != nil {
		return err
	}
	seats, err := syncSeats(pre, pre.Epoch())
	if err != nil {
		return err
	}
	earned := map[ssz.ValidatorIndex]int64{} // one validator may have several seats
	for seat, i := range seats {
		if b.signed.Message.Body.SyncAggregate.SyncCommitteeBits.GetBit(uint64(seat)) {
			earned[i] += int64(earnings.SyncSeat)
		} else {
			earned[i] -= int64(earnings.SyncSeat)
		}
	}
	type reward struct {
		Index  ssz.ValidatorIndex `json:"validator_index"`
		Reward int64              `json:"reward,string"`
	}
	rewards := []reward{}
	for i := range chosen {
		if amount, seated := earned[i]; seated {
			rewards = append(rewards, reward{i, amount})
		}
	}
	return sendWith(x, s.standing(b.root), rewards)
}

// flagRewards has penalties as negative numbers.
type flagRewards struct {
	Source     int64 `json:"source,string"`
	Target     int64 `json:"target,string"`
	Head       int64 `json:"head,string"`
	Inactivity int64 `json:"inactivity,string"`
}

func (s *Server) attestationRewards(x *exchange) error {
	epoch, err := parseNumber[ssz.Epoch]("epoch", x.PathValue("epoch"))
	if err != nil {
		return err
	} else if err := s.fuluOnly(epoch, "attestations"); err != nil {
		return err
	}
	return s.onPayingState(x, epoch, s.sendAttestationRewards)
}

func (s *Server) sendAttestationRewards(x *exchange, st *state.State, meta metadata, chosen chosenValidators) (err error) {
	// Fulu's last epoch is never paid.
	net, ideal := func(int, ssz.ValidatorIndex) int64 { return 0 }, func(ssz.Gwei) (none [3]ssz.Gwei) { return none }
	if st.Version == ssz.Fulu {
		var deltas [4]transition.Deltas
		if deltas, ideal, err = transition.AttestationEarnings(st); err != nil {
			return err
		}
		net = func(reason int, i ssz.ValidatorIndex) int64 {
			return int64(deltas[reason].Rewards[i]) - int64(deltas[reason].Penalties[i])
		}
	}
	type idealReward struct {
		Effective ssz.Gwei `json:"effective_balance"`
		flagRewards
	}
	var ideals []idealReward
	for effective := s.spec.EFFECTIVE_BALANCE_INCREMENT; effective <= s.spec.MAX_EFFECTIVE_BALANCE_ELECTRA; effective += s.spec.EFFECTIVE_BALANCE_INCREMENT {
		best := ideal(effective)
		ideals = append(ideals, idealReward{effective, flagRewards{Source: int64(best[0]), Target: int64(best[1]), Head: int64(best[2])}})
	}
	type reward struct {
		Index ssz.ValidatorIndex `json:"validator_index"`
		flagRewards
	}
	return sendStream(x, meta, object(
		member{"ideal_rewards", array(slices.All(ideals), func(_ int, r idealReward) idealReward { return r })},
		member{"total_rewards", array(chosen, func(i ssz.ValidatorIndex, _ *validatorJSON) reward {
			return reward{i, flagRewards{net(0, i), net(1, i), net(2, i), net(3, i)}}
		})},
	))
}
