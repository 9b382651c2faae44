package api

import (
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

// constants are the specification's values that no preset or config.yaml has, and that tools look up.
var constants = map[string]string{
	"GENESIS_SLOT": "0", "GENESIS_EPOCH": "0", "FAR_FUTURE_EPOCH": config.Never.String(),
	"BASE_REWARDS_PER_EPOCH": "4", "DEPOSIT_CONTRACT_TREE_DEPTH": "32", "JUSTIFICATION_BITS_LENGTH": "4",
	"BLS_WITHDRAWAL_PREFIX": "0x00", "ETH1_ADDRESS_WITHDRAWAL_PREFIX": "0x01", "COMPOUNDING_WITHDRAWAL_PREFIX": "0x02",
	"UNSET_DEPOSIT_REQUESTS_START_INDEX": config.Never.String(), "FULL_EXIT_REQUEST_AMOUNT": "0",
	"TARGET_AGGREGATORS_PER_COMMITTEE": "16", "TARGET_AGGREGATORS_PER_SYNC_SUBCOMMITTEE": "16", "SYNC_COMMITTEE_SUBNET_COUNT": "4",

	"FIELD_ELEMENTS_PER_CELL": "64", "FIELD_ELEMENTS_PER_EXT_BLOB": "8192", "CELLS_PER_EXT_BLOB": "128", "KZG_COMMITMENTS_INCLUSION_PROOF_DEPTH": "4",

	"DOMAIN_BEACON_PROPOSER": "0x00000000", "DOMAIN_BEACON_ATTESTER": "0x01000000", "DOMAIN_RANDAO": "0x02000000",
	"DOMAIN_DEPOSIT": "0x03000000", "DOMAIN_VOLUNTARY_EXIT": "0x04000000", "DOMAIN_SELECTION_PROOF": "0x05000000",
	"DOMAIN_AGGREGATE_AND_PROOF": "0x06000000", "DOMAIN_SYNC_COMMITTEE": "0x07000000",
	"DOMAIN_SYNC_COMMITTEE_SELECTION_PROOF": "0x08000000", "DOMAIN_CONTRIBUTION_AND_PROOF": "0x09000000",
	"DOMAIN_BLS_TO_EXECUTION_CHANGE": "0x0a000000", "DOMAIN_APPLICATION_MASK": "0x00000001",

	"DOMAIN_VOTE": ssz.DomainVote().String(), "VALIDATORS_PER_WINDOW": number(ssz.ValidatorsPerWindow).String(),
	"MAX_AGGREGATES": number(ssz.MaxAggregates).String(), "MAX_VOTE_SLASHINGS": number(ssz.MaxVoteSlashings).String(),
}

func (s *Server) settings(x *exchange) error {
	all := map[string]any{} // text, but for the blob schedule
	for key, text := range constants {
		all[key] = text
	}
	for _, setting := range s.spec.Settings() {
		all[setting.Key] = setting.Value
	}
	schedule := []map[string]number{}
	for _, limit := range s.spec.BlobSchedule {
		schedule = append(schedule, map[string]number{"EPOCH": number(limit.Epoch), "MAX_BLOBS_PER_BLOCK": number(limit.MaxBlobs)})
	}
	all["BLOB_SCHEDULE"] = schedule
	return send(x, all)
}

func (s *Server) forkSchedule(x *exchange) error {
	var forks []ssz.Fork
	previous := s.spec.GENESIS_FORK_VERSION
	for fork := ssz.Phase0; fork <= ssz.Majorum; fork++ {
		if version, epoch := s.spec.Schedule(fork); epoch != config.Never {
			forks, previous = append(forks, ssz.Fork{PreviousVersion: previous, CurrentVersion: version, Epoch: epoch}), version
		}
	}
	return send(x, forks)
}

func (s *Server) depositContract(x *exchange) error {
	return send(x, struct {
		ChainID number      `json:"chain_id"`
		Address ssz.Address `json:"address"`
	}{s.spec.DEPOSIT_CHAIN_ID, s.spec.DEPOSIT_CONTRACT_ADDRESS})
}
