package client

import (
	"context"
	"errors"
	"path/filepath"
	"time"

	"github.com/ethereum/go-ethereum/core/types"

	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/engine/embedded"
)

// engineWait is how long a node that starts waits for its execution client.
const engineWait = 10 * time.Second

func (c *Client) connectEngine(ctx context.Context) (err error) {
	url, secret := c.cfg.EngineURL, c.cfg.EngineSecret
	if url == "" {
		if c.Network.NeedsExecutionHistory() {
			return errors.New("this network goes on from an existing execution chain, which embedded geth does not have: give --execution-endpoint and --execution-jwt")
		}
		c.Geth, err = embedded.Start(embedded.Config{
			Genesis: c.Network.Execution, DataDir: filepath.Join(c.cfg.DataDir, "execution"), RPC: c.cfg.RPC, RPCPort: c.cfg.RPCPort,
		})
		if err != nil {
			return err
		}
		c.closers = append(c.closers, c.Geth.Close)
		url, secret = c.Geth.EngineURL(), c.Geth.Secret()
	}
	if c.Engine, err = engine.Dial(url, secret); err != nil {
		return err
	}
	c.closers = append(c.closers, func() error { c.Engine.Close(); return nil })
	for began, told := time.Now(), false; ; time.Sleep(time.Second / 4) {
		err := c.Engine.Check(ctx, c.Network.ExecutionGenesisHash())
		if !errors.Is(err, engine.ErrUnavailable) || time.Since(began) > engineWait || ctx.Err() != nil {
			return err
		}
		if !told {
			c.Log.Warn("waiting for the execution client", "up_to", engineWait, "error", err)
			told = true
		}
	}
}

// relayTransactions stands in for the network that embedded geth does not have.
func (c *Client) relayTransactions(ctx context.Context) {
	for raw := range c.Geth.Transactions(ctx) {
		if raw[0] != types.BlobTxType || !c.WithholdBlobs.Load() {
			c.Gossip.PublishTransaction(ctx, raw)
		}
	}
}
