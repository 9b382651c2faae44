package api

import (
	"bytes"
	"encoding/json"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
)

// scrape returns the text of /metrics, and each name's values added up over its labels.
func (s *served) scrape(t *testing.T) (text []byte, values map[string]float64) {
	text, values = s.get(t, "/metrics").body, map[string]float64{}
	for _, match := range regexp.MustCompile(`(?m)^(\w+)(?:\{.*\})? (\S+)$`).FindAllStringSubmatch(string(text), -1) {
		value, err := strconv.ParseFloat(match[2], 64)
		check(t, err)
		values[match[1]] += value
	}
	return text, values
}

func (s *served) testMetrics(t *testing.T) {
	var before map[string]float64
	lockstep.Eventually(t, "every finalized block is timed", func() bool {
		refs, err := s.node.Chain.Canonical(1, int(s.Slot()-2))
		_, before = s.scrape(t)
		return err == nil && before["majorum_time_to_finality_seconds_count"] == float64(len(refs))
	})
	s.Run(1)
	var text []byte
	var after map[string]float64
	grown := func(name string) float64 { return after[name] - before[name] }
	lockstep.Eventually(t, "one more block is timed", func() bool {
		text, after = s.scrape(t)
		return grown("majorum_time_to_finality_seconds_count") == 1
	})
	// The clock may have gone on to the merge phase, at three quarters, before an event was read.
	inSlots := func(name string) float64 { return grown(name) / s.Time.SlotTime.Seconds() }
	if confirmed, final := inSlots("majorum_time_to_confirmation_seconds_sum"), inSlots("majorum_time_to_finality_seconds_sum"); confirmed < 0.5 || confirmed > 0.75 || final < 2.5 || final > 2.75 {
		t.Errorf("a block took %v slots to confirmation, and one %v to finality", confirmed, final)
	}
	now := float64(s.Slot())
	for name, want := range map[string]float64{
		"beacon_head_slot": now, "majorum_finalized_slot": now - 2, "beacon_finalized_epoch": float64((s.Slot() - 2) / 8),
		"libp2p_peers": 3, "beacon_current_active_validators": 64, "majorum_participation_ratio": 1,
	} {
		if after[name] != want {
			t.Errorf("%s is %v, want %v", name, after[name], want)
		}
	}
	if phases, calls := grown("majorum_phase_lateness_seconds_count"), grown("majorum_engine_request_duration_seconds_count"); phases != 6 || calls < 2 {
		t.Errorf("a slot has %v phases and %v engine calls", phases, calls)
	}

	problems, err := promlint.New(bytes.NewReader(text)).Lint()
	if err != nil || len(problems) > 0 {
		t.Errorf("promlint: %v, error %v", problems, err)
	}
	checkGrafana(t, after)
	manual, err := os.ReadFile("../../../../docs/monitoring.md")
	check(t, err)
	for _, match := range regexp.MustCompile(`# TYPE ((?:beacon|libp2p|majorum)_\w+)`).FindAllStringSubmatch(string(text), -1) {
		if !strings.Contains(string(manual), "`"+match[1]+"`") {
			t.Errorf("docs/monitoring.md does not list %s", match[1])
		}
	}
}

func checkGrafana(t *testing.T, served map[string]float64) {
	text, err := os.ReadFile("../../../../docs/grafana.json")
	check(t, err)
	var file struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	check(t, json.Unmarshal(text, &file))
	for _, panel := range file.Panels {
		var names [][]string
		for _, target := range panel.Targets {
			names = append(names, regexp.MustCompile(`(\w+)\{`).FindAllStringSubmatch(target.Expr, -1)...) // each has a selector
		}
		for _, name := range names {
			if _, exists := served[name[1]]; !exists {
				t.Errorf("the panel %q asks for %s, which the node does not serve", panel.Title, name[1])
			}
		}
		if len(names) < max(1, len(panel.Targets)) {
			t.Errorf("the panel %q has a query without a metric", panel.Title)
		}
	}
	if len(file.Panels) == 0 {
		t.Error("the Grafana dashboard has no panels")
	}
}
