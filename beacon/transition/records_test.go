package transition

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// unevenState is in epoch 5, with validators in every stage of their lives.
func unevenState(random *rand.Rand) *state.State {
	validators := make([]ssz.Validator, 1+random.IntN(700))
	epoch := func() ssz.Epoch { return []ssz.Epoch{0, 0, 3, 4, 5, 6, farFuture, farFuture}[random.IntN(8)] }
	for i := range validators {
		validators[i] = ssz.Validator{
			WithdrawalCredentials: ssz.Root{byte(1 + random.IntN(2))}, EffectiveBalance: ssz.Gwei(14+random.IntN(30)) * 1e9, Slashed: random.IntN(6) == 0,
			ActivationEligibilityEpoch: epoch(), ActivationEpoch: epoch(), ExitEpoch: epoch(), WithdrawableEpoch: epoch(),
		}
	}
	st := state.New(config.Minimal(), ssz.Fulu, validators)
	st.Slot, st.FinalizedCheckpoint.Epoch = st.Spec.FirstSlot(5), 3
	for i := range st.ValidatorCount() {
		st.Balances.Set(i, validators[i].EffectiveBalance+ssz.Gwei(random.IntN(4e9))-2e9)
		st.PreviousEpochParticipation.Set(i, byte(random.IntN(9)))
		st.InactivityScores.Set(i, uint64(random.IntN(3)*random.IntN(40)))
	}
	if random.IntN(2) == 0 {
		st.Root()
	}
	return st
}

func TestPassesOverCohortsMatchThoseOverValidators(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for round := range 60 {
		st := unevenState(random)
		fast, naive := newProcessor(st.Copy(), Options{}), newProcessor(st.Copy(), Options{})
		var got, want []record
		for records := range fast.eligible() {
			got = append(got, records...)
		}
		var balances [256]ssz.Gwei
		for i, v := range st.Validators() {
			if r, eligible := naive.recordOf(i); eligible {
				want = append(want, r)
				if !v.Slashed {
					balances[r.participation] += v.EffectiveBalance
				}
			}
		}
		if !slices.Equal(got, want) || fast.balanceByParticipation(4) != balances {
			t.Fatalf("round %d: the records or their sums differ", round)
		}

		fast.flagInactivityUpdates()
		fast.updateBalances(func(r record, balance ssz.Gwei) ssz.Gwei { return balance + ssz.Gwei(r.index) })
		fast.registryUpdates()
		fast.effectiveBalanceUpdates()
		for _, r := range want {
			score := naive.InactivityScores.At(uint64(r.index)) + 4
			if r.participation>>timelyTarget&1 == 1 {
				score = less(score, 5)
			}
			naive.InactivityScores.Set(uint64(r.index), less(score, 16))
			naive.increaseBalance(r.index, ssz.Gwei(r.index))
		}
		for i := range st.Validators() {
			naive.registryUpdate(i)
		}
		for i := range st.Validators() {
			if v, balance := naive.Validator(i), naive.balance(i); balance+25e7 < v.EffectiveBalance || v.EffectiveBalance+125e7 < balance {
				v.EffectiveBalance = naive.effectiveBalanceFor(&v, balance)
				naive.SetValidator(i, v)
			}
		}
		if fast.Root() != naive.Root() {
			t.Fatalf("round %d: the states differ", round)
		}
	}
}

func TestSortDistinctSorts(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for _, count := range []int{0, 3, 4, 500, 4096} {
		var indices []ssz.ValidatorIndex
		for _, i := range random.Perm(4096)[:count] {
			indices = append(indices, ssz.ValidatorIndex(i))
		}
		want := slices.Sorted(slices.Values(indices))
		if sortDistinct(indices, 4096); !slices.Equal(indices, want) {
			t.Errorf("%d validators are out of order", count)
		}
	}
}
