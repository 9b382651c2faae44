package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/majorum-consensus/majorum/beacon/sim"
)

type simCompareFlags struct {
	json, csv bool
	report    string
	set       []string
	options   sim.CompareOptions
}

func simCompareCommand() *cobra.Command {
	var f simCompareFlags
	cmd := &cobra.Command{
		Use:   "compare [SCENARIO...]",
		Short: "Run all protocols on the same scenarios, and print one table",
		Long: `Run each protocol on the same scenarios, networks and seeds; without an argument, on a
standard set. Each scenario is enlarged to at least 192 slots and 1,024 validators, so
that Gasper has epochs and committees, and Majorum finalizes by source. --report, --json
and --csv add sweeps over participation, delay, missed proposals and the adversary's share.
The exit status is 1 if a protocol breaks a claim of its own.`,
		Example: `  majorum sim compare --report comparison.html
  majorum sim compare happy mine.yaml --protocol majorum,gasper --runs 10
  majorum sim compare --csv > comparison.csv`,
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&f.options.Protocols, "protocol", nil, "compare only the protocols of these `names`")
	flags.Uint64Var(&f.options.Seed, "seed", 1, "seed of the first run")
	flags.IntVar(&f.options.Runs, "runs", 4, "runs of each protocol on each scenario, with consecutive seeds")
	flags.String("slots", "", "run this `number` of slots")
	flags.StringArrayVar(&f.set, "set", nil, "override a setting of every scenario: `KEY=VALUE`")
	flags.BoolVar(&f.json, "json", false, "print one JSON object in place of the table")
	flags.BoolVar(&f.csv, "csv", false, "print CSV in place of the table")
	flags.StringVar(&f.report, "report", "", "write a self-contained HTML page of plots to this `file`")
	cmd.MarkFlagsMutuallyExclusive("json", "csv")
	return cmd
}

func (f *simCompareFlags) run(cmd *cobra.Command, args []string) (err error) {
	if f.options.Runs < 1 {
		return fmt.Errorf("--runs must be at least 1, not %d", f.options.Runs)
	}
	if f.options.Settings, err = simOverrides(cmd, f.set, "protocol"); err != nil {
		return err
	}
	scenarios := make([]*sim.Scenario, len(args))
	for i, name := range args {
		if scenarios[i], err = sim.Load(name); err != nil {
			return err
		}
	}
	if err := checkSimFile(f.report); err != nil {
		return err
	}
	f.options.Sweeps, f.options.Progress = f.report != "" || f.json || f.csv, simProgress(cmd.ErrOrStderr())
	comparison, err := sim.Compare(cmd.Context(), scenarios, f.options)
	if err != nil {
		return err
	}
	switch out := cmd.OutOrStdout(); {
	case f.json:
		err = printSimJSON(out, comparison)
	case f.csv:
		err = comparison.WriteCSV(out)
	default:
		fmt.Fprintf(out, "%s\n\n", comparison.Settings())
		err = printSimTable(out, comparison.Table())
	}
	err = errors.Join(err, writeSimFile(cmd, f.report, comparison.WriteReport))
	for _, r := range comparison.Results {
		if r.Figures != nil && r.FirstViolation != nil {
			err = errors.Join(err, fmt.Errorf("%s breaks a claim on %s: %s", r.Protocol, strings.TrimSpace(r.Scenario+" "+r.Sweep), r.FirstViolation))
		}
	}
	return err
}
