package network

import (
	"crypto/sha256"
	"math/big"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/params"
	zrnt "github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/ssz"
)

func TestGeneratedDepositContractYieldsARequest(t *testing.T) {
	n := generate(t, Options{})
	geth, client := startGeth(t, n)
	deposit := zrnt.DepositData{Pubkey: ssz.BLSPubkey{1}, WithdrawalCredentials: sha256.Sum256(nil), Amount: 32e9, Signature: ssz.BLSSignature{3}}
	contract := must(abi.JSON(strings.NewReader(
		`[{"type":"function","name":"deposit","inputs":[{"type":"bytes"},{"type":"bytes"},{"type":"bytes"},{"type":"bytes32"}]}]`)))
	tx := types.MustSignNewTx(n.FundedAccount(), types.LatestSigner(n.Execution.Config), &types.LegacyTx{
		To: &n.Execution.Config.DepositContractAddress, Gas: 500_000, GasPrice: big.NewInt(9 * params.GWei),
		Value: new(big.Int).Mul(big.NewInt(32), big.NewInt(params.Ether)),
		Data:  must(contract.Pack("deposit", deposit.Pubkey[:], deposit.WithdrawalCredentials[:], deposit.Signature[:], [32]byte(ssz.HashTreeRoot(&deposit)))),
	})
	if err := geth.AddTransaction(must(tx.MarshalBinary())); err != nil {
		t.Fatal(err)
	}
	// geth fills a payload in the background, so each try waits longer.
	for try := range ssz.Slot(12) {
		if built := buildOnAnchor(t, n, client, 1+try, 10*time.Millisecond<<try); len(built.Payload.Transactions) > 0 {
			want := ssz.DepositRequest{Pubkey: deposit.Pubkey, WithdrawalCredentials: deposit.WithdrawalCredentials, Amount: deposit.Amount, Signature: deposit.Signature}
			if !slices.Equal(built.Requests.Deposits, []ssz.DepositRequest{want}) {
				t.Fatalf("requests %+v", built.Requests)
			}
			return
		}
	}
	t.Fatal("the deposit is in no payload")
}

func TestGenerateHeedsItsOptions(t *testing.T) {
	n := generate(t, Options{Validators: maxMnemonicKeys + 1, Preset: "mainnet", SlotTime: 12 * time.Second, ForkEpoch: 3})
	if n.State.Version != ssz.Fulu || n.Spec.SLOTS_PER_EPOCH != 32 || n.Spec.SlotTime() != 12*time.Second || n.keys.insecure != n.KeyCount() ||
		!n.Start().Equal(testStart) || n.State.GenesisValidatorsRoot != n.State.ValidatorsRoot() {
		t.Errorf("a %s state with %d keys, starting at %s", n.State.Version, n.KeyCount(), n.Start())
	}
	for want, options := range map[string]Options{
		"whole seconds":      {SlotTime: 1500 * time.Millisecond},
		"minimal or mainnet": {Preset: "gnosis"},
		"limit of 2097152":   {Validators: 1 << 40},
		"CONFIRMATION_DEPTH": {Kappa: 1},
	} {
		_, err := Generate(t.Context(), options)
		wantError(t, err, want)
	}
}

func BenchmarkGenerateAMillionValidators(b *testing.B) {
	for b.Loop() {
		generate(b, Options{Validators: 1 << 20, Preset: "mainnet"})
	}
}
