package sim

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/report"
)

// never stands for a time that no block of any run has reached.
const never = "never"

// Settings says in a few sentences what was run, and how to read the table.
func (c *Comparison) Settings() string {
	return fmt.Sprintf("Seeds %d to %d, slots of %d s. Times are median / p99, until every active node has an honest block for good.\n"+
		"For gasper and 3sf-mini, confirmed means the head, which nothing makes safe.\n"+
		"Reorg is the most honest blocks that a head has left. Recovery is in slots after an outage, until a new block is confirmed / final.",
		c.Seed, c.Seed+uint64(c.Runs)-1, c.SlotSeconds)
}

// Table returns the results of the scenarios as text: a row of headings, then a row for each.
func (c *Comparison) Table() [][]string {
	table := [][]string{{"scenario", "protocol", "confirmed: slots", "seconds", "final: slots", "seconds", "reorg", "votes/slot", "kB/slot", "recovery", "violations"}}
	for _, r := range c.Results {
		if r.Sweep != "" {
			continue
		}
		row := []string{r.Scenario, r.Protocol, doesNotApply}
		if r.Figures != nil {
			recovery := "-"
			if r.Outage {
				if recovery = r.Confirmation.recovery(); r.Finality != nil {
					recovery += " / " + r.Finality.recovery()
				}
			}
			row = slices.Concat(row[:2], r.Confirmation.cells(), r.Finality.cells(), []string{
				strconv.Itoa(r.DeepestReorg), fmt.Sprintf("%.0f", r.VotesPerSlot), fmt.Sprintf("%.1f", r.BytesPerSlot/1000), recovery, strconv.Itoa(r.Violations),
			})
		}
		table = append(table, append(row, make([]string, len(table[0])-len(row))...))
	}
	return table
}

func (p *Progress) cells() []string {
	switch {
	case p == nil:
		return []string{doesNotApply, ""}
	case p.Blocks == 0:
		return []string{never, ""}
	}
	return []string{fmt.Sprintf("%d / %d", p.Slots.Median, p.Slots.P99), fmt.Sprintf("%d / %d", p.Seconds.Median, p.Seconds.P99)}
}

func (p *Progress) recovery() string {
	if p.RecoverySlots == nil {
		return never
	}
	return strconv.Itoa(*p.RecoverySlots)
}

// WriteCSV writes a row for each result, those of sweeps too. In place of a number
// a cell may have "never" or "does not apply".
func (c *Comparison) WriteCSV(out io.Writer) error {
	rows := [][]string{{"scenario", "sweep", "value", "protocol", "slots", "validators", "proposed"}}
	for _, chain := range []string{"confirmation", "finality"} {
		for _, figure := range []string{"blocks", "median_slots", "p99_slots", "median_seconds", "p99_seconds", "recovery_slots"} {
			rows[0] = append(rows[0], chain+"_"+figure)
		}
	}
	rows[0] = append(rows[0], "deepest_reorg", "votes_per_slot", "bytes_per_slot", "violations")
	numbers := func(values ...int) (cells []string) {
		for _, value := range values {
			cells = append(cells, strconv.Itoa(value))
		}
		return cells
	}
	for _, r := range c.Results {
		row := []string{r.Scenario, r.Sweep, "", r.Protocol}
		fill := func(cell string, count int) { row = append(row, slices.Repeat([]string{cell}, count)...) }
		if r.Value != nil {
			row[2] = strconv.FormatFloat(*r.Value, 'f', -1, 64)
		}
		if r.Figures == nil {
			fill(doesNotApply, len(rows[0])-len(row))
			rows = append(rows, row)
			continue
		}
		row = append(row, numbers(r.Slots, r.Validators, r.Proposed)...)
		for _, p := range []*Progress{r.Confirmation, r.Finality} {
			if p == nil {
				fill(doesNotApply, 6)
				continue
			}
			if row = append(row, strconv.Itoa(p.Blocks)); p.Blocks == 0 {
				fill(never, 4)
			} else {
				row = append(row, numbers(p.Slots.Median, p.Slots.P99, p.Seconds.Median, p.Seconds.P99)...)
			}
			if row = append(row, doesNotApply); r.Outage {
				row[len(row)-1] = p.recovery()
			}
		}
		rows = append(rows, append(row, strconv.Itoa(r.DeepestReorg), fmt.Sprintf("%.2f", r.VotesPerSlot), fmt.Sprintf("%.0f", r.BytesPerSlot), strconv.Itoa(r.Violations)))
	}
	return csv.NewWriter(out).WriteAll(rows)
}

