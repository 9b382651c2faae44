package embedded

import (
	"context"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/core/txpool"
	"github.com/ethereum/go-ethereum/core/types"
)

// ErrMalformedTransaction marks bytes that no honest node would relay. The pool's other refusals,
// such as a used nonce, can happen to a transaction that was good when it was sent.
var ErrMalformedTransaction = errors.New("malformed transaction")

// transactionBacklog bounds the transactions that wait for a slow subscriber.
const transactionBacklog = 4096

// AddTransaction offers the pool a transaction as eth_sendRawTransaction takes it, a blob
// transaction with its blobs. One that the pool already has is no error.
func (g *Geth) AddTransaction(raw []byte) error {
	tx := new(types.Transaction)
	if err := tx.UnmarshalBinary(raw); err != nil {
		return fmt.Errorf("%w: %w", ErrMalformedTransaction, err)
	}
	if tx.Type() == types.BlobTxType && tx.BlobTxSidecar() == nil {
		return fmt.Errorf("%w: %s comes without its blobs", ErrMalformedTransaction, tx.Hash())
	}
	pool := g.backend.TxPool()
	if pool.Has(tx.Hash()) {
		return nil // Spares a known blob transaction its KZG checks.
	}
	switch err := pool.Add([]*types.Transaction{tx}, false)[0]; {
	case err == nil, errors.Is(err, txpool.ErrAlreadyKnown):
		return nil
	case errors.Is(err, txpool.ErrInvalidSender):
		return fmt.Errorf("%w: %w", ErrMalformedTransaction, err)
	default:
		return fmt.Errorf("transaction %s: %w", tx.Hash(), err)
	}
}

// Transactions yields each transaction that becomes executable in the pool, in the form that
// AddTransaction takes, those that came through AddTransaction included. The channel closes when
// ctx ends or geth stops. A reader that falls 4096 transactions behind misses the newer ones.
func (g *Geth) Transactions(ctx context.Context) <-chan []byte {
	backlog, out := make(chan *types.Transaction, transactionBacklog), make(chan []byte)
	events := make(chan core.NewTxsEvent, 16)
	subscription := g.backend.TxPool().SubscribeTransactions(events, false)
	if subscription == nil { // The pool is closed.
		close(out)
		return out
	}
	ctx, cancel := context.WithCancel(ctx)

	// The pool waits for its subscribers, so this loop never waits for the reader.
	go func() {
		defer close(backlog)
		defer cancel()
		defer subscription.Unsubscribe()
		for {
			select {
			case event := <-events:
				for _, tx := range event.Txs {
					select {
					case backlog <- tx:
					default:
					}
				}
			case <-subscription.Err(): //nolint:errcheck // it only closes, when geth stops
				return
			case <-ctx.Done():
				return
			}
		}
	}()
	go func() {
		defer close(out)
		for tx := range backlog {
			if raw, ok := g.encode(tx); ok {
				select {
				case out <- raw:
				case <-ctx.Done():
					return
				}
			}
		}
	}()
	return out
}

// encode fails for a blob transaction that has left the pool: events do not carry the blobs.
func (g *Geth) encode(tx *types.Transaction) ([]byte, bool) {
	if tx.Type() == types.BlobTxType {
		if tx = g.backend.TxPool().Get(tx.Hash()); tx == nil {
			return nil, false
		}
	}
	raw, err := tx.MarshalBinary()
	return raw, err == nil
}
