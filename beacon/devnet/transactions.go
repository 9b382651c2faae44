package devnet

import (
	"context"
	"crypto/ecdsa"
	"math/big"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/params"

	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/validator/keys"
)

// trickleAccount sends the devnet's own transactions, so that they never take a
// nonce of the account that the user is given.
const trickleAccount = 9

// sendTransactions makes one transfer in each slot, through the first node's JSON-RPC.
func (d *Devnet) sendTransactions(ctx context.Context, node *client.Client) {
	funded := d.Account()
	sender, err := keys.Mnemonic{Phrase: keys.TestPhrase}.Account(trickleAccount)
	if funded == nil || err != nil {
		d.cfg.Log.Info("no funded account is known, so the devnet sends no transactions")
		return
	}
	rpc, err := ethclient.DialContext(ctx, d.RPCURL())
	if err != nil {
		d.cfg.Log.Warn("the devnet sends no transactions", "error", err)
		return
	}
	defer rpc.Close()
	address := crypto.PubkeyToAddress(sender.PublicKey)
	for slot := node.NextSlot() - 1; ctx.Err() == nil; slot = node.NextSlot() {
		balance, err := rpc.BalanceAt(ctx, address, nil)
		if err == nil && balance.Sign() == 0 {
			err = d.transfer(ctx, rpc, funded, address, big.NewInt(params.Ether), 0)
		} else if err == nil {
			err = d.transfer(ctx, rpc, sender, common.Address{19: 1, 0: 0x4d}, big.NewInt(params.GWei), 8)
		}
		if err != nil && ctx.Err() == nil {
			d.cfg.Log.Debug("cannot send a transaction", "error", err)
		}
		_ = node.AwaitEnd(ctx, slot) // the loop ends with the context
	}
}

// transfer sends nothing while more than backlog of the account's transactions are pending.
func (d *Devnet) transfer(ctx context.Context, rpc *ethclient.Client, from *ecdsa.PrivateKey, to common.Address, value *big.Int, backlog uint64) error {
	address, chainID := crypto.PubkeyToAddress(from.PublicKey), d.network.Execution.Config.ChainID
	included, err := rpc.NonceAt(ctx, address, nil)
	if err != nil {
		return err
	}
	nonce, err := rpc.PendingNonceAt(ctx, address)
	if err != nil || nonce > included+backlog {
		return err
	}
	tx, err := types.SignNewTx(from, types.LatestSignerForChainID(chainID), &types.DynamicFeeTx{
		ChainID: chainID, Nonce: nonce, To: &to, Value: value, Gas: params.TxGas, GasTipCap: big.NewInt(params.GWei), GasFeeCap: big.NewInt(100 * params.GWei),
	})
	if err != nil {
		return err
	}
	return rpc.SendTransaction(ctx, tx)
}
