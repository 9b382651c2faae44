package sim

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/report"
)

// Sweep is the outcome of one scenario at several values of one setting.
type Sweep struct {
	Setting string `json:"setting"`
	// Violations and FinalitySlots are over all points.
	Violations    int          `json:"violations"`
	FinalitySlots Finality     `json:"finality_slots"`
	Points        []SweepPoint `json:"points"`
}

// SweepPoint is the outcome at one value.
type SweepPoint struct {
	Value float64 `json:"value"`
	*Summary
}

// RunSweep calls [Run] with the same seeds for each value of a numeric setting,
// which is a key of [Scenario.Set].
func RunSweep(ctx context.Context, s *Scenario, o Options, setting string, values []float64) (*Sweep, error) {
	if len(values) == 0 {
		return nil, errors.New("a sweep needs at least one value")
	}
	values = slices.Compact(slices.Sorted(slices.Values(values)))
	variants := slices.Repeat([]Scenario{*s}, len(values))
	for i, value := range values {
		if err := variants[i].Set(setting, strconv.FormatFloat(value, 'f', -1, 64)); err != nil {
			return nil, err
		}
		if err := variants[i].Validate(); err != nil {
			return nil, err
		}
	}
	sweep := &Sweep{Setting: setting, FinalitySlots: Finality{Histogram: map[int]int{}}}
	for i, value := range values {
		summary, err := Run(ctx, &variants[i], o)
		if err != nil {
			return nil, err
		}
		sweep.Points = append(sweep.Points, SweepPoint{value, summary})
		sweep.Violations += summary.Violations
		for slots, count := range summary.FinalitySlots.Histogram {
			sweep.FinalitySlots.Histogram[slots] += count
		}
	}
	sweep.FinalitySlots.setQuantiles()
	return sweep, nil
}

// percent and slotsOrNaN give NaN where there is nothing to measure.
func percent(part, whole int) float64 { return 100 * float64(part) / float64(whole) }

func slotsOrNaN(slots int) float64 {
	if slots == 0 {
		return math.NaN()
	}
	return float64(slots)
}

// Table returns the main figures as text: a row of headings, then a row a point.
func (s *Sweep) Table() [][]string {
	cell := func(value float64, unit string) string {
		if math.IsNaN(value) {
			return "-"
		}
		return fmt.Sprintf("%.0f%s", value, unit)
	}
	table := [][]string{{s.Setting, "available", "finalized", "median", "p99", "max", "deepest reorg", "violations"}}
	for _, p := range s.Points {
		b, f := p.Blocks, p.FinalitySlots
		finalized := doesNotApply
		if p.finalizes() {
			finalized = cell(percent(b.Finalized, b.Proposed), "%")
		}
		table = append(table, []string{
			strconv.FormatFloat(p.Value, 'f', -1, 64), cell(percent(b.Available, b.Proposed), "%"), finalized,
			cell(slotsOrNaN(f.Median), ""), cell(slotsOrNaN(f.P99), ""), cell(slotsOrNaN(f.Max), ""),
			strconv.Itoa(p.DeepestReorg), strconv.Itoa(p.Violations),
		})
	}
	return table
}

// WriteReport writes a self-contained HTML page that plots the sweep of this scenario.
func (s *Sweep) WriteReport(out io.Writer, scenario *Scenario) error {
	page, err := newPage(scenario, s.Points[0].Seed, s.Points[0].Summary)
	if err != nil {
		return err
	}
	page.Description = fmt.Sprintf("The scenario at the foot of this page, at %d values of %s.", len(s.Points), s.Setting)
	page.Tiles = []report.Tile{{Value: fmt.Sprint(s.Violations), Label: "violations", Alarming: s.Violations > 0}}

	series := func(class, label string, of func(SweepPoint) float64) report.Series {
		series := report.Series{Key: report.Key{Class: class, Label: label}}
		for _, p := range s.Points {
			series.Values = append(series.Values, of(p))
		}
		return series
	}
	at := series("", "", func(p SweepPoint) float64 { return p.Value }).Values
	page.Figures = []report.Figure{
		report.Plot("Honest blocks at the end of a run", s.Setting, "%", at,
			series("available", "available", func(p SweepPoint) float64 { return percent(p.Blocks.Available, p.Blocks.Proposed) }),
			series("finalized", "finalized", func(p SweepPoint) float64 {
				if !p.finalizes() {
					return math.NaN()
				}
				return percent(p.Blocks.Finalized, p.Blocks.Proposed)
			})),
		report.Plot("Slots to finality", s.Setting, "", at,
			series("orphan", "max", func(p SweepPoint) float64 { return slotsOrNaN(p.FinalitySlots.Max) }),
			series("honest", "p99", func(p SweepPoint) float64 { return slotsOrNaN(p.FinalitySlots.P99) }),
			series("finalized", "median", func(p SweepPoint) float64 { return slotsOrNaN(p.FinalitySlots.Median) })),
	}
	table := s.Table()
	page.TableTitle, page.Columns = "Figures", table[0]
	for i, cells := range table[1:] {
		page.Rows = append(page.Rows, report.Row{Cells: cells, Alarming: s.Points[i].Violations > 0})
	}
	return page.Write(out)
}