// WriteReport writes a self-contained HTML page with the plots and the table.
func (c *Comparison) WriteReport(out io.Writer) error {
	table := c.Table()
	page := report.Page{
		Title: "Protocols compared", Description: "The same scenarios, networks, seeds and adversaries for each.", Settings: c.Settings(),
		TableTitle: "All scenarios", Columns: table[0], Compact: true,
	}
	for i, cells := range table[1:] {
		page.Rows = append(page.Rows, report.Row{Cells: cells, Alarming: c.Results[i].Figures != nil && c.Results[i].Violations > 0})
	}
	var names, scenarios []string
	for _, r := range c.Results {
		if !slices.Contains(names, r.Protocol) {
			names = append(names, r.Protocol)
			page.Legend = append(page.Legend, report.ProtocolKey(len(names)-1, r.Protocol))
		}
		if r.Sweep == "" && !slices.Contains(scenarios, r.Scenario) {
			scenarios = append(scenarios, r.Scenario)
		}
	}
	keyOf := func(r Result) report.Key { return page.Legend[slices.Index(names, r.Protocol)] }
	for _, sweep := range sweeps {
		if slices.ContainsFunc(c.Results, func(r Result) bool { return r.Sweep == sweep.name }) {
			page.Panels = append(page.Panels, c.sweepPanel(sweep.name, sweep.label, sweep.values, page.Legend, keyOf))
		}
	}
	for _, name := range scenarios {
		page.Panels = append(page.Panels, c.scenarioPanel(name, keyOf))
	}
	return page.Write(out)
}

func (p *Progress) medianSeconds() float64 {
	if p == nil || p.Blocks == 0 {
		return math.NaN()
	}
	return float64(p.Seconds.Median)
}

func (c *Comparison) sweepPanel(name, label string, at []float64, keys []report.Key, keyOf func(Result) report.Key) report.Panel {
	plot := func(title string, logarithmic bool, of func(*Figures) float64) report.Figure {
		series := make([]report.Series, len(keys))
		for _, r := range c.Results {
			if r.Sweep == name {
				s, value := &series[slices.Index(keys, keyOf(r))], math.NaN()
				if r.Figures != nil {
					value = of(r.Figures)
				}
				s.Key, s.Values = keyOf(r), append(s.Values, value)
			}
		}
		return report.SmallPlot(title, label, logarithmic, at, series)
	}
	return report.Panel{Title: "Sweep: " + name, Note: "Ten nodes and 1,000 validators. A missing point is never, or does not apply.", Figures: []report.Figure{
		plot("Median seconds to confirmation", true, func(f *Figures) float64 { return f.Confirmation.medianSeconds() }),
		plot("Median seconds to finality", true, func(f *Figures) float64 { return f.Finality.medianSeconds() }),
		plot("Deepest reorg of honest blocks", false, func(f *Figures) float64 { return float64(f.DeepestReorg) }),
	}}
}

func (c *Comparison) scenarioPanel(name string, keyOf func(Result) report.Key) report.Panel {
	var confirmed, finalized []report.Distribution
	var traffic, recovery []report.Bar
	for _, r := range c.Results {
		if r.Sweep != "" || r.Scenario != name {
			continue
		}
		bytes, back := report.Bar{Key: keyOf(r), Text: doesNotApply}, report.Bar{Key: keyOf(r), Text: doesNotApply}
		if r.Figures != nil {
			bytes.Value, bytes.Text = r.BytesPerSlot, fmt.Sprintf("%.0f kB, %.0f votes", r.BytesPerSlot/1000, r.VotesPerSlot)
			if p := r.Confirmation; p.Blocks > 0 {
				confirmed = append(confirmed, report.Distribution{Key: keyOf(r), Histogram: p.Seconds.Histogram, Of: r.Proposed})
			}
			if p := r.Finality; p != nil && p.Blocks > 0 {
				finalized = append(finalized, report.Distribution{Key: keyOf(r), Histogram: p.Seconds.Histogram, Of: r.Proposed})
			}
			if p := r.Finality; p != nil && r.Outage {
				if back.Text = p.recovery(); p.RecoverySlots != nil {
					back.Value = float64(*p.RecoverySlots)
				}
			}
		}
		traffic, recovery = append(traffic, bytes), append(recovery, back)
	}
	third := report.Bars("Votes and their bytes in a slot", traffic)
	if slices.ContainsFunc(recovery, func(b report.Bar) bool { return b.Text != doesNotApply }) {
		third = report.Bars("Slots until finality recovers", recovery)
	}
	return report.Panel{Title: "Scenario: " + name, Note: "Curves end below 100% by the blocks that were orphaned, or came too late in the run.", Figures: []report.Figure{
		report.Cumulative("Honest blocks confirmed within", confirmed), report.Cumulative("Honest blocks final within", finalized), third,
	}}
}
