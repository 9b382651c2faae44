package main

import (
	"errors"
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/majorum-consensus/majorum/beacon/node"
	"github.com/majorum-consensus/majorum/beacon/report"
)

type validatorFlags struct {
	outputFlags
	config                        node.ValidatorConfig
	keys                          keyFlags
	network, fees, metricsAddress string
	metrics                       bool
	metricsPort                   int
}

func validatorCommand() *cobra.Command {
	var f validatorFlags
	cmd := &cobra.Command{
		Use:   "validator --network DIR --beacon-node URL",
		Short: "Run validators apart from their beacon node",
		Long: `Hold keys and slashing protection, and do the validators' duties through the Beacon API, before
the fork and after it. Until the fork the beacon node may be any client's.

Flags can also be set in the environment or in the YAML file of --config, as for a node.`,
		Example: `  majorum validator --network mynet --validators 0-31 --beacon-node http://127.0.0.1:5052
  majorum validator --network mynet --keystores keys --beacon-node http://a:5052 --beacon-node http://b:5052 --doppelganger`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags, config := cmd.Flags(), &f.config
	flags.String("config", "", "YAML `file` with values for these flags")
	flags.StringVar(&f.network, "network", "", "the network's `directory`")
	flags.StringVar(&config.DataDir, "datadir", "", "`directory` of the slashing protection (default: one for this network in ~/.majorum)")
	flags.StringSliceVar(&config.BeaconNodes, "beacon-node", nil, "`URL` of a beacon node's API; repeat it for spares, in the order of preference")
	f.keys.register(flags)
	flags.StringVar(&f.fees, "suggested-fee-recipient", "", "`address` that gets the tips of these validators' blocks (default: the zero address)")
	flags.StringVar(&config.Graffiti, "graffiti", "", "`text` of up to 32 bytes for their blocks")
	flags.BoolVar(&config.Doppelganger, "doppelganger", false, "sign only once the keys have been silent: three slots under Majorum, a whole epoch before it")
	flags.BoolVar(&f.metrics, "metrics", true, "serve /metrics")
	flags.StringVar(&f.metricsAddress, "metrics-address", "127.0.0.1", "`IP` on which they are served")
	flags.IntVar(&f.metricsPort, "metrics-port", 5064, "their `port`; 0 takes a free one")
	f.register(flags)
	flags.SetNormalizeFunc(otherClientsNames)
	return cmd
}

func (f *validatorFlags) run(cmd *cobra.Command) (err error) {
	config := f.config
	if config.Log, err = f.logger(cmd.ErrOrStderr()); err != nil {
		return err
	}
	if config.FeeRecipient, err = feeRecipient(f.fees); err != nil {
		return err
	}
	if f.metrics {
		address, port, err := listenAt(cmd.Flags(), "metrics", f.metricsAddress, f.metricsPort)
		if err != nil {
			return err
		}
		config.Metrics = netip.AddrPortFrom(address, uint16(port))
	}
	if config.Network, err = loadNetwork(f.network, config.Log); err != nil {
		return err
	}
	if config.Keys, err = f.keys.load(cmd.Context(), config.Network, keyProgress(cmd.ErrOrStderr())); err != nil {
		return unlessInterrupted(cmd, err)
	}
	if config.DataDir, err = dataDirOf(config.DataDir, config.Network, "validator"); err != nil {
		return err
	}
	running, err := node.StartValidator(cmd.Context(), config)
	if err != nil {
		return unlessInterrupted(cmd, err)
	}
	config.Log.Info("the validator client runs", "datadir", config.DataDir, "keys", len(config.Keys), "genesis", config.Network.Start(), "metrics", running.MetricsURL())
	return errors.Join(running.Run(cmd.Context(), printer[report.Duties](f.json, cmd.OutOrStdout())), running.Close())
}
