package api

import (
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/internal/serve/dashboard"
	"github.com/majorum-consensus/majorum/ssz"
)

func (s *served) testBadInput(t *testing.T) {
	const huge = "18446744073709551615"
	unknown := ssz.Root{1}.String()
	for _, route := range []string{"/eth/v2/beacon/blocks/*", "/eth/v1/beacon/headers/*", "/majorum/v1/blocks/*", "/eth/v2/debug/beacon/states/*", states + "*/validators"} {
		for id, status := range map[string]int{"9999": 404, huge: 404, unknown: 404, huge + "0": 400, "-1": 400, "0x12": 400, "latest": 400, unknown + "00": 400} {
			s.call(t, http.MethodGet, strings.Replace(route, "*", id, 1), "").expect(t, status)
		}
	}
	for path, status := range map[string]int{
		states + "head/validators/64":                                                404,
		states + "head/validators/" + ssz.BLSPubkey{1}.String():                      404,
		states + "head/validators/0x12":                                              400,
		states + "head/validators?id=x":                                              400,
		states + "head/validators?status=asleep":                                     400,
		states + "head/validators?id=" + strings.Repeat("1,", maxQueryIDs):           200,
		states + "head/validator_balances?id=" + strings.Repeat("1,", maxQueryIDs+1): 414,
		states + "head/randao?epoch=99":                                              400,
		"/eth/v1/beacon/headers?slot=x":                                              400,
		"/eth/v1/beacon/headers?slot=" + huge:                                        200,
		"/eth/v1/beacon/headers?parent_root=1":                                       400,
		"/eth/v1/node/peers/x":                                                       400,
		"/eth/v1/node/peers/" + s.node.Host.ID().String():                            404,
		"/eth/v1/node/peers?state=x":                                                 400,
		"/eth/v1/node/health?syncing_status=600":                                     400,
		"/eth/v1/validator/duties/proposer/" + huge:                                  400,
		"/eth/v1/events":                                                             400,
		"/eth/v1/events?topics=head,weather":                                         400,
		"/majorum/v1/votes/x":                                                        400,
		"/majorum/v1/votes/" + huge:                                                  404,
		"/majorum/v1/checkpoints/3/certificates":                                     404,
		"/majorum/v1/devnet/sleep":                                                   405,
		"/eth/v1/nothing":                                                            404,
	} {
		s.call(t, http.MethodGet, path, "").expect(t, status)
	}
	s.call(t, http.MethodGet, "/eth/v1/beacon/genesis", "", "Accept", sszType).expect(t, http.StatusNotAcceptable)

	balances := states + "head/validator_balances"
	s.post(t, balances, `["1"]`, "Content-Type", sszType).expect(t, http.StatusUnsupportedMediaType)
	s.post(t, balances, "["+strings.Repeat(`"1",`, maxBodyIDs)+`"1"]`).expect(t, http.StatusBadRequest)
	s.post(t, balances, strings.Repeat(" ", maxBodyBytes+1)).expect(t, http.StatusRequestEntityTooLarge)
	for pattern := range s.server.jsonRoutes() {
		if path, posts := strings.CutPrefix(pattern, "POST "); posts && strings.Contains(path, "/pool/") {
			for _, body := range []string{"", "null", "{", "{}", "[{}]", "7", `{"message":{"validator_index":"` + huge + `"}}`} {
				s.post(t, path, body).expect(t, http.StatusBadRequest)
			}
		}
	}

	port, _ := strconv.Atoi(s.server.URL()[strings.LastIndex(s.server.URL(), ":")+1:])
	if _, err := Start(Config{Node: s.node, Port: port}); err == nil || !strings.Contains(err.Error(), "--http-port") {
		t.Errorf("a port in use gives the error %v", err)
	}
	s.node.Chain.SetSyncing(true)
	defer s.node.Chain.SetSyncing(false)
	s.call(t, http.MethodGet, "/eth/v1/node/health", "").expect(t, http.StatusPartialContent)
	s.call(t, http.MethodGet, "/eth/v1/validator/duties/proposer/1", "").expect(t, http.StatusServiceUnavailable)
}

// All of these requests go to the test's own server; only their headers name other sites.
func (s *served) testGuards(t *testing.T) {
	const devnet = "/majorum/v1/devnet/"
	plain := s.with(start(t, Config{Node: s.Node(1)}))
	scripted := s.with(start(t, Config{Node: s.Node(1), Devnet: &dashboard.Devnet{Cluster: s.Cluster, Scripted: true}}))
	for _, action := range []string{"sleep", "wake", "partition", "heal"} {
		for _, headers := range [][]string{
			{"Origin", "http://other.example"}, {"Origin", "null"}, {"Origin", "http://127.0.0.1:1"}, {"Sec-Fetch-Site", "cross-site"},
			{"Host", "other.example"}, {"Host", "localhost.other.example"}, {"Host", "192.0.2.1:5052"},
			{"Host", "other.example", "Origin", "http://other.example", "Sec-Fetch-Site", "same-origin"},
		} {
			s.post(t, devnet+action, "", headers...).expect(t, http.StatusForbidden)
		}
		plain.post(t, devnet+action, "").expect(t, http.StatusNotFound)
		scripted.post(t, devnet+action, "").expect(t, http.StatusConflict)
	}
	for _, body := range []string{`{"nodes":["4"]}`, `{"percent":"101"}`, `{"percent":"-1"}`, `{"nodes":[],"percent":"5"}`, `{"node":["1"]}`} {
		s.post(t, devnet+"sleep", body).expect(t, http.StatusBadRequest)
	}
	s.post(t, devnet+"partition", `{"percent":"100"}`).expect(t, http.StatusBadRequest)
	s.get(t, devnet+"nodes").has(t, fields{"data.3.asleep": false, "data.3.side": 0, "data.3.stake": 0.25})
	plain.get(t, "/dashboard/snapshot").has(t, fields{"controls": "", "nodes.#": 1})

	s.post(t, devnet+"sleep", `{"percent":26}`, "Origin", s.server.URL()).has(t, fields{"data.1.asleep": false, "data.2.asleep": true, "data.3.asleep": true})
	s.post(t, devnet+"wake", `{"nodes":["2"]}`).has(t, fields{"data.2.asleep": false, "data.3.asleep": true})
	s.post(t, devnet+"wake", "", "Host", "localhost:8080", "Origin", "http://localhost:8080").has(t, fields{"data.3.asleep": false})
}
