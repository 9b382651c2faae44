package nodes

import (
	"crypto/sha256"
	"encoding/binary"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/accounts/abi"
	gethcommon "github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/params"
	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/ssz"
)

const depositABI = `[{"name":"deposit","type":"function","inputs":[{"type":"bytes"},{"type":"bytes"},{"type":"bytes"},{"type":"bytes32"}]}]`

func (w *wallet) deposit(spec *config.Spec, key *bls.SecretKey, credentials ssz.Root) {
	w.t.Helper()
	message := common.DepositMessage{Pubkey: key.PublicKey(), WithdrawalCredentials: credentials, Amount: 32e9}
	data := common.DepositData{
		Pubkey: message.Pubkey, WithdrawalCredentials: credentials, Amount: message.Amount,
		Signature: key.Sign(ssz.SigningRoot(ssz.HashTreeRoot(&message), common.DOMAIN_DEPOSIT, spec.GENESIS_FORK_VERSION, ssz.Root{})),
	}
	contract, err := abi.JSON(strings.NewReader(depositABI))
	check(w.t, err)
	call, err := contract.Pack("deposit", data.Pubkey[:], credentials[:], data.Signature[:], [32]byte(ssz.HashTreeRoot(&data)))
	check(w.t, err)
	w.send(gethcommon.Address(spec.DEPOSIT_CONTRACT_ADDRESS), 32*params.Ether, call)
}

// One validator's whole life, and a consolidation beside it, with finality steady throughout.
func TestDepositsExitsAndConsolidations(t *testing.T) {
	if testing.Short() {
		t.Skip("runs many epochs")
	}
	generated := rig.Generate(t, network.Options{})
	spec := generated.Spec
	// Short waits, and enough churn to leave some for consolidations.
	spec.SHARD_COMMITTEE_PERIOD, spec.MIN_VALIDATOR_WITHDRAWABILITY_DELAY, spec.MIN_PER_EPOCH_CHURN_LIMIT_ELECTRA = 0, 1, 256e9
	newcomer, withdrawalKey := bls.InsecureKey(1000), bls.InsecureKey(1001)
	net := lockstep.Start(t, lockstep.Options{Network: generated, Shares: []uint64{32, 32}, Configure: func(node int, cfg *client.Config) {
		if node == 1 {
			cfg.Keys = append(cfg.Keys, newcomer)
		}
	}})
	node, w := net.Node(0), newWallet(t, net, 0)
	validator := func(i ssz.ValidatorIndex) ssz.Validator { return node.Chain.HeadState().Validator(i) }
	until := func(what string, holds func() bool) {
		t.Helper()
		net.RunUntil(200, what, func() bool {
			if !net.Steady() {
				t.Fatalf("waiting until %s: %s", what, node.Report(net.Slot()))
			}
			return holds()
		})
	}
	net.Run(3)

	withdrawalPublic := withdrawalKey.PublicKey()
	credentials := ssz.Root(sha256.Sum256(withdrawalPublic[:]))
	credentials[0] = 0
	w.deposit(spec, newcomer, credentials)
	source, target, leaver := validator(1).Pubkey, validator(2).Pubkey, validator(3).Pubkey
	w.send(params.ConsolidationQueueAddress, params.GWei, slices.Concat(target[:], target[:]))
	w.send(params.ConsolidationQueueAddress, params.GWei, slices.Concat(source[:], target[:]))
	w.send(params.WithdrawalQueueAddress, params.GWei, binary.BigEndian.AppendUint64(leaver[:], 0))

	const index = 64
	until("the deposit is a validator", func() bool { return node.Chain.HeadState().ValidatorCount() > index })
	until("its vote has weight", func() bool {
		voted, total := node.Chain.Participation(net.Slot())
		return validator(index).ActivationEpoch <= spec.EpochOf(net.Slot()) && voted == total && slices.ContainsFunc(node.Chain.Votes(net.Slot()),
			func(a *ssz.Aggregate) bool { return slices.Contains(slices.Collect(a.Validators()), index) })
	})
	until("the consolidation has doubled its target's weight", func() bool { return node.Chain.HeadState().CurrentWeights.At(2) == 64 })
	if st := node.Chain.HeadState(); st.CurrentWeights.At(1)+st.CurrentWeights.At(3) != 0 || st.CurrentTotalWeight != 64*32 {
		t.Errorf("validators 1 and 3 weigh %d and %d of %d", st.CurrentWeights.At(1), st.CurrentWeights.At(3), st.CurrentTotalWeight)
	}

	payee, root := ssz.Address{0xaa}, generated.State.GenesisValidatorsRoot
	change := ssz.SignedBLSToExecutionChange{BLSToExecutionChange: common.BLSToExecutionChange{ValidatorIndex: index, FromBLSPubKey: withdrawalPublic, ToExecutionAddress: payee}}
	change.Signature = withdrawalKey.Sign(ssz.SigningRoot(ssz.HashTreeRoot(&change.BLSToExecutionChange), common.DOMAIN_BLS_TO_EXECUTION_CHANGE, spec.GENESIS_FORK_VERSION, root))
	check(t, node.Gossip.SubmitCredentialChange(t.Context(), change))
	var exit ssz.SignedVoluntaryExit
	exit.Message.ValidatorIndex = index
	if node.Gossip.SubmitExit(t.Context(), exit) == nil {
		t.Error("an unsigned exit was taken")
	}
	exit.Signature = newcomer.Sign(ssz.SigningRoot(ssz.HashTreeRoot(&exit.Message), common.DOMAIN_VOLUNTARY_EXIT, spec.CAPELLA_FORK_VERSION, root))
	check(t, node.Gossip.SubmitExit(t.Context(), exit))
	if net.Settle(); len(net.Node(1).Operations.Exits.All()) != 1 || len(net.Node(1).Operations.CredentialChanges.All()) != 1 {
		t.Error("gossip did not carry the exit and the credential change")
	}
	other := dial(t, net, 1)
	until("geth shows the withdrawal", func() bool {
		balance, err := other.BalanceAt(t.Context(), gethcommon.Address(payee), nil)
		return err == nil && balance.Cmp(new(big.Int).Mul(big.NewInt(32), big.NewInt(params.Ether))) >= 0
	})
}

func TestAnEquivocatorIsSlashedOnChain(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Shares: []uint64{30, 30, 4}})
	net.Run(3)
	net.Node(2).Duties.Faults.Equivocate.Store(true)
	net.RunUntil(4, "somebody is slashed", func() bool { return len(slashedOn(net, 0)) > 0 })
	if slashed := slashedOn(net, 0); !slices.Equal(slashed, []ssz.ValidatorIndex{60, 61, 62, 63}) {
		t.Errorf("slashed: %v", slashed)
	}
	net.RunUntil(8, "the slashed weigh nothing", func() bool { return net.Node(0).Chain.HeadState().CurrentWeights.At(60) == 0 })
	if st := net.Node(0).Chain.HeadState(); st.CurrentTotalWeight < 63*32 {
		t.Errorf("the total is %d, so the slashed have left it", st.CurrentTotalWeight)
	}
}
