package api

import (
	"fmt"
	"net/http"
	"strconv"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// The network forks in epoch 2, and its last quarter sleeps in epochs 0 and 3.
func TestCommitteesAndRewards(t *testing.T) {
	s := serve(t, network.Options{ForkEpoch: 2})
	for s.Slot() < 40 {
		s.Node(3).Duties.Faults.Asleep.Store(s.Slot() < 7 || s.Slot() > 25 && s.Slot() < 29)
		s.Run(1)
	}
	t.Run("committees", s.testCommittees)
	t.Run("rewards", s.testRewards)
}

func (s *served) testCommittees(t *testing.T) {
	st, err := s.server.stateAt(t.Context(), 9)
	check(t, err)
	second := transition.Committees(st, 10)[1]
	for _, id := range []string{"9", "genesis", "head"} {
		s.get(t, states+id+"/committees?epoch=1").has(t, fields{"data.#": 16, "data.5.slot": 10, "data.5.index": 1, "data.5.validators.3": second[3]})
	}
	s.get(t, states+"9/committees?slot=10&index=1").has(t, fields{"data.#": 1, "data.0.validators.0": second[0], "finalized": true})
	seat, _ := st.IndexOf(st.CurrentSyncCommittee.Pubkeys.At(9))
	s.get(t, states+"9/sync_committees").has(t, fields{"data.validators.#": 32, "data.validators.9": seat, "data.validator_aggregates.1.1": seat})
	for path, status := range map[string]int{
		"head/committees": 501, "9/committees?epoch=2": 501, "head/sync_committees": 501, "9/sync_committees?epoch=2": 501,
		"9/committees?epoch=1&slot=7": 400, "9/committees?epoch=3": 400, "9/committees?index=x": 400, "9/sync_committees?epoch=16": 400,
	} {
		s.call(t, http.MethodGet, states+path, "").expect(t, status)
	}
}

// testRewards explains every change of a balance, slot by slot, by the routes' figures.
func (s *served) testRewards(t *testing.T) {
	const rewards = "/eth/v1/beacon/rewards/"
	sum := func(a answer, paths ...string) (total int64) {
		for _, path := range paths {
			amount, err := strconv.ParseInt(a.at(t, "data."+path), 10, 64)
			check(t, err)
			total += amount
		}
		return total
	}
	// wealth is the balance, and all that has been withdrawn from it in one slot.
	wealth := func(i string, slot, withdrawnIn ssz.Slot) int64 {
		total := sum(s.get(t, states+slot.String()+"/validators/"+i), "balance")
		if root, found, _ := s.server.canonicalAt(withdrawnIn); found && withdrawnIn > 0 {
			block, err := s.node.Chain.Block(root)
			check(t, err)
			for _, w := range block.Message.Body.ExecutionPayload.Withdrawals {
				if w.ValidatorIndex.String() == i {
					total += int64(w.Amount)
				}
			}
		}
		return total
	}
	gainOf := func(i string, slot ssz.Slot) int64 { return wealth(i, slot, slot) - wealth(i, slot-1, 0) }
	for _, i := range []ssz.ValidatorIndex{3, 63} {
		ids := fmt.Sprintf(`["%d"]`, i)
		for slot := ssz.Slot(1); slot <= 40; slot++ {
			var earned int64
			if paid := slot/8 - 2; slot%8 == 0 && slot >= 16 && paid < 2 {
				a := s.post(t, rewards+"attestations/"+paid.String(), ids).expect(t, http.StatusOK)
				earned += sum(a, "total_rewards.0.source", "total_rewards.0.target", "total_rewards.0.head", "total_rewards.0.inactivity")
			} else if slot%8 == 0 && slot >= 16 {
				a := s.post(t, "/majorum/v1/rewards/votes/"+paid.String(), ids).expect(t, http.StatusOK)
				earned += sum(a, "0.reward") - sum(a, "0.penalty", "0.inactivity_penalty")
			}
			if block := s.call(t, http.MethodGet, rewards+"blocks/"+slot.String(), ""); block.StatusCode == http.StatusOK {
				if block.at(t, "data.proposer_index") == i.String() {
					earned += sum(block, "total")
				}
				if sync := s.post(t, rewards+"sync_committee/"+slot.String(), ids); slot >= 16 {
					sync.expect(t, http.StatusNotImplemented)
				} else if sync.at(t, "data.#") == "1" {
					earned += sum(sync, "0.reward")
				}
			}
			if gain := gainOf(i.String(), slot); gain != earned {
				t.Errorf("slot %d: validator %d gains %d, and the routes explain %d", slot, i, gain, earned)
			}
		}
	}
	for _, slot := range []ssz.Slot{12, 22} { // whoever proposes, on each side
		block := s.get(t, rewards+"blocks/"+slot.String())
		proposer := block.at(t, "data.proposer_index")
		gain := gainOf(proposer, slot)
		if slot < 16 {
			if sync := s.post(t, rewards+"sync_committee/"+slot.String(), `["`+proposer+`"]`); sync.at(t, "data.#") == "1" {
				gain -= sum(sync, "0.reward")
			}
		}
		if block.has(t, fields{"data.total": gain}); sum(block, "attestations") == 0 || (sum(block, "sync_aggregate") == 0) != (slot >= 16) {
			t.Errorf("slot %d pays %s", slot, block.body)
		}
	}
	first := s.post(t, rewards+"attestations/0", "").has(t, fields{"data.total_rewards.#": 64, "data.ideal_rewards.31.effective_balance": eth32})
	if got, ideal := sum(first, "total_rewards.3.source"), sum(first, "ideal_rewards.31.source"); ideal <= 0 || got > 0 && got != ideal || sum(first, "total_rewards.63.target") >= 0 {
		t.Errorf("a source earns %d, and ideally %d; or a sleeper loses nothing", got, ideal)
	}
	votes := s.post(t, "/majorum/v1/rewards/votes/3", "").has(t, fields{"data.#": 64, "data.3.credited_slots": 8, "data.3.penalty": 0, "data.63.credited_slots": 5})
	votes.has(t, fields{"data.63.ideal_reward": votes.at(t, "data.3.reward")})
	for path, status := range map[string]int{
		rewards + "attestations/2": 501, "/majorum/v1/rewards/votes/1": 501, "/majorum/v1/rewards/votes/4": 404,
		"/majorum/v1/rewards/votes/18446744073709551615": 404, rewards + "attestations/x": 400,
	} {
		s.post(t, path, "").expect(t, status)
	}
}
