package soak

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/crypto/kzg4844"
	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/params"
	"github.com/holiman/uint256"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/machine"
	"github.com/majorum-consensus/majorum/beacon/network"
)

// Each node has one peer, of the other release, and joins when no geth's pool has the blob any more.
func TestBlobsPassBetweenTheLastReleaseAndThisOne(t *testing.T) {
	released := os.Getenv("MAJORUM_RELEASE")
	if released == "" {
		t.Skip("needs MAJORUM_RELEASE, the binary of an earlier release")
	}
	m, dir := machine.New(t, 0), filepath.Join(t.TempDir(), "network")
	m.Run(released, "testnet", "--out", dir, "--slot-time", "2s", "--genesis-delay", "2s")
	first := m.Start(released, machine.NodeArgs(dir, t.TempDir(), "--validators", "0-63", "--rpc-port", "0")...)
	execution, err := ethclient.Dial(first.AwaitStart().RPC)
	check(t, err)
	defer execution.Close()
	tx := blobTransaction(t, dir)
	check(t, execution.SendTransaction(t.Context(), tx))
	first.Await("the blob is in a block", func() bool {
		_, err := execution.TransactionReceipt(t.Context(), tx.Hash())
		return err == nil
	})
	first.AwaitFinality()

	present := m.Start(binary, machine.NodeArgs(dir, t.TempDir(), "--peer", first.AwaitStart().Peer)...)
	present.AwaitFinality()
	last := m.Start(released, machine.NodeArgs(dir, t.TempDir(), "--peer", present.AwaitStart().Peer)...)
	last.AwaitFinality()
	expectNoViolation(t, machine.Lives{first}, machine.Lives{present}, machine.Lives{last})
}

func blobTransaction(t *testing.T, dir string) *types.Transaction {
	n, err := network.Load(dir)
	check(t, err)
	blobs, chainID, fee := []kzg4844.Blob{{1: 1}}, n.Execution.Config.ChainID, uint256.NewInt(100*params.GWei)
	commitment, err := kzg4844.BlobToCommitment(&blobs[0])
	check(t, err)
	proofs, err := kzg4844.ComputeCellProofs(&blobs[0])
	check(t, err)
	sidecar := types.NewBlobTxSidecar(types.BlobSidecarVersion1, blobs, []kzg4844.Commitment{commitment}, proofs)
	return types.MustSignNewTx(n.FundedAccount(), types.LatestSignerForChainID(chainID), &types.BlobTx{
		ChainID: uint256.MustFromBig(chainID), Gas: params.TxGas, GasTipCap: fee, GasFeeCap: fee, BlobFeeCap: fee, BlobHashes: sidecar.BlobHashes(), Sidecar: sidecar,
	})
}
