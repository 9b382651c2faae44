package transition

import (
	"testing"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// Validators 0 and 1 have the keys k and −k. Flipping the sign bit of a compressed key negates it.
func TestTheKeysOfOneWindowMayCancel(t *testing.T) {
	var validators []ssz.Validator
	for _, key := range bls.InsecurePublicKeys(ssz.ValidatorsPerWindow + 1) {
		validators = append(validators, ssz.Validator{Pubkey: key})
	}
	validators[1].Pubkey = validators[0].Pubkey
	validators[1].Pubkey[0] ^= 0x20
	sum, err := bls.SumOf(state.New(config.Minimal(), ssz.Fulu, validators).Keys(), []ssz.ValidatorIndex{0, 1, ssz.ValidatorsPerWindow})
	if err != nil || sum.Bytes() != validators[ssz.ValidatorsPerWindow].Pubkey {
		t.Errorf("the sum is %x; error %v", sum.Bytes(), err)
	}
}

func TestEachOfManyAggregatesGetsItsOwnCheckOrError(t *testing.T) {
	st := fullChain(t, ssz.Majorum, 0)
	var aggregates []*ssz.Aggregate
	for i := range ssz.ValidatorIndex(70) { // the last name a voter beyond the 64 validators
		slot := ssz.Slot(i % 3)
		a := ssz.NewAggregate(ssz.VoteData{Slot: slot, Target: ssz.Checkpoint{Slot: min(slot, 1)}}, i, i+1)
		secret, _ := bls.SumSecretKeys([]*bls.SecretKey{bls.InsecureKey(uint64(i)), bls.InsecureKey(uint64(i + 1))})
		a.Signature = secret.Sign(VoteSigningRoot(st, a.Data))
		aggregates = append(aggregates, &a)
	}
	checks, errs := AggregateChecks(st, aggregates)
	for i, check := range checks {
		if wellFormed := i%3 < 2 && i+1 < 64; wellFormed != (errs[i] == nil) || wellFormed != check.Key.Verify(check.Message, check.Signature) {
			t.Errorf("aggregate %d: well formed %v, error %v", i, wellFormed, errs[i])
		}
	}
}
