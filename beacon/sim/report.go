package sim

import (
	"context"
	"fmt"
	"io"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/protocol"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/report"
)

// WriteReport writes a self-contained HTML page on the summary that [Run] gave
// for this scenario and these options. It repeats and draws the run of
// [Summary.TellingSeed].
func WriteReport(ctx context.Context, out io.Writer, s *Scenario, o Options, summary *Summary) error {
	o.Seed = summary.TellingSeed()
	page, err := newPage(s, o.Seed, summary)
	if err != nil {
		return err
	}
	p, err := protocolOf(s, o.Variant)
	if err != nil {
		return err
	}
	w, err := playOnce(ctx, s, p, o, nil)
	if err != nil {
		return err
	}
	if summary.Runs > 1 {
		page.Settings += fmt.Sprintf(" The charts over slots show seed %d.", o.Seed)
	}
	finality := "none"
	if f := summary.FinalitySlots; f.Max > 0 {
		finality = fmt.Sprintf("%d / %d / %d", f.Median, f.P99, f.Max)
	}
	page.Tiles = []report.Tile{
		{Value: fmt.Sprint(summary.Violations), Label: "violations", Alarming: summary.Violations > 0},
		{Value: finality, Label: "slots to finality: median / p99 / max"},
		{Value: fmt.Sprintf("%d of %d", summary.Blocks.Finalized, summary.Blocks.Proposed), Label: "honest blocks finalized"},
		{Value: fmt.Sprint(summary.DeepestReorg), Label: "slots in the deepest reorg"},
		{Value: fmt.Sprintf("%.1f%%", 100*summary.SlashableShare), Label: "of the stake slashable"},
	}
	if !p.Finalizes {
		page.Tiles[1].Value, page.Tiles[2].Value = doesNotApply, doesNotApply
	}
	page.Figures = append([]report.Figure{report.Tree(w.Run)}, report.Heights(w.Run)...)
	page.Figures = append(page.Figures, report.Participation(w.Run), report.Finality(summary.FinalitySlots.Histogram))
	page.TableTitle, page.Columns = "The claims of "+p.Name, []string{"Checker", "Claim", "Outcome", "Slots tested", "First failure"}
	for _, c := range summary.Checks {
		first := ""
		if f := c.Worst().First; f != nil {
			first = f.String()
		}
		page.Rows = append(page.Rows, report.Row{
			Cells: []string{c.Name, c.Claim, c.Outcome(), fmt.Sprint(c.Tested), first}, Alarming: c.Violations.Count > 0,
		})
	}
	return page.Write(out)
}

const doesNotApply = "does not apply"

func newPage(s *Scenario, seed uint64, summary *Summary) (report.Page, error) {
	text, err := s.YAML(seed)
	return report.Page{Title: s.Name, Description: s.Description, Settings: summary.Settings(), Scenario: string(text)}, err
}

// Settings says in a sentence what was run.
func (s *Summary) Settings() string {
	runs, rule := fmt.Sprintf("Seed %d,", s.Seed), "the paper's rule of finalization"
	if s.Runs > 1 {
		runs = fmt.Sprintf("%d runs from seed %d, each of", s.Runs, s.Seed)
	}
	if s.FinalizeBySource {
		rule = "finalization by source"
	}
	if p := protocol.Named(s.Protocol); p == nil {
		rule = "the variant " + s.Protocol + " and " + rule
	} else if p != protocol.Majorum {
		rule = "the protocol " + s.Protocol
	}
	return fmt.Sprintf("%s %d slots, under %s.", runs, s.Slots, rule)
}

// finalizes holds for a variant too, which no built-in protocol is named after.
func (s *Summary) finalizes() bool {
	p := protocol.Named(s.Protocol)
	return p == nil || p.Finalizes
}
