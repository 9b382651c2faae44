package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/majorum-consensus/majorum/beacon/network"
)

func forkCommand() *cobra.Command {
	var (
		source, out string
		options     network.ForkOptions
	)
	command := &cobra.Command{
		Use:   "fork --network DIR --out DIR",
		Short: "Turn an ordinary network directory into a Majorum one",
		Long: "Write a network that runs Majorum from a Deneb, Electra, Fulu or Majorum state of another network,\n" +
			"with the same validators, balances and queues. The source is only read.",
		Example: "  majorum fork --network fusaka-devnet-2 --out forked --take-over --slot-time 2s\n" +
			"  majorum fork --network mynet --state-url http://127.0.0.1:5052 --out forked",
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := network.CheckOut(out, source); err != nil {
				return err
			}
			options.Progress = keyProgress(command.ErrOrStderr())
			forked, err := network.Fork(command.Context(), source, options)
			if err != nil {
				return err
			}
			if err := forked.Write(out); err != nil {
				return err
			}
			fmt.Fprintf(command.OutOrStdout(), "Forked %s to %s:\n", source, out)
			for _, change := range forked.Notes {
				fmt.Fprintln(command.OutOrStdout(), "  -", change)
			}
			printNextSteps(command.OutOrStdout(), forked, out)
			return nil
		},
	}
	flags := command.Flags()
	flags.StringVar(&source, "network", "", "network directory to fork")
	flags.StringVar(&out, "out", "", "directory to write; it must be new or empty")
	flags.StringVar(&options.StateFile, "state", "", "SSZ state to start from, in place of the directory's genesis.ssz")
	flags.StringVar(&options.StateURL, "state-url", "", "Beacon API whose finalized state to start from, or the URL of one of its states")
	flags.BoolVar(&options.TakeOver, "take-over", false, "replace the validators' keys with published ones, and write those out")
	flags.BoolVar(&options.InsecureKeys, "insecure-keys", false, "with --take-over, "+insecureKeysUsage)
	flags.BoolVar(&options.KeepExecution, "keep-execution", false, "go on from the state's execution block, which your own execution client holds")
	flags.DurationVar(&options.SlotTime, "slot-time", 0, "length of a slot, in whole seconds (default: the source's)")
	flags.DurationVar(&options.Delay, "genesis-delay", 30*time.Second, "time from now to the state's slot")
	command.MarkFlagsMutuallyExclusive("state", "state-url")
	cobra.CheckErr(command.MarkFlagRequired("network"))
	cobra.CheckErr(command.MarkFlagRequired("out"))
	return command
}
