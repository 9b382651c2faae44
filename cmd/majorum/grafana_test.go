package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/majorum-consensus/majorum/beacon/report"
)

type grafanaQuery struct{ Expr, LegendFormat string }

type series struct {
	Metric map[string]string
	Value  [2]json.RawMessage
}

// ask returns what Prometheus gives for a query now.
func ask(address, query string) ([]series, error) {
	response, err := http.PostForm("http://"+address+"/api/v1/query", url.Values{"query": {query}})
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var answer struct {
		Error string
		Data  struct{ Result []series }
	}
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil {
		return nil, err
	} else if len(answer.Data.Result) == 0 {
		return nil, fmt.Errorf("no series %s", answer.Error)
	}
	return answer.Data.Result, nil
}

// draws checks that a query has a number to draw, and that the legend tells its lines apart.
func (q grafanaQuery) draws(address, instance string) error {
	found, err := ask(address, strings.NewReplacer("$instance", instance, "$__rate_interval", "5m").Replace(q.Expr))
	legends, numbers := map[string]bool{}, 0
	for _, line := range found {
		legend := q.LegendFormat
		for label, value := range line.Metric {
			legend = strings.ReplaceAll(legend, "{{"+label+"}}", value)
		}
		if strings.Contains(legend, "{{") || legends[legend] {
			return fmt.Errorf("the legend of %v is %q", line.Metric, legend)
		}
		legends[legend] = true
		if value, err := strconv.ParseFloat(strings.Trim(string(line.Value[1]), `"`), 64); err == nil && value >= 0 {
			numbers++
		}
	}
	if err == nil && numbers == 0 {
		return fmt.Errorf("no number in %s", found)
	}
	return err
}

func TestPrometheusAnswersEveryQueryOfTheGrafanaDashboard(t *testing.T) {
	binary := os.Getenv("MAJORUM_PROMETHEUS")
	if binary == "" || testing.Short() {
		t.Skip("set MAJORUM_PROMETHEUS to a prometheus binary to run this test")
	}
	text, err := os.ReadFile("../../docs/grafana.json")
	must(t, err)
	var dashboard struct {
		Panels []struct {
			Title   string
			Targets []grafanaQuery
		}
	}
	must(t, json.Unmarshal(text, &dashboard))

	port := freePort(t)
	devnet := startProcess(t, "devnet", "--nodes=2", "--slot-time=1s", "--rpc-port=0", "--http-port", port)
	devnet.await(t, "it runs", func(report.Slot) bool { return true })
	instance, address := "127.0.0.1:"+port, "127.0.0.1:"+freePort(t)
	settings := fmt.Sprintf("scrape_configs: [{job_name: majorum, scrape_interval: 1s, static_configs: [{targets: [%q]}]}]", instance)
	prometheus := exec.Command(binary, "--config.file", writeFile(t, settings), "--storage.tsdb.path", t.TempDir(), "--web.listen-address", address)
	must(t, prometheus.Start())
	t.Cleanup(func() { _, _ = prometheus.Process.Kill(), prometheus.Wait() })
	eventually := func(what string, check func() error) {
		t.Helper()
		for began, err := time.Now(), check(); err != nil; err = check() {
			if time.Sleep(200 * time.Millisecond); time.Since(began) > 2*time.Minute {
				t.Fatalf("%s: %v", what, err)
			}
		}
	}
	holds := func(query string) {
		t.Helper()
		eventually(query, func() error { _, err := ask(address, query); return err })
	}
	control := func(action, body string) {
		response, err := http.Post("http://"+instance+"/majorum/v1/devnet/"+action, "application/json", strings.NewReader(body))
		must(t, err)
		if response.Body.Close(); response.StatusCode != http.StatusOK {
			t.Fatalf("%s: %s", action, response.Status)
		}
	}

	variable := regexp.MustCompile(`label_values\((\w+), (\w+)\)`).FindSubmatch(text)
	holds(fmt.Sprintf("%s{%s=%q}", variable[1], variable[2], instance))
	holds("increase(majorum_time_to_finality_seconds_count[5m]) > 0")
	// Only a reorg has a depth. A slot without votes in a stall makes one, whichever node proposes.
	control("sleep", `{"percent":"50"}`)
	holds("beacon_head_slot - majorum_justified_slot > 2")
	control("sleep", `{"percent":"100"}`)
	holds("majorum_participation_ratio == 0")
	control("wake", "{}")
	for _, panel := range dashboard.Panels {
		for _, query := range panel.Targets {
			eventually(panel.Title+": "+query.Expr, func() error { return query.draws(address, instance) })
		}
	}
}
