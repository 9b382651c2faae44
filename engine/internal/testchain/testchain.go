// Package testchain drives a real execution client for the tests of engine and embedded.
package testchain

import (
	"crypto/ecdsa"
	"crypto/sha256"
	"encoding/binary"
	"math/big"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/crypto/kzg4844"
	"github.com/ethereum/go-ethereum/params"
	"github.com/holiman/uint256"

	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

const chainID = 1337

func key() *ecdsa.PrivateKey { return crypto.ToECDSAUnsafe(crypto.Keccak256([]byte("testchain"))) }

// Genesis is an Osaka chain that funds the sender of Transaction.
func Genesis() *core.Genesis {
	sender := crypto.PubkeyToAddress(key().PublicKey)
	genesis := core.DeveloperGenesisBlock(30_000_000, &sender)
	config := *params.MergedTestChainConfig
	config.ChainID, config.AmsterdamTime, config.BogotaTime = big.NewInt(chainID), nil, nil
	genesis.Config = &config
	return genesis
}

// Must ends the test with a panic on an error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Transaction signs a call.
func Transaction(nonce uint64, to common.Address, value int64, data []byte) *types.Transaction {
	return types.MustSignNewTx(key(), types.LatestSignerForChainID(big.NewInt(chainID)), &types.DynamicFeeTx{
		ChainID: big.NewInt(chainID), Nonce: nonce, To: &to, Value: big.NewInt(value), Data: data,
		Gas: 500_000, GasTipCap: big.NewInt(params.GWei), GasFeeCap: big.NewInt(10 * params.GWei),
	})
}

// BlobTransaction signs a transaction with one blob.
func BlobTransaction(nonce uint64) *types.Transaction {
	blobs := []kzg4844.Blob{{1: 42}}
	commitments := []kzg4844.Commitment{Must(kzg4844.BlobToCommitment(&blobs[0]))}
	sidecar := types.NewBlobTxSidecar(types.BlobSidecarVersion1, blobs, commitments, Must(kzg4844.ComputeCellProofs(&blobs[0])))
	return types.MustSignNewTx(key(), types.LatestSignerForChainID(big.NewInt(chainID)), &types.BlobTx{
		ChainID: uint256.NewInt(chainID), Nonce: nonce, Gas: 21_000, BlobHashes: sidecar.BlobHashes(), Sidecar: sidecar,
		GasTipCap: uint256.NewInt(params.GWei), GasFeeCap: uint256.NewInt(10 * params.GWei), BlobFeeCap: uint256.NewInt(params.GWei),
	})
}

// Chain builds blocks on one execution client.
type Chain struct {
	*engine.Client
	Genesis ssz.Root

	t    testing.TB
	time uint64
}

// Dial connects to an execution client that runs Genesis.
func Dial(t testing.TB, url string, secret [32]byte) *Chain {
	client := Must(engine.Dial(url, secret))
	t.Cleanup(client.Close)
	return &Chain{Client: client, Genesis: ssz.Root(Genesis().ToBlock().Hash()), t: t}
}

// BeaconRoot is the parent beacon root that Build uses for a timestamp.
func BeaconRoot(timestamp uint64) ssz.Root {
	return sha256.Sum256(binary.LittleEndian.AppendUint64(nil, timestamp))
}

// Build makes parent the head and returns a payload on it, with one withdrawal and exactly the
// given number of transactions. geth fills a payload in the background, so it tries until then.
func (c *Chain) Build(parent ssz.Root, transactions int) *engine.Built {
	c.t.Helper()
	c.time = max(c.time, Must(c.BlockByHash(c.t.Context(), parent)).Timestamp)
	for wait := time.Duration(0); wait < 20*time.Second; wait = 2*wait + 5*time.Millisecond {
		c.time++
		status, id, err := c.ForkchoiceUpdated(c.t.Context(), engine.Forkchoice{Head: parent}, &engine.Attributes{
			Timestamp: c.time, PrevRandao: ssz.Root{7}, FeeRecipient: [20]byte{8}, ParentBeaconRoot: BeaconRoot(c.time),
			Withdrawals: []ssz.Withdrawal{{Index: 1, ValidatorIndex: 2, Address: [20]byte{3}, Amount: 4}},
		})
		if id == nil {
			c.t.Fatalf("no build on %s: %+v, %v", parent, status, err)
		}
		time.Sleep(wait)
		if built := Must(c.GetPayload(c.t.Context(), *id)); len(built.Payload.Transactions) == transactions {
			return built
		}
	}
	c.t.Fatalf("no payload with %d transactions", transactions)
	return nil
}

// Import passes a payload of Build to NewPayload.
func (c *Chain) Import(built *engine.Built) engine.Status {
	return Must(c.NewPayload(c.t.Context(), &built.Payload, &built.Requests, built.Blobs.Commitments, BeaconRoot(uint64(built.Payload.Timestamp))))
}

// Adopt imports a payload and makes it the head.
func (c *Chain) Adopt(built *engine.Built) ssz.Root {
	c.t.Helper()
	if status := c.Import(built); status.Verdict != engine.Valid {
		c.t.Fatalf("block %d: %+v", built.Payload.BlockNumber, status)
	}
	c.SetHead(built.Payload.BlockHash)
	return built.Payload.BlockHash
}

// SetHead moves the head, and checks that it moved.
func (c *Chain) SetHead(head ssz.Root) {
	c.t.Helper()
	status, _, err := c.ForkchoiceUpdated(c.t.Context(), engine.Forkchoice{Head: head}, nil)
	if latest := Must(c.BlockByLabel(c.t.Context(), engine.Latest)); status.Verdict != engine.Valid || latest.Hash != head {
		c.t.Fatalf("head is %s, want %s: %+v, %v", latest.Hash, head, status, err)
	}
}

// Extend adds empty blocks on parent, and returns the last one's hash.
func (c *Chain) Extend(parent ssz.Root, blocks int) ssz.Root {
	c.t.Helper()
	for range blocks {
		parent = c.Adopt(c.Build(parent, 0))
	}
	return parent
}
