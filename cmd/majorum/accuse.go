package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/majorum-consensus/majorum/beacon/slasher"
	"github.com/majorum-consensus/majorum/beacon/slasher/archive"
	"github.com/majorum-consensus/majorum/internal/atomicfile"
	"github.com/majorum-consensus/majorum/ssz"
)

func accuseCommand() *cobra.Command {
	var networkDir, statePath, out string
	cmd := &cobra.Command{
		Use:   "accuse PATH...",
		Short: "Prove who finalized two conflicting checkpoints",
		Long: `Write a proof that names validators with at least a third of the stake, from the signed
votes behind two conflicting finalized checkpoints.

A PATH is the data directory of a stopped node or devnet, a JSON file with aggregates or
votes, or a signed block in an .ssz file. Give the votes of both sides.`,
		Example: "  majorum accuse --network mynet --out proof.json node0 node3",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			network, err := archive.ReadNetwork(networkDir, statePath)
			if err != nil {
				return err
			}
			aggregates, err := network.ReadVotes(cmd.Context(), paths)
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "Examining %d aggregates.\n", len(aggregates))
			proof, verdict, err := slasher.Accuse(aggregates, network.Validators)
			if errors.Is(err, slasher.ErrBelowOneThird) {
				return fmt.Errorf("no proof: %w; give the votes of both sides of the conflict, and a --state from its time", err)
			} else if err != nil {
				return err
			}
			text, err := json.MarshalIndent(proof, "", "  ")
			if err != nil {
				return err
			}
			summary := cmd.OutOrStdout()
			if text = append(text, '\n'); out == "-" {
				summary = cmd.ErrOrStderr()
				_, err = cmd.OutOrStdout().Write(text)
			} else {
				err = atomicfile.Write(out, text, 0o644)
			}
			if err == nil {
				printVerdict(summary, "Wrote "+out, verdict)
			}
			return err
		},
	}
	cmd.Flags().StringVar(&out, "out", "proof.json", "the `file` for the proof, or - for standard output")
	cmd.PersistentFlags().StringVar(&networkDir, "network", "", "the network `directory`")
	cmd.PersistentFlags().StringVar(&statePath, "state", "", "take the validator set from this SSZ state `file`, not from the network's genesis.ssz")
	cobra.CheckErr(cmd.MarkPersistentFlagRequired("network"))

	cmd.AddCommand(&cobra.Command{
		Use:     "verify PROOF",
		Short:   "Check a proof with only the validator set",
		Example: "  majorum accuse verify --network mynet proof.json",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			proof, err := archive.ReadProof(args[0])
			if err != nil {
				return err
			}
			network, err := archive.ReadNetwork(networkDir, statePath)
			if err != nil {
				return err
			}
			verdict, err := proof.Verify(network.Validators)
			if err != nil {
				return fmt.Errorf("%s is refused: %w", args[0], err)
			}
			printVerdict(cmd.OutOrStdout(), "The proof holds", verdict)
			return nil
		},
	})
	return cmd
}

func printVerdict(out io.Writer, lead string, v slasher.Verdict) {
	fmt.Fprintf(out, "%s: %d validators with %d of %d ETH (%.1f%%) signed slashable votes.\nOffenders: %s\n",
		lead, len(v.Offenders), v.Stake/1e9, v.Total/1e9, 100*float64(v.Stake)/float64(v.Total), indexRanges(v.Offenders))
}

// indexRanges writes ascending indices as "3, 5-9", up to a few lines of them.
func indexRanges(indices []ssz.ValidatorIndex) string {
	const maxRanges = 40
	var ranges []string
	for len(indices) > 0 && len(ranges) < maxRanges {
		run := 1
		for run < len(indices) && indices[run] == indices[run-1]+1 {
			run++
		}
		text := fmt.Sprintf("%d", indices[0])
		if run > 1 {
			text += fmt.Sprintf("-%d", indices[run-1])
		}
		ranges, indices = append(ranges, text), indices[run:]
	}
	if len(indices) > 0 {
		ranges = append(ranges, fmt.Sprintf("and %d more in the proof", len(indices)))
	}
	return strings.Join(ranges, ", ")
}
