// Package embedded runs go-ethereum inside this process as the execution client of one node.
//
// It listens on loopback only and takes no part in the execution layer's peer-to-peer network:
// blocks reach it through the Engine API, and transactions through its JSON-RPC or AddTransaction.
package embedded

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"syscall"
	"time"

	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/core/rawdb"
	"github.com/ethereum/go-ethereum/eth"
	"github.com/ethereum/go-ethereum/eth/catalyst"
	"github.com/ethereum/go-ethereum/eth/ethconfig"
	"github.com/ethereum/go-ethereum/eth/filters"
	"github.com/ethereum/go-ethereum/node"
	"github.com/ethereum/go-ethereum/p2p"
	"github.com/ethereum/go-ethereum/rpc"
)

const loopback = "127.0.0.1"

// Config says which chain geth runs and where.
type Config struct {
	// Genesis is the chain's genesis.json. It is not changed, so instances may share it.
	Genesis *core.Genesis
	// DataDir holds the chain. If it is empty, the chain lives in memory.
	DataDir string
	// RPC serves the eth, net, web3 and txpool methods over HTTP and WebSocket on RPCPort.
	RPC bool
	// RPCPort is a loopback port; 0 takes a free one.
	RPCPort int
}

// Geth is a running execution client.
type Geth struct {
	stack   *node.Node
	backend *eth.Ethereum
	secret  [32]byte
	rpcURL  string
	close   func() error
}

// Start opens the chain and returns once the Engine API answers.
func Start(config Config) (*Geth, error) {
	if config.Genesis == nil || config.Genesis.Config == nil || config.Genesis.Config.ChainID == nil {
		return nil, errors.New(`the execution genesis has no "config" with a "chainId"`)
	}
	if config.RPC {
		// geth listens last of all, and by then has opened a chain that it cannot stop cleanly.
		probe, err := net.Listen("tcp", net.JoinHostPort(loopback, strconv.Itoa(config.RPCPort)))
		if err != nil {
			return nil, explain(config, err)
		}
		probe.Close()
	}
	reportFatalErrors()

	// geth takes its secret only from a file, which it reads once.
	scratch, err := os.MkdirTemp("", "majorum-geth-")
	if err != nil {
		return nil, fmt.Errorf("embedded geth needs a temporary directory: %w", err)
	}
	defer os.RemoveAll(scratch)
	g := new(Geth)
	rand.Read(g.secret[:])
	secretFile := filepath.Join(scratch, "jwt.hex")
	if err := os.WriteFile(secretFile, []byte(hex.EncodeToString(g.secret[:])), 0o600); err != nil {
		return nil, err
	}

	if g.stack, err = node.New(nodeConfig(config, secretFile)); err != nil {
		return nil, explain(config, err)
	}
	if err := g.start(config); err != nil {
		g.stack.Close()
		return nil, explain(config, err)
	}
	g.close = sync.OnceValue(g.stack.Close)
	return g, nil
}

func (g *Geth) start(config Config) (err error) {
	settings := chainConfig(config)
	if g.backend, err = eth.New(g.stack, settings); err != nil {
		return err
	}
	logs := filters.NewFilterSystem(g.backend.APIBackend, filters.Config{
		LogCacheSize:  settings.FilterLogCacheSize,
		LogQueryLimit: settings.LogQueryLimit,
	})
	g.stack.RegisterAPIs([]rpc.API{{Namespace: "eth", Service: filters.NewFilterAPI(logs)}})
	if err := catalyst.Register(g.stack, g.backend); err != nil {
		return err
	}
	if err := g.stack.Start(); err != nil {
		return err
	}
	// It has no peers to sync from, and would otherwise refuse to build on an ancestor of its head.
	g.backend.SetSynced()
	if config.RPC {
		g.rpcURL = g.stack.HTTPEndpoint()
	}
	return nil
}

func nodeConfig(config Config, secretFile string) *node.Config {
	settings := &node.Config{
		Name:                 "geth",
		DataDir:              config.DataDir,
		DBEngine:             "pebble",
		P2P:                  p2p.Config{NoDiscovery: true, NoDial: true},
		AuthAddr:             loopback,
		AuthVirtualHosts:     []string{"localhost"},
		JWTSecret:            secretFile,
		HTTPTimeouts:         rpc.DefaultHTTPTimeouts,
		BatchRequestLimit:    node.DefaultConfig.BatchRequestLimit,
		BatchResponseMaxSize: node.DefaultConfig.BatchResponseMaxSize,
	}
	if config.RPC {
		modules := []string{"eth", "net", "web3", "txpool"}
		settings.HTTPHost, settings.HTTPPort, settings.HTTPModules = loopback, config.RPCPort, modules
		settings.WSHost, settings.WSPort, settings.WSModules = loopback, config.RPCPort, modules
		settings.HTTPVirtualHosts = []string{"localhost"}
	}
	return settings
}

func chainConfig(config Config) *ethconfig.Config {
	settings := ethconfig.Defaults
	settings.Genesis = config.Genesis
	settings.SyncMode = ethconfig.FullSync

	// After a slot without votes the fork choice may fall back any distance and then return, so
	// every block keeps its state. geth's default scheme keeps 128 states, and none on a side
	// chain after a rewind.
	settings.EngineMaxReorgDepth = 0
	settings.StateScheme, settings.NoPruning = rawdb.HashScheme, true

	// Sizes in MiB, for several instances in one process. The defaults add up to 4 GiB.
	settings.DatabaseCache, settings.DatabaseHandles = 16, 64
	settings.TrieCleanCache, settings.TrieDirtyCache, settings.SnapshotCache = 0, 0, 0
	settings.BlobPool.Datacap = 256 << 20
	settings.NoPrefetch = true
	settings.LogNoHistory = true // Log queries scan the headers' blooms in place of an index.

	settings.Miner.Recommit = 250 * time.Millisecond // The default of 2 s is longer than a short slot.
	return &settings
}

// explain adds what to do about the failures that a user can cause.
func explain(config Config, err error) error {
	var mismatch *core.GenesisMismatchError
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return fmt.Errorf("the JSON-RPC port %d is in use: stop the program that holds it or choose another port (%w)", config.RPCPort, err)
	case errors.Is(err, node.ErrDatadirUsed):
		return fmt.Errorf("%s is in use by another process: stop it or choose another data directory (%w)", config.DataDir, err)
	case errors.As(err, &mismatch):
		return fmt.Errorf("%s holds the execution chain of another network: choose another data directory (%w)", config.DataDir, err)
	}
	return fmt.Errorf("start embedded geth: %w", err)
}

// EngineURL is the address of the Engine API.
func (g *Geth) EngineURL() string { return g.stack.HTTPAuthEndpoint() }

// Secret is the Engine API's JWT secret, which is new at every start.
func (g *Geth) Secret() [32]byte { return g.secret }

// RPCURL is the address of the public JSON-RPC, or empty if Config.RPC is off.
func (g *Geth) RPCURL() string { return g.rpcURL }

// Close stops geth and releases its ports and its data directory. It may be called again.
// geth does not wait for a payload that it is filling, which then fails and is dropped.
func (g *Geth) Close() error { return g.close() }
