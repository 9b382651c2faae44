package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/majorum-consensus/majorum/beacon/sim"
)

func printSimJSON[T any](out io.Writer, value T) error { return json.NewEncoder(out).Encode(value) }

func printSimTable(out io.Writer, rows [][]string) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	return table.Flush()
}

func printScenarios(out io.Writer, asJSON bool) error {
	var rows [][]string
	descriptions := map[string]string{}
	for _, name := range sim.Builtins() {
		scenario, err := sim.Load(name)
		if err != nil {
			return err
		}
		rows, descriptions[name] = append(rows, []string{name, scenario.Description}), scenario.Description
	}
	if asJSON {
		return printSimJSON(out, descriptions)
	}
	return printSimTable(out, rows)
}

func printSummary(out io.Writer, scenario *sim.Scenario, s *sim.Summary) error {
	finality := "no honest block was finalized"
	if f := s.FinalitySlots; f.Max > 0 {
		finality = fmt.Sprintf("median %d, p99 %d, max %d", f.Median, f.P99, f.Max)
	}
	fmt.Fprintf(out, "%s\n%s\n\n", strings.TrimSuffix(scenario.Name+": "+scenario.Description, ": "), s.Settings())
	rows := [][]string{
		{"Honest blocks", fmt.Sprintf("%d proposed, %d available, %d finalized", s.Blocks.Proposed, s.Blocks.Available, s.Blocks.Finalized)},
		{"Slots to finality", finality},
		{"Deepest reorg", fmt.Sprintf("%d slots", s.DeepestReorg)},
		{"Slashable stake", fmt.Sprintf("%.1f%%", 100*s.SlashableShare)},
		{"Violations", fmt.Sprint(s.Violations)},
	}
	if err := printSimTable(out, rows); err != nil {
		return err
	}
	rows = [][]string{nil}
	for _, c := range s.Checks {
		if worst := c.Worst(); worst.First == nil {
			rows = append(rows, []string{c.Name, c.Outcome()})
		} else {
			outcome := fmt.Sprintf("%s (slots: %d)", c.Outcome(), worst.Count)
			rows = append(rows, []string{c.Name, outcome}, []string{"", "  " + worst.First.String()})
		}
	}
	return printSimTable(out, rows)
}

// violationError gives the command that repeats the first run with a violation.
func violationError(s *sim.Summary, overrides []string) error {
	if s.Violations == 0 {
		return nil
	}
	command := fmt.Sprintf("majorum sim %s --seed %d", shellWord(s.Scenario), s.TellingSeed())
	for _, override := range overrides {
		command += " --set " + shellWord(override)
	}
	return fmt.Errorf("a claim of the paper is violated; to repeat it, run:\n  %s", command)
}

// simProgress shows a bar on a terminal, and elsewhere a line every ten seconds.
func simProgress(out io.Writer, runs int) func() {
	if file, ok := out.(*os.File); ok && runs > 1 && term.IsTerminal(int(file.Fd())) {
		bar := progressbar.NewOptions(runs, progressbar.OptionSetWriter(out), progressbar.OptionSetDescription("runs"),
			progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
		return func() { _ = bar.Add(1) }
	}
	done, shown := 0, time.Now()
	return func() {
		if done++; time.Since(shown) > 10*time.Second {
			fmt.Fprintf(out, "%d of %d runs\n", done, runs)
			shown = time.Now()
		}
	}
}
