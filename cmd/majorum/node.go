package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/ethereum/go-ethereum/common"
	"github.com/spf13/cobra"

	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/node"
	"github.com/majorum-consensus/majorum/beacon/report"
	"github.com/majorum-consensus/majorum/internal/collector"
	"github.com/majorum-consensus/majorum/internal/eip55"
	"github.com/majorum-consensus/majorum/ssz"
)

type nodeFlags struct {
	outputFlags
	http          httpFlags
	config        node.Config
	keys          keyFlags
	peers         peerFlags
	network, fees string
}

func nodeCommand() *cobra.Command {
	var f nodeFlags
	cmd := &cobra.Command{
		Use:   "node --network DIR",
		Short: "Run one node of a network",
		Long: `Run one node, with its validators and, unless you name another execution client, geth.

Each flag can also be set in the environment, as MAJORUM_P2P_PORT for --p2p-port, or in the
YAML file of --config, as "p2p-port: 9001". Flags win over the environment, and that over the file.`,
		Example: `  majorum node --network mynet --validators 0-31 --datadir node0
  majorum node --network mynet --validators 32-63 --datadir node1 --p2p-port 9001 --peer /ip4/127.0.0.1/tcp/9000
  majorum node --network mynet --keystores keys --execution-endpoint http://127.0.0.1:8551 --execution-jwt jwt.hex`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags, config := cmd.Flags(), &f.config
	flags.String("config", "", "YAML `file` with values for these flags")
	flags.StringVar(&f.network, "network", "", "the network's `directory`")
	flags.StringVar(&config.DataDir, "datadir", "", "data `directory` (default: one for this network and p2p port in ~/.majorum)")
	f.keys.register(flags)
	flags.StringVar(&f.fees, "suggested-fee-recipient", "", "`address` that gets the tips of this node's blocks (default: the zero address)")
	flags.StringVar(&config.Graffiti, "graffiti", "", "`text` of up to 32 bytes for this node's blocks")
	f.peers.register(flags, config)
	flags.StringVar(&config.CheckpointURL, "checkpoint-sync-url", "", "start a new data directory from the finalized state of the Beacon API at this `URL`")
	flags.BoolVar(&config.Supernode, "supernode", false, "custody every data column, whatever the stake; the data directory remembers it")
	flags.BoolVar(&config.AllowOldCheckpoint, "allow-old-checkpoint", false, "take a checkpoint from beyond the weak subjectivity period too")
	flags.StringVar(&config.CheckpointState, "checkpoint-state", "", "or from the finalized state in this SSZ `file`")
	flags.StringVar(&config.CheckpointBlock, "checkpoint-block", "", "SSZ `file` of that state's block")
	flags.StringVar(&config.ExecutionEndpoint, "execution-endpoint", "", "`URL` of a separate execution client's Engine API")
	flags.StringVar(&config.ExecutionJWT, "execution-jwt", "", "`file` with its JWT secret")
	flags.IntVar(&config.RPCPort, "rpc-port", 0, "serve embedded geth's JSON-RPC on this `port` (default: not at all)")
	flags.BoolVar(&config.HTTP, "http", true, "serve the Beacon API, /metrics and the dashboard")
	f.http.register(flags)
	f.register(flags)
	flags.SetNormalizeFunc(otherClientsNames)
	return cmd
}

func (f *nodeFlags) run(cmd *cobra.Command) (err error) {
	config := f.config
	config.RPC = cmd.Flags().Changed("rpc-port")
	if config.Log, err = f.logger(cmd.ErrOrStderr()); err != nil {
		return err
	}
	if config.CheckpointURL != "" && config.CheckpointState+config.CheckpointBlock != "" {
		return errors.New("give --checkpoint-sync-url, or --checkpoint-state and --checkpoint-block, not both")
	}
	if err := f.peers.resolve(cmd.Context(), &config); err != nil {
		return err
	}
	if config.HTTPAddress, config.HTTPPort, err = f.http.resolve(cmd.Flags()); err != nil {
		return err
	}
	if config.FeeRecipient, err = feeRecipient(f.fees); err != nil {
		return err
	}
	if config.Network, err = loadNetwork(f.network, config.Log); err != nil {
		return err
	}
	collector.Fit(config.Network.State.ValidatorCount())
	if config.Keys, err = f.keys.load(cmd.Context(), config.Network, keyProgress(cmd.ErrOrStderr())); err != nil {
		return unlessInterrupted(cmd, err)
	}
	if config.DataDir, err = dataDirOf(config.DataDir, config.Network, fmt.Sprint(config.P2PPort)); err != nil {
		return err
	}
	running, err := node.Start(cmd.Context(), config)
	if err != nil {
		return unlessInterrupted(cmd, err)
	}
	config.Log.Info("the node runs", "datadir", config.DataDir, "keys", running.KeyCount(), "genesis", config.Network.Start(),
		"peer", running.Address(), "enr", running.ENR(), "http", running.HTTPURL(), "rpc", running.RPCURL())
	return errors.Join(running.Run(cmd.Context(), printer[report.Slot](f.json, cmd.OutOrStdout())), running.Close())
}

func feeRecipient(text string) (ssz.Address, error) {
	if text != "" && !common.IsHexAddress(text) {
		return ssz.Address{}, fmt.Errorf("--suggested-fee-recipient has %d characters, and is not 0x and 40 hex digits", len(text)) // it may be a private key
	} else if err := eip55.Check(text); err != nil {
		return ssz.Address{}, fmt.Errorf("--suggested-fee-recipient %w", err)
	}
	return ssz.Address(common.HexToAddress(text)), nil
}

func loadNetwork(dir string, log *slog.Logger) (*network.Network, error) {
	if dir == "" {
		return nil, errors.New("give the network's directory with --network; `majorum testnet --out DIR` makes one")
	}
	loaded, err := network.Load(dir)
	if err != nil {
		return nil, err
	}
	slog.SetDefault(log) // for what the keystores' reader passes over
	for _, note := range loaded.Notes {
		log.Info(note)
	}
	return loaded, nil
}

// dataDirOf returns the one that was given, or else one for this network and this name.
func dataDirOf(given string, n *network.Network, name string) (string, error) {
	if given != "" {
		return given, nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("%w; give --datadir", err)
	}
	return filepath.Join(home, ".majorum", fmt.Sprintf("%.10s-%s", n.State.LatestBlockRoot(), name)), nil
}
