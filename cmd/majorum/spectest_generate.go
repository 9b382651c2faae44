package main

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	spectests "github.com/majorum-consensus/majorum/spec-tests"
)

func spectestGenerateCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "generate --out DIR",
		Short: "Write Majorum's own vectors in the official layout",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if out == "" {
				return errors.New("give the directory to write with --out")
			}
			count, err := spectests.Generate(cmd.Context(), out)
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "wrote %d cases to %s\n", count, filepath.Join(out, "tests"))
			}
			return err
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "write the vectors to `DIR`/tests")
	return cmd
}
