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

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "majorum",
		Short:         "An Ethereum beacon client that finalizes blocks in three slots",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(slashingProtectionCommand())
	root.AddCommand(spectestCommand())
	root.AddCommand(accuseCommand())
	root.AddCommand(simCommand())
	root.AddCommand(testnetCommand(), forkCommand())
	return root
}
