package main

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/ethereum/go-ethereum/crypto"
	"github.com/spf13/cobra"

	"github.com/majorum-consensus/majorum/beacon/devnet"
	"github.com/majorum-consensus/majorum/beacon/report"
	"github.com/majorum-consensus/majorum/beacon/sim"
	"github.com/majorum-consensus/majorum/internal/collector"
	"github.com/majorum-consensus/majorum/ssz"
)

type devnetFlags struct {
	outputFlags
	http             httpFlags
	config           devnet.Config
	slots, forkEpoch uint64
	scenario         string
}

func devnetCommand() *cobra.Command {
	var f devnetFlags
	cmd := &cobra.Command{
		Use:   "devnet",
		Short: "Run a whole network in this process",
		Long: `Run several nodes, each with its own geth, over loopback sockets, with a trickle of
transactions. It prints the first node's view of each slot. Ctrl-C stops it.`,
		Example: `  majorum devnet
  majorum devnet --slot-time 1s --slots 20 --json
  majorum devnet --network mynet --fork-epoch 6
  majorum devnet --scenario double-finality --datadir run`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags, config := cmd.Flags(), &f.config
	flags.IntVar(&config.Nodes, "nodes", 0, "`number` of nodes (default 4, or 1 beside a load generator)")
	flags.Uint64Var(&config.Validators, "validators", 0, "`number` of validators (default 64); above 16384 a load generator runs most")
	flags.DurationVar(&config.SlotTime, "slot-time", 0, "length of a slot, in whole seconds (default 2s, the network's own, or 12s beside a load generator)")
	flags.Uint64Var(&f.slots, "slots", 0, "stop after this `number` of slots (default: never, or at the scenario's end)")
	flags.StringVar(&config.DataDir, "datadir", "", "keep the network in this `directory`, and resume it from there")
	flags.StringVar(&config.NetworkDir, "network", "", "run this network `directory`, from now on; it is only read")
	flags.Uint64Var(&f.forkEpoch, "fork-epoch", 0, "run Fulu with Gasper up to this `epoch`, and Majorum from it on")
	flags.StringVar(&f.scenario, "scenario", "", "play a simulator `scenario`: sleep, partition, equivocation, double-finality, or a file")
	flags.IntVar(&config.RPCPort, "rpc-port", 8545, "`port` of the first node's JSON-RPC; 0 takes a free one")
	f.http.register(flags)
	f.register(flags)
	flags.SetNormalizeFunc(otherClientsNames)
	return cmd
}

func (f *devnetFlags) run(cmd *cobra.Command) (err error) {
	flags, config := cmd.Flags(), f.config
	for name, zero := range map[string]bool{"nodes": config.Nodes == 0, "validators": config.Validators == 0, "slot-time": config.SlotTime == 0} {
		if zero && flags.Changed(name) {
			return fmt.Errorf("--%s must be above zero", name)
		}
	}
	if flags.Changed("fork-epoch") {
		config.ForkEpoch = (*ssz.Epoch)(&f.forkEpoch)
	}
	if f.scenario != "" {
		if config.Scenario, err = sim.Load(f.scenario); err != nil {
			return err
		} else if !flags.Changed("slots") {
			f.slots = uint64(config.Scenario.Slots)
		}
	}
	// The banner comes first, unless a slow start has to show its progress.
	log := &heldWriter{out: cmd.ErrOrStderr()}
	defer log.release()
	defer time.AfterFunc(10*time.Second, log.release).Stop()
	if config.Log, err = f.logger(log); err != nil {
		return err
	}
	config.Progress = keyProgress(cmd.ErrOrStderr())
	freeIfDefault(flags, "rpc-port", &config.RPCPort)
	if config.HTTPAddress, config.HTTPPort, err = f.http.resolve(flags); err != nil {
		return err
	}
	collector.Fit(config.Validators)
	running, err := devnet.Start(cmd.Context(), config)
	if err != nil {
		return unlessInterrupted(cmd, err)
	}
	collector.Fit(running.Network().State.ValidatorCount()) // that of a directory is known only now
	if f.json {
		logDevnet(config.Log, running)
	} else {
		describeDevnet(cmd.OutOrStdout(), running)
	}
	log.release()
	err = running.Run(cmd.Context(), f.slots, printer[report.Slot](f.json, cmd.OutOrStdout()))
	if running.Generated() > 0 && f.json {
		config.Log.Info("the devnet has ended", "measured", running.Summary())
	} else if running.Generated() > 0 {
		fmt.Fprint(cmd.OutOrStdout(), "\n", running.Summary())
	}
	return errors.Join(err, running.Close())
}

// unlessInterrupted keeps Ctrl-C during the start from reading as a failure.
func unlessInterrupted(cmd *cobra.Command, err error) error {
	select {
	case <-cmd.Context().Done():
		return nil
	default:
		return err
	}
}

const crowdNotice = `
Generated: the votes of %d validators, a random 5%% absent in each slot. They vote as the first
  node does, and come over gossip as one aggregate for each 4096. Their single votes, subnets and
  aggregators are not run.
Measured: the first node, which verifies every aggregate in full, and also builds all their blocks.
`

func describeDevnet(out io.Writer, d *devnet.Devnet) {
	n := d.Network()
	nodes := fmt.Sprint(len(d.Peers()), " nodes")
	if len(d.Peers()) == 1 {
		nodes = "1 node"
	}
	fmt.Fprintf(out, "Majorum devnet: %s, %d validators, slots of %s, %s preset\n\n", nodes, n.State.ValidatorCount(), n.Spec.SlotTime(), n.Spec.PRESET_BASE)
	fmt.Fprintf(out, "  Dashboard       %[1]s\n  Beacon API      %[1]s (metrics at /metrics)\n", d.HTTPURL())
	fmt.Fprintf(out, "  JSON-RPC        %s (chain id %s)\n", d.RPCURL(), n.Execution.Config.ChainID)
	if key := d.Account(); key != nil {
		fmt.Fprintf(out, "  Funded account  %s\n  Its test key    %#x\n", crypto.PubkeyToAddress(key.PublicKey), crypto.FromECDSA(key))
	}
	fmt.Fprintf(out, "  First node      %s\n", d.Peers()[0])
	if generated := d.Generated(); generated > 0 {
		fmt.Fprintf(out, crowdNotice, generated)
	}
	fmt.Fprintln(out)
}

func logDevnet(log *slog.Logger, d *devnet.Devnet) {
	if key := d.Account(); key != nil {
		log = log.With("account", crypto.PubkeyToAddress(key.PublicKey))
	}
	log.Info("the devnet runs", "http", d.HTTPURL(), "rpc", d.RPCURL(), "peer", d.Peers()[0], "generated_validators", d.Generated())
}
