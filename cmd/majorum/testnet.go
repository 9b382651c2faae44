package main

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/crypto"
	"github.com/spf13/cobra"

	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/internal/compose"
)

const insecureKeysUsage = "use consecutive numbers as secret keys, which load at once; always so above 16384 validators"

func testnetCommand() *cobra.Command {
	var (
		out        string
		delay      time.Duration
		containers bool
		nodes      uint64
		options    network.Options
	)
	command := &cobra.Command{
		Use:   "testnet --out DIR",
		Short: "Write a new network directory, with keys",
		Long: "Write config.yaml, genesis.ssz, genesis.json and the validators' keys of a new network.\n" +
			"With --fork-epoch, other clients can run it up to the fork, and get keystores too.\n" +
			"All keys are published test keys: keep nothing of value on such a network.",
		Example: "  majorum testnet --out mynet\n  majorum testnet --out mynet --validators 256 --slot-time 4s --fork-epoch 6",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if options.Validators == 0 || options.SlotTime == 0 || options.Kappa == 0 {
				return errors.New("--validators, --slot-time and --kappa must be above zero")
			}
			if err := network.CheckOut(out); err != nil {
				return err
			}
			if !containers && command.Flags().Changed("nodes") {
				return errors.New("--nodes is for --compose")
			} else if err := compose.Check(nodes, options.Validators); containers && err != nil {
				return err
			}
			options.Progress = keyProgress(command.ErrOrStderr())
			generated, err := network.Generate(command.Context(), options)
			if err != nil {
				return err
			}
			if generated, err = generated.Retime(network.Timing{Start: time.Now().Add(delay)}); err != nil {
				return err
			}
			if err := generated.Write(out); err != nil {
				return err
			}
			fmt.Fprintf(command.OutOrStdout(), "Wrote %s: %d validators, %s preset, slots of %s, Majorum from epoch %d.\n",
				out, generated.State.ValidatorCount(), generated.Spec.PRESET_BASE, generated.Spec.SlotTime(), generated.Spec.MajorumForkEpoch)
			if containers {
				return writeCompose(command.OutOrStdout(), generated, out, nodes)
			}
			printNextSteps(command.OutOrStdout(), generated, out)
			return nil
		},
	}
	flags := command.Flags()
	flags.StringVar(&out, "out", "", "directory to write; it must be new or empty")
	flags.Uint64Var(&options.Validators, "validators", 64, "number of validators")
	flags.StringVar(&options.Preset, "preset", "minimal", "minimal (8 slots an epoch) or mainnet (32)")
	flags.DurationVar(&options.SlotTime, "slot-time", 2*time.Second, "length of a slot, in whole seconds")
	flags.DurationVar(&delay, "genesis-delay", 30*time.Second, "time from now to genesis")
	flags.Uint64Var((*uint64)(&options.ForkEpoch), "fork-epoch", 0, "run Fulu up to this epoch, and Majorum from it on")
	flags.Uint64Var((*uint64)(&options.Kappa), "kappa", 8, "confirmation depth κ, in slots")
	flags.BoolVar(&options.FinalizeBySource, "finalize-by-source", false, "also finalize a source when a quorum's links from it name different targets")
	flags.BoolVar(&options.InsecureKeys, "insecure-keys", false, insecureKeysUsage)
	flags.BoolVar(&containers, "compose", false, "also write compose.yaml, which runs the network in containers")
	flags.Uint64Var(&nodes, "nodes", 4, "number of nodes in compose.yaml, each with a validator client")
	cobra.CheckErr(command.MarkFlagRequired("out"))
	return command
}

func writeCompose(out io.Writer, n *network.Network, dir string, nodes uint64) error {
	if err := compose.Write(dir, nodes, n.KeyCount()); err != nil {
		return err
	}
	fmt.Fprintf(out, "\nWith the image of `docker build -t majorum .`, start it, best before %s:\n  docker compose --project-directory %s up --detach\n",
		n.Start().Format(time.DateTime+" MST"), shellWord(dir))
	return nil
}

// printNextSteps tells how to run the network that has been written to dir.
func printNextSteps(out io.Writer, n *network.Network, dir string) {
	if key := n.FundedAccount(); key != nil {
		fmt.Fprintf(out, "Funded account: %s\n", crypto.PubkeyToAddress(key.PublicKey))
	}
	start, count := n.Start().Format(time.DateTime+" MST"), n.KeyCount()
	node := "majorum node --network " + shellWord(dir)
	switch {
	case n.NeedsExecutionHistory() || count == 0:
		if count > 0 {
			node += fmt.Sprintf(" --validators 0-%d", count-1)
		} else {
			fmt.Fprintln(out, "\nThe directory has no keys. Give each node its validators' keystores, or fork again with --take-over.")
		}
		if n.NeedsExecutionHistory() {
			node += " --execution-endpoint URL --execution-jwt FILE"
		}
		fmt.Fprintf(out, "\nStart a node, best before %s:\n  %s --datadir node0\n", start, node)
	default:
		fmt.Fprintf(out, "\nRun it in one process, at any time:\n  majorum devnet --network %s\n", shellWord(dir))
		fmt.Fprintf(out, "\nOr as separate nodes, best started before %s:\n", start)
		nodes := min(3, count)
		for i := range nodes {
			first, last := compose.Share(i, nodes, count)
			fmt.Fprintf(out, "  %s --validators %d-%d --datadir node%d --p2p-port %d", node, first, last, i, 9000+i)
			for peer := range i {
				fmt.Fprintf(out, " --peer /ip4/127.0.0.1/tcp/%d", 9000+peer)
			}
			fmt.Fprintln(out)
		}
	}
}

// shellWord quotes a path if a shell would take it apart.
func shellWord(path string) string {
	if !strings.ContainsAny(path, " \t\n'\"\\$`&|;<>()[]{}*?!#~") {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
