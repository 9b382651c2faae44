package engine

import (
	"context"
	"fmt"
)

const methodClientVersion = "engine_getClientVersionV1"

// ClientVersion names a consensus or an execution client.
type ClientVersion struct {
	// Code is two capital letters.
	Code    string `json:"code"`
	Name    string `json:"name"`
	Version string `json:"version"`
	// Commit is the first four bytes of its commit, in hex.
	Commit string `json:"commit"`
}

// ExchangeVersions tells the execution client who calls, and returns who answers. The method is optional.
func (c *Client) ExchangeVersions(ctx context.Context, own ClientVersion) (ClientVersion, error) {
	theirs, err := call[[]ClientVersion](ctx, c, shortTimeout, methodClientVersion, own)
	if err != nil {
		return ClientVersion{}, err
	} else if len(theirs) == 0 {
		return ClientVersion{}, fmt.Errorf("%s: %w: it names no client", methodClientVersion, ErrMalformed)
	}
	return theirs[0], nil
}
