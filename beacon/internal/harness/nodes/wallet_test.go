package nodes

import (
	"crypto/ecdsa"
	"math/big"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/crypto/kzg4844"
	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/params"
	"github.com/ethereum/go-ethereum/rpc"
	"github.com/holiman/uint256"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
)

// wallet is the funded account, at one node's JSON-RPC.
type wallet struct {
	*ethclient.Client
	t       *testing.T
	key     *ecdsa.PrivateKey
	chainID *big.Int
	nonce   uint64
}

func dial(t *testing.T, net *lockstep.Net, node int) *ethclient.Client {
	t.Helper()
	client, err := ethclient.Dial(net.Node(node).Geth.RPCURL())
	check(t, err)
	t.Cleanup(client.Close)
	return client
}

func newWallet(t *testing.T, net *lockstep.Net, node int) *wallet {
	return &wallet{Client: dial(t, net, node), t: t, key: net.Network.FundedAccount(), chainID: net.Network.Execution.Config.ChainID}
}

func (w *wallet) submit(data types.TxData) *types.Transaction {
	w.t.Helper()
	tx, err := types.SignNewTx(w.key, types.LatestSignerForChainID(w.chainID), data)
	check(w.t, err)
	check(w.t, w.SendTransaction(w.t.Context(), tx))
	w.nonce++
	return tx
}

func (w *wallet) send(to common.Address, wei float64, data []byte) *types.Transaction {
	w.t.Helper()
	value, _ := big.NewFloat(wei).Int(nil)
	return w.submit(&types.DynamicFeeTx{
		ChainID: w.chainID, Nonce: w.nonce, To: &to, Value: value, Data: data,
		Gas: 500_000, GasTipCap: big.NewInt(params.GWei), GasFeeCap: big.NewInt(100 * params.GWei),
	})
}

func (w *wallet) sendBlob() *types.Transaction {
	w.t.Helper()
	blobs := []kzg4844.Blob{{1: byte(w.nonce + 1)}}
	commitment, err := kzg4844.BlobToCommitment(&blobs[0])
	check(w.t, err)
	proofs, err := kzg4844.ComputeCellProofs(&blobs[0])
	check(w.t, err)
	sidecar := types.NewBlobTxSidecar(types.BlobSidecarVersion1, blobs, []kzg4844.Commitment{commitment}, proofs)
	return w.submit(&types.BlobTx{
		ChainID: uint256.MustFromBig(w.chainID), Nonce: w.nonce, Gas: params.TxGas, BlobHashes: sidecar.BlobHashes(), Sidecar: sidecar,
		GasTipCap: uint256.NewInt(params.GWei), GasFeeCap: uint256.NewInt(100 * params.GWei), BlobFeeCap: uint256.NewInt(params.GWei),
	})
}

// awaitFinal runs until every node's geth has the transaction, successful, in a finalized block.
// geth fills a payload in real time, so it may take some slots to be included.
func awaitFinal(t *testing.T, net *lockstep.Net, tx *types.Transaction) {
	t.Helper()
	for i, node := range net.Nodes() {
		if node == nil {
			continue
		}
		client := dial(t, net, i)
		net.RunUntil(200, "the transaction is final", func() bool {
			receipt, err := client.TransactionReceipt(t.Context(), tx.Hash())
			if err != nil {
				return false
			} else if receipt.Status != types.ReceiptStatusSuccessful {
				t.Fatal("the transaction failed")
			}
			finalized, err := client.HeaderByNumber(t.Context(), big.NewInt(int64(rpc.FinalizedBlockNumber)))
			return err == nil && finalized.Number.Cmp(receipt.BlockNumber) >= 0
		})
	}
}
