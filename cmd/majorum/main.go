// Command majorum is an Ethereum beacon client that finalizes blocks in three slots.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/majorum-consensus/majorum/beacon/node"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal a second one kills the process, should the shutdown hang.
	context.AfterFunc(ctx, stop)
	if err := rootCommand().ExecuteContext(ctx); err != nil {
		if !errors.Is(err, errReported) {
			fmt.Fprintln(os.Stderr, "majorum:", err)
		}
		os.Exit(1)
	}
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version, with the commit that it was built from",
		Args:  cobra.NoArgs,
		Run: func(cmd *cobra.Command, _ []string) {
			fmt.Fprintln(cmd.OutOrStdout(), "majorum version", node.Version())
		},
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "majorum",
		Short:         "An Ethereum beacon client that finalizes blocks in three slots",
		Example:       "  majorum devnet\n  majorum sim partition --report partition.html",
		Version:       node.Version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(
		devnetCommand(), nodeCommand(), validatorCommand(), testnetCommand(), forkCommand(),
		simCommand(), spectestCommand(), accuseCommand(), slashingProtectionCommand(), healthCommand(), versionCommand(),
	)
	checkFlags(root)
	return root
}
