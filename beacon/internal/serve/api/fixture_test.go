package api

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/serve/dashboard"
	"github.com/majorum-consensus/majorum/beacon/internal/support/download"
	"github.com/majorum-consensus/majorum/beacon/network"
)

var check = lockstep.Check

// markup is what a page must not take for HTML.
const markup = `<img src=x id=injected>`

// served is a network of four nodes, and the first one's server. Each answer that
// a test gets from it is checked against the OpenAPI descriptions.
type served struct {
	*lockstep.Net
	server *Server
	node   *client.Client
	// standard is nil without the shared test data.
	standard, own *openAPI
}

func serve(t *testing.T, options network.Options) *served {
	generated := rig.Generate(t, options)
	generated.Spec.SHARD_COMMITTEE_PERIOD = 0 // so that a validator may exit
	net := lockstep.Start(t, lockstep.Options{Network: generated, Shares: []uint64{16, 16, 16, 16}, Configure: func(_ int, cfg *client.Config) {
		copy(cfg.Graffiti[:], markup)
	}})
	s := &served{Net: net, node: net.Node(0), own: loadOpenAPI(t, "openapi.yaml")}
	s.server = start(t, Config{Node: s.node, Devnet: &dashboard.Devnet{Cluster: net.Cluster, Names: []string{"node 0", "node 1", "node 2", "node 3"}}})
	if shared := os.Getenv("MAJORUM_SHARED"); shared != "" {
		s.standard = loadOpenAPI(t, filepath.Join(shared, "real/beacon-api/beacon-node-oapi.yaml"))
	}
	return s
}

func start(t *testing.T, cfg Config) *Server {
	server, err := Start(cfg)
	check(t, err)
	t.Cleanup(func() { check(t, server.Close()) })
	return server
}

// with returns the fixture with another server.
func (s served) with(server *Server) *served {
	s.server = server
	return &s
}

type answer struct {
	*http.Response
	body []byte
}

// call sends a request, with headers as name and value in turn.
func (s *served) call(t *testing.T, method, path, body string, headers ...string) answer {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, s.server.URL()+path, strings.NewReader(body))
	check(t, err)
	for pair := range slices.Chunk(headers, 2) {
		if request.Header.Set(pair[0], pair[1]); pair[0] == "Host" {
			request.Host = pair[1]
		}
	}
	response, err := http.DefaultClient.Do(request)
	check(t, err)
	defer response.Body.Close()
	a := answer{Response: response}
	a.body, err = io.ReadAll(response.Body)
	check(t, err)
	// The standard's schemas of a state, a new block and an aggregate have the mainnet preset's lengths.
	ofPreset := strings.HasPrefix(path, download.StatesRoute) || strings.Contains(path, "/v3/") || strings.Contains(path, "contribution?") ||
		method == http.MethodGet && (strings.Contains(path, "aggregate_attestation") || strings.Contains(path, "pool/attestations"))
	described := a.Header.Get(versionHeader) != "majorum" && (s.node.Spec.PRESET_BASE == "mainnet" || !ofPreset)
	if s.own.verify(t, a); s.standard != nil && described {
		s.standard.verify(t, a)
	}
	return a
}

func (s *served) get(t *testing.T, path string, headers ...string) answer {
	t.Helper()
	return s.call(t, http.MethodGet, path, "", headers...).expect(t, http.StatusOK)
}

func (s *served) post(t *testing.T, path, body string, headers ...string) answer {
	t.Helper()
	return s.call(t, http.MethodPost, path, body, headers...)
}

// expect checks the status, and that an error has the standard's body.
func (a answer) expect(t *testing.T, status int) answer {
	t.Helper()
	if a.StatusCode != status {
		t.Fatalf("%s %.200s: status %d, want %d: %.300s", a.Request.Method, a.Request.URL.RequestURI(), a.StatusCode, status, a.body)
	}
	if status >= http.StatusBadRequest && (a.at(t, "code") != strconv.Itoa(status) || a.at(t, "message") == "") {
		t.Errorf("%s: the error's body is %s", a.Request.URL.Path, a.body)
	}
	return a
}

// at returns the JSON at a path such as data.0.slot, a string without its quotes. The key # is an array's length.
func (a answer) at(t *testing.T, path string) string {
	t.Helper()
	rest := json.RawMessage(a.body)
	for key := range strings.SplitSeq(path, ".") {
		var items []json.RawMessage
		var members map[string]json.RawMessage
		if json.Unmarshal(rest, &members) == nil && members[key] != nil {
			rest = members[key]
		} else if at, err := strconv.Atoi(key); json.Unmarshal(rest, &items) == nil && err == nil && at < len(items) {
			rest = items[at]
		} else if key == "#" && items != nil {
			return strconv.Itoa(len(items))
		} else {
			t.Fatalf("%s: no %s in %.300s", a.Request.URL.Path, path, a.body)
		}
	}
	return string(bytes.Trim(rest, `"`))
}

// fields maps paths to the values that they should have, as fmt prints those.
type fields map[string]any

func (a answer) has(t *testing.T, want fields) answer {
	t.Helper()
	for path, value := range want {
		if got := a.at(t, path); got != fmt.Sprint(value) {
			t.Errorf("%.200s: %s is %.200s, want %v", a.Request.URL.RequestURI(), path, got, value)
		}
	}
	return a
}

func asJSON[T any](t *testing.T, v T) string {
	text, err := json.Marshal(v)
	check(t, err)
	return string(text)
}

// stepsBeyondRace are the steps whose libraries take too long to build a second time.
var stepsBeyondRace []step

type step struct {
	name string
	run  func(*served, *testing.T)
}

// The steps share one network, since to run one is most of their cost. It forks in slot 8, and slot 11 is empty.
func TestAPI(t *testing.T) {
	s := serve(t, network.Options{ForkEpoch: 1})
	for s.Slot() < 10 {
		s.Run(1)
	}
	s.post(t, "/majorum/v1/devnet/sleep", `{"percent":"100"}`).expect(t, http.StatusOK)
	s.Step()
	s.post(t, "/majorum/v1/devnet/wake", "").expect(t, http.StatusOK)
	for s.Slot() < 17 {
		s.Run(1)
	}
	s.RunUntil(8, "finality is steady", s.Steady)
	for _, step := range slices.Concat([]step{
		{"ids", (*served).testIDs},
		{"SSZ", (*served).testSSZ},
		{"finality", (*served).testFinality},
		{"votes", (*served).testVotes},
		{"validators", (*served).testValidators},
		{"versions", (*served).testVersions},
		{"columns", (*served).testColumns},
		{"duties", (*served).testDuties},
		{"bad input", (*served).testBadInput},
		{"guards of the controls", (*served).testGuards},
	}, stepsBeyondRace, []step{
		{"metrics", (*served).testMetrics},
		{"events", (*served).testEvents},
		{"subscribers", (*served).testSubscriberLimit},
		{"old slots", (*served).testOldSlots},
		{"pools", (*served).testPools},
	}) {
		t.Run(step.name, func(t *testing.T) { step.run(s, t) })
	}
}
