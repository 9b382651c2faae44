package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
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

// printList prints the scenarios and the protocols, or the one protocol that is named.
func printList(out io.Writer, asJSON bool, name string) error {
	protocols := sim.Protocols()
	if name == "" {
		if err := printScenarios(out, asJSON); err != nil || asJSON {
			return err
		}
		fmt.Fprint(out, "\nProtocols, for --protocol, with their claims and what each assumes:\n")
	} else if at := slices.IndexFunc(protocols, func(p sim.Protocol) bool { return p.Name == name }); at < 0 {
		return (&sim.Scenario{Protocol: name}).Validate()
	} else if protocols = protocols[at : at+1]; asJSON {
		return printSimJSON(out, protocols[0])
	}
	for _, p := range protocols {
		fmt.Fprintf(out, "\n%s: %s\n", p.Name, p.About)
		rows := [][]string{{"", "available is", p.Confirms}}
		for _, c := range p.Claims {
			rows = append(rows, []string{"", c.Name, c.Claim + " Assumes " + c.Assumes + "."})
		}
		if err := printSimTable(out, rows); err != nil {
			return err
		}
	}
	return nil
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
	blocks := fmt.Sprintf("%d proposed, %d available, %d finalized", s.Blocks.Proposed, s.Blocks.Available, s.Blocks.Finalized)
	if slices.ContainsFunc(sim.Protocols(), func(p sim.Protocol) bool { return p.Name == s.Protocol && !p.Finalizes }) {
		blocks, finality = strings.TrimSuffix(blocks, ", 0 finalized"), "does not apply"
	}
	fmt.Fprintf(out, "%s\n%s\n\n", strings.TrimSuffix(scenario.Name+": "+scenario.Description, ": "), s.Settings())
	rows := [][]string{
		{"Honest blocks", blocks},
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
	return fmt.Errorf("a claim is violated; to repeat it, run:\n  %s", command)
}

// simProgress shows a bar on a terminal, and elsewhere a line every ten seconds.
func simProgress(out io.Writer) func(done, total int) {
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		var bar *progressbar.ProgressBar
		return func(done, total int) {
			if bar == nil && total > 1 {
				bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(out), progressbar.OptionSetDescription("runs"),
					progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
			}
			if bar != nil {
				_ = bar.Set(done) // A bar that cannot be drawn is no reason to stop.
			}
		}
	}
	shown := time.Now()
	return func(done, total int) {
		if done < total && time.Since(shown) > 10*time.Second {
			fmt.Fprintf(out, "%d of %d runs\n", done, total)
			shown = time.Now()
		}
	}
}

// countRuns is simProgress for a caller that knows the total.
func countRuns(out io.Writer, total int) func() {
	show, done := simProgress(out), 0
	return func() {
		done++
		show(done, total)
	}
}
