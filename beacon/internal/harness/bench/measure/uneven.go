package measure

import (
	"math/rand/v2"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// UnevenGenesis returns a hashed Fulu state. Three quarters of its validators
// hold 32 ETH, and the rest compound anything up to 2,048 ETH.
func UnevenGenesis(spec *config.Spec, validators int, execution *ssz.ExecutionPayloadHeader, random *rand.Rand) (*state.State, error) {
	ether, registry := spec.EFFECTIVE_BALANCE_INCREMENT, make([]ssz.Validator, validators)
	for i, key := range bls.InsecurePublicKeys(validators) {
		v := &registry[i]
		*v = ssz.Validator{Pubkey: key, WithdrawalCredentials: ssz.Root{0x01}, EffectiveBalance: 32 * ether, ExitEpoch: config.Never, WithdrawableEpoch: config.Never}
		if random.IntN(4) == 0 {
			v.WithdrawalCredentials[0], v.EffectiveBalance = 0x02, ssz.Gwei(32+random.IntN(2017))*ether
		}
	}
	genesis, err := transition.Genesis(spec, registry, execution)
	if err != nil {
		return nil, err
	}
	for i, balance := range genesis.Balances.All() {
		genesis.Balances.Set(i, balance+ssz.Gwei(random.Uint64N(uint64(ether))))
	}
	genesis.Root()
	return genesis, nil
}
