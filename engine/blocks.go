package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/majorum-consensus/majorum/ssz"
)

// Block names a block of the execution chain.
type Block struct {
	Hash, Parent      ssz.Root
	Number, Timestamp uint64
}

// Label names a block by its standing in the execution client's fork choice.
type Label string

// The labels follow Forkchoice's Head, Safe and Finalized.
const (
	Latest    Label = "latest"
	Safe      Label = "safe"
	Finalized Label = "finalized"
)

// BlockByHash finds a block on any branch, or returns ErrUnknownBlock.
func (c *Client) BlockByHash(ctx context.Context, hash ssz.Root) (Block, error) {
	return c.block(ctx, "eth_getBlockByHash", hexutil.Encode(hash[:]))
}

// BlockByNumber finds a block of the head's chain, or returns ErrUnknownBlock.
func (c *Client) BlockByNumber(ctx context.Context, number uint64) (Block, error) {
	return c.block(ctx, "eth_getBlockByNumber", hexutil.EncodeUint64(number))
}

// BlockByLabel finds the labelled block. It fails before the first fork choice has set that label.
func (c *Client) BlockByLabel(ctx context.Context, label Label) (Block, error) {
	return c.block(ctx, "eth_getBlockByNumber", string(label))
}

// HasBlock reports whether the execution client holds the block, on any branch.
func (c *Client) HasBlock(ctx context.Context, hash ssz.Root) (bool, error) {
	_, err := c.BlockByHash(ctx, hash)
	if errors.Is(err, ErrUnknownBlock) {
		return false, nil
	}
	return err == nil, err
}

func (c *Client) block(ctx context.Context, method, id string) (Block, error) {
	type header struct {
		Hash      ssz.Root       `json:"hash"`
		Parent    ssz.Root       `json:"parentHash"`
		Number    hexutil.Uint64 `json:"number"`
		Timestamp hexutil.Uint64 `json:"timestamp"`
	}
	found, err := call[*header](ctx, c, longTimeout, method, id, false)
	if err != nil {
		return Block{}, err
	}
	if found == nil {
		return Block{}, fmt.Errorf("%w: %s", ErrUnknownBlock, id)
	}
	return Block{Hash: found.Hash, Parent: found.Parent, Number: uint64(found.Number), Timestamp: uint64(found.Timestamp)}, nil
}
