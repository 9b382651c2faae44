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
