package api

import "net/http"

// absentRoutes are the standard's routes that the node does not serve, by the reason why.
var absentRoutes = map[string][]string{
	"Majorum has no sync committees, and the node makes no light-client data": {
		"/eth/v1/beacon/light_client/bootstrap/{block_root}", "/eth/v1/beacon/light_client/updates",
		"/eth/v1/beacon/light_client/finality_update", "/eth/v1/beacon/light_client/optimistic_update",
	},
	"this route belongs to Gloas, and Majorum follows Fulu": {
		statePath + "/builders", "/eth/v1/beacon/execution_payload_bids", "/eth/v1/beacon/execution_payload_envelopes",
		"/eth/v1/beacon/execution_payload_envelopes/{block_id}", "/eth/v1/beacon/pool/payload_attestations",
		"/eth/v1/validator/duties/ptc/{epoch}", "/eth/v4/validator/blocks/{slot}", "/eth/v1/validator/payload_attestation_data",
		"/eth/v1/validator/proposer_preferences", "/eth/v1/validator/execution_payload_bids/{slot}/{builder_index}",
		"/eth/v1/validator/execution_payload_envelopes/{slot}/{beacon_block_root}",
	},
	"the node uses no builder, so all its blocks hold their payloads": {
		"/eth/v2/beacon/blinded_blocks", "/eth/v1/beacon/blinded_blocks/{block_id}", "/eth/v1/validator/register_validator",
	},
	"the standard leaves this route to the middleware of a distributed validator": {
		"/eth/v1/validator/beacon_committee_selections", "/eth/v1/validator/sync_committee_selections",
	},
}

func absent(reason string) func(*exchange) error {
	return func(*exchange) error { return fail(http.StatusNotImplemented, "%s", reason) }
}
