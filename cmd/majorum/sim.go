package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/majorum-consensus/majorum/beacon/sim"
	"github.com/majorum-consensus/majorum/internal/atomicfile"
)

type simFlags struct {
	list, show, json      bool
	report, vector, sweep string
	node                  int
	set                   []string
	options               sim.Options
	// overrides is every changed setting as KEY=VALUE, in the order applied.
	overrides []string
}

// simSettings are the scenario's keys that have a flag of their own.
var simSettings = []struct{ flag, usage string }{
	{"protocol", "run the protocol of this `name`; --list shows them"},
	{"slots", "run this `number` of slots"},
	{"kappa", "confirm a block without a quorum at this `depth` in slots"},
	{"nodes", "scale the groups to about this `number` of nodes"},
	{"validators", "scale the groups to about this `number` of validators"},
	{"participation", "keep only this `share` of the honest stake awake, from 0 to 1"},
	{"missed-proposals", "miss an honest proposal with this `chance`, from 0 to 1"},
	{"gst", "turn the network synchronous only in this `slot`"},
	{"finalize-by-source", "also finalize when a quorum agrees on the source alone"},
}

func simCommand() *cobra.Command {
	var f simFlags
	cmd := &cobra.Command{
		Use:   "sim SCENARIO",
		Short: "Simulate a network under attack, and check the paper's claims",
		Long: `Simulate many nodes, each running the fork choice and finality code of the real node,
and check the paper's theorems against what they do; or run a rival protocol, and check
its own claims. SCENARIO is a built-in name (see --list) or a YAML file.
The same seed gives the same output. The exit status is 1 if a claim fails
although its assumptions hold.`,
		Example: `  majorum sim partition --report partition.html
  majorum sim ex-ante --protocol gasper
  majorum sim random --runs 1000 --finalize-by-source
  majorum sim low-participation --sweep participation=0.4:1:0.05 --report sweep.html
  majorum sim balancing --show > mine.yaml`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: sim.Builtins(),
		RunE:      f.run,
	}
	flags := cmd.Flags()
	flags.BoolVar(&f.list, "list", false, "list the built-in scenarios, and the protocols with their claims")
	flags.BoolVar(&f.show, "show", false, "print the scenario as a file to copy, and do not run it")
	flags.Uint64Var(&f.options.Seed, "seed", 1, "seed of the first run")
	flags.IntVar(&f.options.Runs, "runs", 1, "number of runs, with consecutive seeds, on all cores")
	flags.BoolVar(&f.json, "json", false, "print one JSON object in place of the summary")
	flags.StringVar(&f.report, "report", "", "write a self-contained HTML page to this `file`")
	flags.StringVar(&f.sweep, "sweep", "", "repeat for each value of a setting: `KEY=FROM:TO:STEP` or KEY=A,B,C")
	flags.StringVar(&f.vector, "export-vector", "", "write one node's trace to this `file`, for majorum spectest")
	flags.IntVar(&f.node, "node", 0, "the node whose trace --export-vector writes")
	flags.StringArrayVar(&f.set, "set", nil, "override any single setting of the scenario: `KEY=VALUE`")
	for _, setting := range simSettings {
		if setting.flag == "finalize-by-source" {
			flags.Bool(setting.flag, false, setting.usage)
		} else {
			flags.String(setting.flag, "", setting.usage)
		}
	}
	cmd.MarkFlagsMutuallyExclusive("sweep", "export-vector")
	cmd.AddCommand(simCompareCommand(), simSearchCommand())
	return cmd
}

func (f *simFlags) run(cmd *cobra.Command, args []string) error {
	out := cmd.OutOrStdout()
	switch {
	case f.list:
		return printList(out, f.json, cmd.Flags().Lookup("protocol").Value.String())
	case len(args) == 0:
		return errors.New("name a scenario, as in `majorum sim happy`; --list shows the built-in ones")
	case f.options.Runs < 1:
		return fmt.Errorf("--runs must be at least 1, not %d", f.options.Runs)
	}
	scenario, err := f.load(cmd, args[0])
	switch {
	case err != nil:
		return err
	case f.show:
		return f.printFile(out, scenario)
	case f.sweep != "":
		return f.runSweep(cmd, scenario)
	}

	f.options.Progress = countRuns(cmd.ErrOrStderr(), f.options.Runs)
	summary, err := sim.Run(cmd.Context(), scenario, f.options)
	if err != nil {
		return err
	}
	if f.json {
		err = printSimJSON(out, summary)
	} else {
		err = printSummary(out, scenario, summary)
	}
	telling := sim.Options{Seed: summary.TellingSeed()}
	return errors.Join(err,
		writeSimFile(cmd, f.report, func(w io.Writer) error { return sim.WriteReport(cmd.Context(), w, scenario, f.options, summary) }),
		writeSimFile(cmd, f.vector, func(w io.Writer) error { return sim.WriteVector(cmd.Context(), w, scenario, telling, f.node) }),
		violationError(summary, f.overrides))
}

func (f *simFlags) load(cmd *cobra.Command, name string) (*sim.Scenario, error) {
	scenario, err := sim.Load(name)
	if err != nil {
		return nil, err
	}
	if f.overrides, err = simOverrides(cmd, f.set); err != nil {
		return nil, err
	}
	for _, override := range f.overrides {
		key, value, _ := strings.Cut(override, "=")
		if err := scenario.Set(key, value); err != nil {
			return nil, err
		}
	}
	if len(f.overrides) > 0 {
		scenario.Description = strings.TrimSpace(scenario.Description + " Overridden: " + strings.Join(f.overrides, ", ") + ".")
	}
	return scenario, scenario.Validate()
}

// simOverrides returns as KEY=VALUE the command's flags among simSettings, and then those of --set.
func simOverrides(cmd *cobra.Command, set []string, except ...string) (overrides []string, err error) {
	for _, setting := range simSettings {
		if flag := cmd.Flags().Lookup(setting.flag); flag != nil && flag.Changed && !slices.Contains(except, setting.flag) {
			overrides = append(overrides, strings.ReplaceAll(setting.flag, "-", "_")+"="+flag.Value.String())
		}
	}
	for _, override := range set {
		if !strings.Contains(override, "=") {
			return nil, fmt.Errorf("--set needs KEY=VALUE, not %q", override)
		}
	}
	return append(overrides, set...), nil
}

// checkSimFile finds a path that cannot be written ahead of a long run.
func checkSimFile(path string) error {
	if path == "" {
		return nil
	}
	return atomicfile.Check(path)
}

func (f *simFlags) printFile(out io.Writer, scenario *sim.Scenario) (err error) {
	text, builtin := sim.BuiltinFile(scenario.Name)
	if !builtin || scenario.Random || len(f.overrides) > 0 {
		if text, err = scenario.YAML(f.options.Seed); err != nil {
			return err
		}
	}
	_, err = out.Write(text)
	return err
}

// writeSimFile leaves an existing file alone unless the new content is complete.
func writeSimFile(cmd *cobra.Command, path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	if err := atomicfile.Write(path, content.Bytes(), 0o644); err != nil {
		return err
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "Wrote", path)
	return nil
}
