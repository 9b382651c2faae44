package generate

import (
	"crypto/sha256"

	"github.com/protolambda/zrnt/eth2/beacon/common"
	"github.com/protolambda/zrnt/eth2/beacon/phase0"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/ssz"
)

// Fulu's rules for exits, credentials and deposits, on Majorum's states.

// matured is a chain whose validators may exit at once.
func (b *builder) matured() *chain { return b.set("SHARD_COMMITTEE_PERIOD", "0").slotFive() }

func (c *chain) exiting(validator ssz.ValidatorIndex, epoch ssz.Epoch, version ssz.Version) *chain {
	exit := phase0.VoluntaryExit{Epoch: epoch, ValidatorIndex: validator}
	message := ssz.SigningRoot(ssz.HashTreeRoot(&exit), common.DOMAIN_VOLUNTARY_EXIT, version, c.st.GenesisValidatorsRoot)
	return c.input("voluntary_exit", ssz.Encode(&ssz.SignedVoluntaryExit{Message: exit, Signature: bls.InsecureKey(uint64(validator)).Sign(message)}))
}

func (c *chain) exitingNow(validator ssz.ValidatorIndex) *chain {
	return c.exiting(validator, 0, c.spec.CAPELLA_FORK_VERSION)
}

var exitCases = cases{
	"exit":                      func(b *builder) { b.matured().exitingNow(7).gives(func(o outcome) { o.exits(7) }) },
	"invalid_unknown_validator": func(b *builder) { b.matured().exitingNow(everyone).refused("no validator") },
	"invalid_too_young":         func(b *builder) { b.slotFive().exitingNow(7).refused("has not been active") },
	"invalid_later_epoch":       func(b *builder) { b.matured().exiting(7, 1, b.spec.CAPELLA_FORK_VERSION).refused("not valid before") },
	"invalid_majorum_version":   func(b *builder) { b.matured().exiting(7, 0, b.spec.MajorumForkVersion).refused("signature") },
	"invalid_not_active": func(b *builder) {
		b.matured().editValidator(7, func(v *ssz.Validator) { v.ActivationEpoch = 1 }).exitingNow(7).refused("not active")
	},
	"invalid_already_exiting": func(b *builder) {
		b.matured().editValidator(7, func(v *ssz.Validator) { v.ExitEpoch = 9 }).exitingNow(7).refused("already exiting")
	},
	"invalid_withdrawal_pending": func(b *builder) {
		c := b.matured()
		check(c.st.PendingPartialWithdrawals.Append(ssz.PendingPartialWithdrawal{ValidatorIndex: 7, Amount: ether}))
		c.exitingNow(7).refused("withdrawal pending")
	},
}

func (c *chain) changingCredentials(validator ssz.ValidatorIndex, key, signer uint64) *chain {
	change := common.BLSToExecutionChange{ValidatorIndex: validator, FromBLSPubKey: bls.InsecureKey(key).PublicKey(), ToExecutionAddress: ssz.Address{0xaa}}
	message := ssz.SigningRoot(ssz.HashTreeRoot(&change), common.DOMAIN_BLS_TO_EXECUTION_CHANGE, c.spec.GENESIS_FORK_VERSION, c.st.GenesisValidatorsRoot)
	return c.input("address_change", ssz.Encode(&ssz.SignedBLSToExecutionChange{BLSToExecutionChange: change, Signature: bls.InsecureKey(signer).Sign(message)}))
}

var credentialCases = cases{
	"change": func(b *builder) {
		b.slotFive().changingCredentials(7, 7, 7).gives(func(o outcome) {
			editValidator(o.State, 7, func(v *ssz.Validator) { v.WithdrawalCredentials = ssz.Root{0: 1, 12: 0xaa} })
		})
	},
	"invalid_unknown_validator": func(b *builder) { b.slotFive().changingCredentials(everyone, 7, 7).refused("no validator") },
	"invalid_another_key":       func(b *builder) { b.slotFive().changingCredentials(7, 8, 8).refused("credentials") },
	"invalid_signature":         func(b *builder) { b.slotFive().changingCredentials(7, 7, 8).refused("signature") },
	"invalid_already_changed": func(b *builder) {
		c := b.slotFive().editValidator(7, func(v *ssz.Validator) { v.WithdrawalCredentials[0] = 1 })
		c.changingCredentials(7, 7, 7).refused("credentials")
	},
}

// depositing makes one ETH for validator 7 the only leaf of the deposit tree, and writes a deposit of an amount.
func (c *chain) depositing(amount ssz.Gwei) *chain {
	deposit := ssz.Deposit{Data: common.DepositData{Pubkey: c.st.Validator(7).Pubkey, Amount: ether}}
	for level := 1; level < 32; level++ {
		deposit.Proof[level] = sha256.Sum256(append(deposit.Proof[level-1][:], deposit.Proof[level-1][:]...))
	}
	deposit.Proof[32] = ssz.Root{1} // the number of leaves
	root := ssz.HashTreeRoot(&deposit.Data)
	for _, sibling := range deposit.Proof {
		root = sha256.Sum256(append(root[:], sibling[:]...))
	}
	c.st.Eth1Data.DepositRoot, c.st.Eth1Data.DepositCount, deposit.Data.Amount = root, 1, amount
	return c.input("deposit", ssz.Encode(&deposit))
}

var depositCases = cases{
	"top_up": func(b *builder) {
		b.slotFive().depositing(ether).gives(func(o outcome) {
			o.Eth1DepositIndex = 1
			check(o.PendingDeposits.Append(ssz.PendingDeposit{Pubkey: o.Validator(7).Pubkey, Amount: ether}))
		})
	},
	"invalid_proof": func(b *builder) { b.slotFive().depositing(2 * ether).refused("proof") },
}
