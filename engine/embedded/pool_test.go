package embedded

import (
	"errors"
	"slices"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"

	"github.com/majorum-consensus/majorum/engine/internal/testchain"
)

func TestCarriesTransactionsBetweenInstances(t *testing.T) {
	if testing.Short() {
		t.Skip("loads the KZG setup")
	}
	for name, tx := range map[string]*types.Transaction{
		"transfer": testchain.Transaction(0, common.Address{9}, 1, nil),
		"blob":     testchain.BlobTransaction(0),
	} {
		t.Run(name, func(t *testing.T) {
			first, firstChain := start(t, Config{})
			second, secondChain := start(t, Config{})
			news := first.Transactions(t.Context())
			if err := first.AddTransaction(testchain.Must(tx.MarshalBinary())); err != nil {
				t.Fatal(err)
			}
			raw := <-news
			for range 2 {
				if err := second.AddTransaction(raw); err != nil {
					t.Fatal(err)
				}
			}
			built := secondChain.Build(secondChain.Genesis, 1)
			if len(built.Blobs.Blobs) != len(tx.BlobHashes()) {
				t.Fatalf("the payload has %d blobs", len(built.Blobs.Blobs))
			}
			pooled, err := firstChain.GetBlobs(t.Context(), built.Blobs.Commitments)
			if err != nil || pooled == nil || !slices.Equal(pooled.Proofs, built.Blobs.Proofs) || !slices.Equal(pooled.Blobs, built.Blobs.Blobs) {
				t.Fatalf("the pool gives other blobs than the payload: %v", err)
			}
			firstChain.Adopt(built)

			testchain.Stop(t, first)
			if _, open := <-news; open {
				t.Error("the subscription outlives geth")
			}
			if _, open := <-first.Transactions(t.Context()); open {
				t.Error("a stopped geth takes subscriptions")
			}
		})
	}
}

func TestTellsMalformedTransactionsFromStaleOnes(t *testing.T) {
	geth, chain := start(t, Config{})
	raw := testchain.Must(testchain.Transaction(0, common.Address{9}, 1, nil).MarshalBinary())
	if err := geth.AddTransaction(raw); err != nil {
		t.Fatal(err)
	}
	chain.Adopt(chain.Build(chain.Genesis, 1))
	if err := geth.backend.TxPool().Sync(); err != nil {
		t.Fatal(err)
	}
	if err := geth.AddTransaction(raw); err == nil || errors.Is(err, ErrMalformedTransaction) {
		t.Errorf("a used nonce gives %v", err)
	}
	for name, bad := range map[string][]byte{
		"empty":    nil,
		"cut off":  raw[:20],
		"unsigned": testchain.Must(types.NewTx(&types.DynamicFeeTx{Gas: 21_000, To: &common.Address{}}).MarshalBinary()),
		"no blobs": testchain.Must(types.NewTx(&types.BlobTx{}).MarshalBinary()),
	} {
		if err := geth.AddTransaction(bad); !errors.Is(err, ErrMalformedTransaction) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
