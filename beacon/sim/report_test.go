package sim

import (
	"bytes"
	"strings"
	"testing"
)

func TestReportsEscapeTheScenario(t *testing.T) {
	const markup = `"><script>alert(1)</script>`
	s := load(t, "equivocation")
	s.Name, s.Description, s.Groups[0].Name = markup, markup, markup
	var page, plot bytes.Buffer
	if err := WriteReport(t.Context(), &page, s, Options{}, run(t, s, Options{})); err != nil {
		t.Fatal(err)
	}
	sweep, err := RunSweep(t.Context(), s, Options{}, "kappa", []float64{2})
	if err != nil {
		t.Fatal(err)
	}
	if err := sweep.WriteReport(&plot, s); err != nil {
		t.Fatal(err)
	}
	for _, html := range []string{page.String(), plot.String()} {
		if strings.Contains(html, "<script") || !strings.Contains(html, "&lt;script&gt;") {
			t.Error("the scenario's text is not escaped")
		}
	}
}

func TestEveryScenarioIsDrawn(t *testing.T) {
	for _, name := range Builtins() {
		for _, s := range []*Scenario{load(t, name, "slots=28"), load(t, name, "slots=1")} {
			var page bytes.Buffer
			if err := WriteReport(t.Context(), &page, s, Options{}, run(t, s, Options{})); err != nil {
				t.Fatal(err)
			}
			html, blocks := page.String(), len(play(t, s, Options{}).Blocks)
			if marks := strings.Count(html, `class="mark `); marks != blocks || strings.Contains(html, "NaN") || strings.Contains(html, "%!") {
				t.Errorf("%s, %d slots: %d marks for %d blocks, or a malformed number", name, s.Slots, marks, blocks)
			}
		}
	}
}

func TestASweepFindsTheQuorum(t *testing.T) {
	sweep, err := RunSweep(t.Context(), load(t, "low-participation"), Options{}, "participation", []float64{0.7, 0.65})
	if err != nil {
		t.Fatal(err)
	}
	if below, above := sweep.Points[0], sweep.Points[1]; below.Blocks.Finalized != 0 || above.FinalitySlots.Max != 3 {
		t.Errorf("got %v", sweep.Table())
	}
}

func TestASweepGivesNoZeroForAProtocolWithoutFinality(t *testing.T) {
	sweep, err := RunSweep(t.Context(), load(t, "happy", "protocol=tob-svd"), Options{}, "churn", []float64{0})
	if err != nil || sweep.Table()[1][2] != doesNotApply {
		t.Errorf("got %+v, %v", sweep, err)
	}
}
