package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/majorum-consensus/majorum/beacon/protection"
	"github.com/majorum-consensus/majorum/internal/atomicfile"
)

type protectionFlags struct{ dataDir, network string }

func (f *protectionFlags) addTo(cmd *cobra.Command, networkUsage string) {
	cmd.Flags().StringVar(&f.dataDir, "datadir", "", "the node's data `directory`")
	cmd.Flags().StringVar(&f.network, "network", "", networkUsage)
	cobra.CheckErr(cmd.MarkFlagRequired("datadir"))
}

func (f *protectionFlags) database() string { return filepath.Join(f.dataDir, "slashing-protection") }

func slashingProtectionCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "slashing-protection",
		Short: "Move validators' signing history in and out as EIP-3076 files",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(protectionImportCommand(), protectionExportCommand())
	return cmd
}

func protectionImportCommand() *cobra.Command {
	var flags protectionFlags
	cmd := &cobra.Command{
		Use:     "import FILE",
		Short:   "Merge an EIP-3076 file into the database of a stopped node",
		Long:    "Merge an EIP-3076 file into the database of a stopped node. FILE may be - for standard input.",
		Example: "  majorum slashing-protection import history.json --datadir node0 --network mynet",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			network, err := protection.ReadNetwork(flags.network)
			if err != nil {
				return err
			}
			in, name := cmd.InOrStdin(), "standard input"
			if args[0] != "-" {
				file, err := os.Open(args[0])
				if err != nil {
					return err
				}
				defer file.Close()
				in, name = file, args[0]
			}
			imported, err := protection.Import(flags.database(), network, in)
			if err != nil {
				return fmt.Errorf("nothing imported from %s: %w", name, err)
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Keys imported into %s: %d\n", flags.database(), imported.Keys)
			if imported.BarredKeys > 0 {
				fmt.Fprintf(cmd.OutOrStdout(), "Keys with a history in epochs only, which vote only after slot %d: %d\n",
					imported.BarredThrough, imported.BarredKeys)
			}
			return nil
		},
	}
	flags.addTo(cmd, "the network `directory`")
	cobra.CheckErr(cmd.MarkFlagRequired("network"))
	return cmd
}

func protectionExportCommand() *cobra.Command {
	var flags protectionFlags
	cmd := &cobra.Command{
		Use:     "export [FILE]",
		Short:   "Write the database of a stopped node as an EIP-3076 file",
		Long:    "Write the database of a stopped node as an EIP-3076 file, by default to standard output.",
		Example: "  majorum slashing-protection export history.json --datadir node0",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var expected *protection.Network
			if flags.network != "" {
				network, err := protection.ReadNetwork(flags.network)
				if err != nil {
					return err
				}
				expected = &network
			}
			var text bytes.Buffer
			keys, err := protection.Export(flags.database(), expected, &text)
			if err != nil {
				return err
			}
			if len(args) == 0 || args[0] == "-" {
				_, err = text.WriteTo(cmd.OutOrStdout())
				return err
			}
			if err := atomicfile.Write(args[0], text.Bytes(), 0o644); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Keys exported to %s: %d\n", args[0], keys)
			return nil
		},
	}
	flags.addTo(cmd, "refuse a database that is not of this network `directory`")
	return cmd
}
