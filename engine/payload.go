package engine

import (
	"context"
	"errors"
	"fmt"
	"math/big"

	api "github.com/ethereum/go-ethereum/beacon/engine"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/holiman/uint256"
	zrnt "github.com/protolambda/zrnt/eth2/beacon/common"
	"github.com/protolambda/ztyp/view"

	"github.com/majorum-consensus/majorum/ssz"
)

// Built is a payload with everything that goes into a block beside it.
type Built struct {
	Payload  ssz.ExecutionPayload
	Requests ssz.ExecutionRequests
	Blobs    Bundle
	// Value is what the fee recipient earns, in wei.
	Value *big.Int
}

// NewPayload has the execution client execute a block's payload. The requests, the commitments and
// the parent root are those of the beacon block that carries it.
func (c *Client) NewPayload(ctx context.Context, payload *ssz.ExecutionPayload, requests *ssz.ExecutionRequests,
	commitments []ssz.KZGCommitment, parentBeaconRoot ssz.Root) (Status, error) {
	answer, err := call[payloadStatus](ctx, c, longTimeout, methodNewPayload,
		payloadToWire(payload), versionedHashes(commitments), common.Hash(parentBeaconRoot), encodeRequests(requests))
	if err != nil {
		return Status{}, err
	}
	return answer.about(payload.BlockHash)
}

// GetPayload ends a build and returns the best payload so far.
func (c *Client) GetPayload(ctx context.Context, id PayloadID) (*Built, error) {
	answer, err := call[envelope](ctx, c, shortTimeout, methodGetPayload, hexutil.Bytes(id[:]))
	if err != nil {
		return nil, err
	}
	built, err := answer.decode()
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %w", methodGetPayload, ErrMalformed, err)
	}
	return built, nil
}

type envelope struct {
	Payload  *api.ExecutableData `json:"executionPayload"`
	Value    hexutil.Big         `json:"blockValue"`
	Blobs    Bundle              `json:"blobsBundle"`
	Requests []hexutil.Bytes     `json:"executionRequests"`
}

func (e envelope) decode() (built *Built, err error) {
	built = &Built{Blobs: e.Blobs, Value: e.Value.ToInt()}
	if built.Payload, err = payloadFromWire(e.Payload); err != nil {
		return nil, err
	}
	if built.Requests, err = decodeRequests(e.Requests); err != nil {
		return nil, err
	}
	return built, e.Blobs.checkLengths()
}

func payloadToWire(p *ssz.ExecutionPayload) *api.ExecutableData {
	transactions := make([][]byte, len(p.Transactions))
	for i, tx := range p.Transactions {
		transactions[i] = tx
	}
	return &api.ExecutableData{
		ParentHash:    common.Hash(p.ParentHash),
		FeeRecipient:  common.Address(p.FeeRecipient),
		StateRoot:     common.Hash(p.StateRoot),
		ReceiptsRoot:  common.Hash(p.ReceiptsRoot),
		LogsBloom:     p.LogsBloom[:],
		Random:        common.Hash(p.PrevRandao),
		Number:        uint64(p.BlockNumber),
		GasLimit:      uint64(p.GasLimit),
		GasUsed:       uint64(p.GasUsed),
		Timestamp:     uint64(p.Timestamp),
		ExtraData:     p.ExtraData,
		BaseFeePerGas: (*uint256.Int)(&p.BaseFeePerGas).ToBig(),
		BlockHash:     common.Hash(p.BlockHash),
		Transactions:  transactions,
		Withdrawals:   withdrawalsToWire(p.Withdrawals),
		BlobGasUsed:   (*uint64)(&p.BlobGasUsed),
		ExcessBlobGas: (*uint64)(&p.ExcessBlobGas),
	}
}

func payloadFromWire(d *api.ExecutableData) (p ssz.ExecutionPayload, err error) {
	switch {
	case d == nil:
		return p, errors.New("no executionPayload")
	case d.Withdrawals == nil || d.BlobGasUsed == nil || d.ExcessBlobGas == nil:
		return p, errors.New("the payload lacks withdrawals, blobGasUsed or excessBlobGas")
	case len(d.LogsBloom) != len(p.LogsBloom):
		return p, fmt.Errorf("logsBloom has %d bytes", len(d.LogsBloom))
	case len(d.ExtraData) > zrnt.MAX_EXTRA_DATA_BYTES:
		return p, fmt.Errorf("extraData has %d bytes", len(d.ExtraData))
	}
	p = ssz.ExecutionPayload{
		ParentHash:    ssz.Root(d.ParentHash),
		FeeRecipient:  ssz.Address(d.FeeRecipient),
		StateRoot:     ssz.Root(d.StateRoot),
		ReceiptsRoot:  ssz.Root(d.ReceiptsRoot),
		LogsBloom:     zrnt.LogsBloom(d.LogsBloom),
		PrevRandao:    ssz.Root(d.Random),
		BlockNumber:   view.Uint64View(d.Number),
		GasLimit:      view.Uint64View(d.GasLimit),
		GasUsed:       view.Uint64View(d.GasUsed),
		Timestamp:     zrnt.Timestamp(d.Timestamp),
		ExtraData:     d.ExtraData,
		BaseFeePerGas: view.Uint256View(*uint256.MustFromBig(d.BaseFeePerGas)), // JSON decoding has bounded it.
		BlockHash:     ssz.Root(d.BlockHash),
		BlobGasUsed:   view.Uint64View(*d.BlobGasUsed),
		ExcessBlobGas: view.Uint64View(*d.ExcessBlobGas),
	}
	for _, tx := range d.Transactions {
		p.Transactions = append(p.Transactions, tx)
	}
	for _, w := range d.Withdrawals {
		if w == nil {
			return p, errors.New("a withdrawal is null")
		}
		p.Withdrawals = append(p.Withdrawals, ssz.Withdrawal{
			Index:          zrnt.WithdrawalIndex(w.Index),
			ValidatorIndex: ssz.ValidatorIndex(w.Validator),
			Address:        ssz.Address(w.Address),
			Amount:         ssz.Gwei(w.Amount),
		})
	}
	return p, nil
}

func withdrawalsToWire(withdrawals []ssz.Withdrawal) []*types.Withdrawal {
	wire := make([]*types.Withdrawal, len(withdrawals))
	for i, w := range withdrawals {
		wire[i] = &types.Withdrawal{Index: uint64(w.Index), Validator: uint64(w.ValidatorIndex), Address: common.Address(w.Address), Amount: uint64(w.Amount)}
	}
	return wire
}
