package interop

import (
	"context"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/crypto/kzg4844"
	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/params"
	"github.com/ethereum/go-ethereum/rpc"
	"github.com/holiman/uint256"

	validatorkeys "github.com/majorum-consensus/majorum/beacon/internal/validator/keys"
)

// every repeats an act until the test ends.
func every(t *testing.T, interval time.Duration, act func(context.Context)) {
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	running.Go(func() {
		for {
			select {
			case <-time.After(interval):
				act(t.Context())
			case <-t.Context().Done():
				return
			}
		}
	})
}

// sendBlobs gives a node's geth blobs that no other geth has, so that they must travel as columns.
func sendBlobs(t *testing.T, to *node, account uint32) {
	key, err := validatorkeys.Mnemonic{Phrase: validatorkeys.TestPhrase}.Account(account)
	check(t, err)
	blobs := make([]kzg4844.Blob, 1)
	blobs[0][31], blobs[0][63] = 1, byte(account)
	commitment, err := kzg4844.BlobToCommitment(&blobs[0])
	check(t, err)
	proofs, err := kzg4844.ComputeCellProofs(&blobs[0])
	check(t, err)
	sidecar := types.NewBlobTxSidecar(types.BlobSidecarVersion1, blobs, []kzg4844.Commitment{commitment}, proofs)
	connection, err := rpc.DialOptions(t.Context(), "http://127.0.0.1:8545", rpc.WithHTTPClient(to.http))
	check(t, err)
	execution, chainID, fee := ethclient.NewClient(connection), to.net.Execution.Config.ChainID, uint256.NewInt(params.GWei)

	// One that fails is sent again. The cases count the blobs in blocks.
	every(t, 3*slotTime, func(ctx context.Context) {
		if nonce, err := execution.NonceAt(ctx, crypto.PubkeyToAddress(key.PublicKey), nil); err == nil {
			_ = execution.SendTransaction(ctx, types.MustSignNewTx(key, types.LatestSignerForChainID(chainID), &types.BlobTx{
				ChainID: uint256.MustFromBig(chainID), Nonce: nonce, To: common.Address{0x4d}, Gas: params.TxGas,
				GasTipCap: fee, GasFeeCap: uint256.NewInt(100 * params.GWei), BlobFeeCap: fee, BlobHashes: sidecar.BlobHashes(), Sidecar: sidecar,
			}))
		}
	})
}
