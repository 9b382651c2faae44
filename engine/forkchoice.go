package engine

import (
	"context"

	api "github.com/ethereum/go-ethereum/beacon/engine"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"

	"github.com/majorum-consensus/majorum/ssz"
)

// Forkchoice holds three execution block hashes on one chain. Safe and Finalized may be zero.
type Forkchoice struct {
	Head, Safe, Finalized ssz.Root
}

// Attributes describe the payload to build on the head.
type Attributes struct {
	Timestamp        uint64
	PrevRandao       ssz.Root
	FeeRecipient     ssz.Address
	Withdrawals      []ssz.Withdrawal
	ParentBeaconRoot ssz.Root
}

// PayloadID names a build that has started.
type PayloadID [8]byte

// ForkchoiceUpdated moves the execution client's head, safe and finalized blocks. With attributes
// it also starts to build a payload. The id is nil if no build started, as when the head is not Valid.
func (c *Client) ForkchoiceUpdated(ctx context.Context, choice Forkchoice, attributes *Attributes) (Status, *PayloadID, error) {
	type response struct {
		Status payloadStatus  `json:"payloadStatus"`
		ID     *api.PayloadID `json:"payloadId"`
	}
	state := api.ForkchoiceStateV1{
		HeadBlockHash:      common.Hash(choice.Head),
		SafeBlockHash:      common.Hash(choice.Safe),
		FinalizedBlockHash: common.Hash(choice.Finalized),
	}
	answer, err := call[response](ctx, c, longTimeout, methodForkchoice, state, attributes.toWire())
	if err != nil {
		return Status{}, nil, err
	}
	status, err := answer.Status.about(choice.Head)
	if status.Verdict != Valid {
		return status, nil, err
	}
	return status, (*PayloadID)(answer.ID), nil
}

// attributesV3 stands in for geth's type, which adds later forks' fields as nulls that strict clients refuse.
type attributesV3 struct {
	Timestamp        hexutil.Uint64      `json:"timestamp"`
	PrevRandao       common.Hash         `json:"prevRandao"`
	FeeRecipient     common.Address      `json:"suggestedFeeRecipient"`
	Withdrawals      []*types.Withdrawal `json:"withdrawals"`
	ParentBeaconRoot common.Hash         `json:"parentBeaconBlockRoot"`
}

func (a *Attributes) toWire() *attributesV3 {
	if a == nil {
		return nil
	}
	return &attributesV3{
		Timestamp:        hexutil.Uint64(a.Timestamp),
		PrevRandao:       common.Hash(a.PrevRandao),
		FeeRecipient:     common.Address(a.FeeRecipient),
		Withdrawals:      withdrawalsToWire(a.Withdrawals),
		ParentBeaconRoot: common.Hash(a.ParentBeaconRoot),
	}
}
