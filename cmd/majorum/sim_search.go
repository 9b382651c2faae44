package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/majorum-consensus/majorum/beacon/sim"
)

type simSearchFlags struct {
	json, exhaustive bool
	moves            int
	out              string
	set              []string
	options          sim.SearchOptions
}

func simSearchCommand() *cobra.Command {
	var f simSearchFlags
	cmd := &cobra.Command{
		Use:   "search",
		Short: "Look for a run that breaks a claim, and shrink it",
		Long: `Draw small networks with a scripted adversary until one breaks a claim of the protocol
within the claim's assumptions, and shrink that to a scenario file that replays.
--exhaustive goes through all schedules of a stated set of moves instead, for four
validators of which one is faulty. The exit status is 1 if a claim is broken, unless by
the known late finality under the paper's rule.`,
		Example: `  majorum sim search --out late.yaml && majorum sim late.yaml
  majorum sim search --finalize-by-source --exhaustive
  majorum sim search --protocol 3sf-mini --runs 100000`,
		Args: cobra.NoArgs,
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.String("protocol", "", "search the protocol of this `name` (default majorum)")
	flags.Bool("finalize-by-source", false, "also finalize when a quorum agrees on the source alone")
	flags.StringArrayVar(&f.set, "set", nil, "fix kappa, epoch_slots or proposer_boost: `KEY=VALUE`")
	flags.StringVar(&f.options.Claim, "claim", "", "heed only the checker of this `name`")
	flags.BoolVar(&f.options.SkipKnown, "skip-known", false, "pass over the known late finality")
	flags.IntVar(&f.options.Slots, "slots", 0, "the most slots in a run (default 12; 24 for gasper; 5 with --exhaustive)")
	flags.Uint64Var(&f.options.Seed, "seed", 1, "seed of the first scenario that is drawn")
	flags.IntVar(&f.options.Runs, "runs", 20_000, "draw at most this many scenarios")
	flags.BoolVar(&f.exhaustive, "exhaustive", false, "go through all schedules")
	flags.IntVar(&f.moves, "attacked-slots", 2, "with --exhaustive, the most slots in which the adversary acts")
	flags.StringVar(&f.out, "out", "", "write the scenario that is found to this `file`")
	flags.BoolVar(&f.json, "json", false, "print one JSON object")
	cmd.MarkFlagsMutuallyExclusive("exhaustive", "runs")
	return cmd
}

func (f *simSearchFlags) run(cmd *cobra.Command, _ []string) (err error) {
	switch {
	case f.options.Runs < 1 || f.moves < 1:
		return errors.New("--runs and --attacked-slots must be at least 1")
	case f.exhaustive:
		f.options.Exhaustive = f.moves
	case cmd.Flags().Changed("attacked-slots"):
		return errors.New("--attacked-slots needs --exhaustive")
	}
	if f.options.Settings, err = simOverrides(cmd, f.set, "slots"); err != nil {
		return err
	}
	if err := checkSimFile(f.out); err != nil {
		return err
	}
	f.options.Progress = simProgress(cmd.ErrOrStderr())
	result, err := sim.Search(cmd.Context(), f.options)
	if err != nil {
		return err
	}
	if f.json {
		err = printSimJSON(cmd.OutOrStdout(), result)
	} else {
		f.print(cmd.OutOrStdout(), result)
	}
	if found := result.Found; found != nil {
		err = errors.Join(err, writeSimFile(cmd, f.out, func(w io.Writer) error {
			_, err := io.WriteString(w, found.File)
			return err
		}))
		if !found.Known {
			err = errors.Join(err, fmt.Errorf("%s breaks its claim %s", result.Protocol, found.Claim))
		}
	}
	return err
}

func (f *simSearchFlags) print(out io.Writer, r *sim.SearchResult) {
	if f.exhaustive {
		fmt.Fprintf(out, "%s: covered all %d schedules in which one validator of four attacks at most %d slots; %d break a claim.\n%s\n",
			r.Protocol, r.Covered, f.moves, r.Broken, r.Moves)
	} else {
		fmt.Fprintf(out, "%s: ran %d drawn scenarios.\n", r.Protocol, r.Covered)
	}
	found := r.Found
	if found == nil {
		fmt.Fprintln(out, "No claim was broken.")
		return
	}
	kind := "a violation"
	if found.Known {
		kind = "the known case"
	}
	fmt.Fprintf(out, "\nFound %s of %s, and shrank it to %d validators and %d slots.\nSlot %d: %s.\n\n%s",
		kind, found.Claim, found.Validators, found.Slots, found.Finding.Slot, found.Finding.What, found.File)
}
