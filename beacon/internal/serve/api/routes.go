package api

import (
	_ "embed"
	"net/http"
	"strings"

	"github.com/majorum-consensus/majorum/beacon/internal/serve/dashboard"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

const statePath = "/eth/v1/beacon/states/{state_id}"

type routeTable map[string]func(*exchange) error

func (s *Server) jsonRoutes() routeTable {
	gossip, pools := s.node.Gossip, s.node.Operations
	return routeTable{
		"GET /eth/v1/node/version":         version,
		"GET /eth/v2/node/version":         s.versions,
		"GET /eth/v1/node/identity":        s.identity,
		"GET /eth/v1/node/peers":           s.peers,
		"GET /eth/v1/node/peers/{peer_id}": s.peer,
		"GET /eth/v1/node/peer_count":      s.peerCount,
		"GET /eth/v1/node/syncing":         s.syncing,

		"GET /eth/v1/config/spec":             s.settings,
		"GET /eth/v1/config/fork_schedule":    s.forkSchedule,
		"GET /eth/v1/config/deposit_contract": s.depositContract,

		"GET /eth/v1/beacon/genesis":                        s.genesis,
		"GET /eth/v1/beacon/headers":                        s.headers,
		"GET /eth/v1/beacon/headers/{block_id}":             s.header,
		"GET /eth/v1/beacon/blocks/{block_id}/root":         s.blockRoot,
		"GET /eth/v2/beacon/blocks/{block_id}/attestations": s.blockAttestations,

		"GET " + statePath + "/root":                      s.onState(stateRoot),
		"GET " + statePath + "/fork":                      s.onState(stateFork),
		"GET " + statePath + "/finality_checkpoints":      s.onState(s.finalityCheckpoints),
		"GET " + statePath + "/randao":                    s.onState(randao),
		"GET " + statePath + "/validators":                s.onState(validators),
		"POST " + statePath + "/validators":               s.onState(validators),
		"GET " + statePath + "/validators/{validator_id}": s.onState(validator),

		"GET " + statePath + "/committees":      s.onState(s.beaconCommittees),
		"GET " + statePath + "/sync_committees": s.onState(s.syncCommittees),

		"GET /eth/v1/beacon/rewards/blocks/{block_id}":          s.blockRewards,
		"POST /eth/v1/beacon/rewards/sync_committee/{block_id}": s.syncRewards,
		"POST /eth/v1/beacon/rewards/attestations/{epoch}":      s.attestationRewards,
		"POST /majorum/v1/rewards/votes/{epoch}":                s.voteRewards,

		"GET /eth/v1/beacon/pool/voluntary_exits":           pooled(&pools.Exits),
		"POST /eth/v1/beacon/pool/voluntary_exits":          submitted(&pools.Exits, gossip.SubmitExit),
		"GET /eth/v1/beacon/pool/bls_to_execution_changes":  pooled(&pools.CredentialChanges),
		"POST /eth/v1/beacon/pool/bls_to_execution_changes": s.submitCredentialChanges,
		"GET /eth/v1/beacon/pool/proposer_slashings":        pooled(&pools.ProposerSlashings),
		"POST /eth/v1/beacon/pool/proposer_slashings":       submitted(&pools.ProposerSlashings, gossip.SubmitProposerSlashing),
		"GET /eth/v2/beacon/pool/attester_slashings":        s.attesterSlashings,
		"POST /eth/v2/beacon/pool/attester_slashings":       s.submitAttesterSlashing,

		"GET /eth/v1/validator/duties/proposer/{epoch}": s.proposerDuties(0),
		"GET /eth/v2/validator/duties/proposer/{epoch}": s.proposerDuties(1),
		"GET /eth/v2/debug/beacon/heads":                s.heads,
		"GET /eth/v1/debug/fork_choice":                 s.forkChoice,

		"GET /majorum/v1/finality":                        s.finality,
		"GET /majorum/v1/votes/{slot}":                    s.votes,
		"GET /majorum/v1/checkpoints/{slot}/certificates": s.certificates,
		"GET /majorum/v1/pool/vote_slashings":             pooled(&pools.VoteSlashings),
		"POST /majorum/v1/pool/vote_slashings":            submitted(&pools.VoteSlashings, gossip.SubmitVoteSlashing),
	}
}

func (s *Server) devnetRoutes() routeTable {
	return routeTable{
		"GET /majorum/v1/devnet/nodes":      s.devnetNodes,
		"POST /majorum/v1/devnet/sleep":     s.control(50, s.setAsleep(true)),
		"POST /majorum/v1/devnet/wake":      s.control(100, s.setAsleep(false)),
		"POST /majorum/v1/devnet/partition": s.control(50, s.partition),
		"POST /majorum/v1/devnet/heal":      s.control(100, s.heal),
	}
}

// sszRoutes answer in JSON too.
func (s *Server) sszRoutes() routeTable {
	return routeTable{
		"GET /eth/v2/beacon/blocks/{block_id}":       s.block,
		"GET /eth/v3/validator/blocks/{slot}":        s.produceBlock,
		"GET /majorum/v1/blocks/{block_id}":          s.exactBlock,
		"GET /eth/v2/debug/beacon/states/{state_id}": s.onState(s.wholeState),

		"GET /eth/v1/beacon/blobs/{block_id}":                      s.blobs,
		"GET /eth/v1/debug/beacon/data_column_sidecars/{block_id}": s.dataColumns,

		"GET " + statePath + "/validator_balances":    s.onState(balances),
		"POST " + statePath + "/validator_balances":   s.onState(balances),
		"POST " + statePath + "/validator_identities": s.onState(identities),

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

func (s *Server) routes(metrics http.Handler) *http.ServeMux {
	mux := http.NewServeMux()
	for pattern, route := range s.jsonRoutes() {
		mux.Handle(pattern, s.handle(route, jsonType))
	}
	for pattern, route := range s.validatorRoutes() {
		mux.Handle(pattern, s.handle(route, jsonType))
	}
	for pattern, route := range s.sszRoutes() {
		mux.Handle(pattern, s.handle(route, jsonType, sszType))
	}
	if s.devnet != nil {
		for pattern, route := range s.devnetRoutes() {
			mux.Handle(pattern, s.handle(route, jsonType))
		}
	}
	for reason, paths := range absentRoutes {
		for _, path := range paths {
			mux.Handle(path, s.handle(absent(reason)))
		}
	}
	mux.Handle("GET /eth/v1/node/health", s.handle(s.health))
	mux.Handle("GET /eth/v1/events", s.handle(s.events))
	mux.Handle("GET /majorum/v1/openapi.yaml", s.handle(describeAPI))
	mux.Handle("GET /metrics", metrics)
	mux.Handle("GET /dashboard/snapshot", s.handle(snapshots(dashboard.NewView(s.node, s.devnet)), jsonType))
	dashboard.Register(mux)
	mux.Handle("/", s.handle(func(x *exchange) error { return unrouted(mux, x) }))
	return mux
}

//go:embed openapi.yaml
var description []byte

func describeAPI(x *exchange) error {
	x.media = "application/yaml"
	return x.sendBytes(description)
}

func snapshots(view *dashboard.View) func(*exchange) error {
	return func(x *exchange) error {
		snapshot, err := view.Snapshot()
		if err != nil {
			return err
		}
		return sendBare(x, snapshot)
	}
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
