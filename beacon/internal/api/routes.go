package api

import (
	"net/http"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

const statePath = "/eth/v1/beacon/states/{state_id}"

type routeTable map[string]func(*exchange) error

func (s *Server) jsonRoutes() routeTable {
	return routeTable{
		"GET /eth/v1/beacon/genesis":                        s.genesis,
		"GET /eth/v1/beacon/headers":                        s.headers,
		"GET /eth/v1/beacon/headers/{block_id}":             s.header,
		"GET /eth/v1/beacon/blocks/{block_id}/root":         s.blockRoot,
		"GET /eth/v2/beacon/blocks/{block_id}/attestations": s.blockAttestations,

		"GET " + statePath + "/root":                 s.onState(stateRoot),
		"GET " + statePath + "/fork":                 s.onState(stateFork),
		"GET " + statePath + "/finality_checkpoints": s.onState(s.finalityCheckpoints),
		"GET " + statePath + "/randao":               s.onState(randao),

		"GET /majorum/v1/finality": s.finality,
	}
}

// sszRoutes answer in JSON too.
func (s *Server) sszRoutes() routeTable {
	return routeTable{
		"GET /eth/v2/beacon/blocks/{block_id}":       s.block,
		"GET /majorum/v1/blocks/{block_id}":          s.exactBlock,
		"GET /eth/v2/debug/beacon/states/{state_id}": s.onState(s.wholeState),

		"GET " + statePath + "/pending_deposits": s.onState(stateList(
			func(st *state.State) *state.List[ssz.PendingDeposit] { return &st.PendingDeposits })),
		"GET " + statePath + "/pending_partial_withdrawals": s.onState(stateList(
			func(st *state.State) *state.List[ssz.PendingPartialWithdrawal] { return &st.PendingPartialWithdrawals })),
		"GET " + statePath + "/pending_consolidations": s.onState(stateList(
			func(st *state.State) *state.List[ssz.PendingConsolidation] { return &st.PendingConsolidations })),
		"GET " + statePath + "/proposer_lookahead": s.onState(stateList(
			func(st *state.State) *state.List[ssz.ValidatorIndex] { return &st.ProposerLookahead })),
	}
}

func (s *Server) routes() *http.ServeMux {
	mux := http.NewServeMux()
	for pattern, route := range s.jsonRoutes() {
		mux.Handle(pattern, s.handle(route, jsonType))
	}
	for pattern, route := range s.sszRoutes() {
		mux.Handle(pattern, s.handle(route, jsonType, sszType))
	}
	mux.Handle("/", s.handle(func(x *exchange) error { return unrouted(mux, x) }))
	return mux
}

// unrouted gives the standard's error body, where the mux would give plain text.
func unrouted(mux *http.ServeMux, x *exchange) error {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		other := *x.Request
		other.Method = method
		if _, pattern := mux.Handler(&other); pattern != "/" {
			allowed = append(allowed, method)
		}
	}
	if allowed == nil {
		return notFound("there is no route %.200q", x.URL.Path)
	}
	x.w.Header().Set("Allow", strings.Join(allowed, ", "))
	return fail(http.StatusMethodNotAllowed, "this route takes %s", strings.Join(allowed, " or "))
}
