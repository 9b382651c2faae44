package api

import (
	"net/http"
	"testing"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

func (s *served) testPools(t *testing.T) {
	const pool = "/eth/v1/beacon/pool/"
	st, keys := s.node.Chain.HeadState(), s.Keys(0, 4)
	await := s.follow(t, "head,voluntary_exit,proposer_slashing,bls_to_execution_change")
	submit := func(path, body string) {
		t.Helper()
		s.post(t, path, body, "Content-Type", jsonType).expect(t, http.StatusOK)
		s.post(t, path, body).expect(t, http.StatusOK)
		s.get(t, path).has(t, fields{"data.#": 1, "data.0": body})
	}

	var exit ssz.SignedVoluntaryExit
	exit.Message.ValidatorIndex = 1
	exit.Signature = keys[1].Sign(ssz.SigningRoot(ssz.HashTreeRoot(&exit.Message), common.DOMAIN_VOLUNTARY_EXIT, st.Spec.CAPELLA_FORK_VERSION, st.GenesisValidatorsRoot))
	submit(pool+"voluntary_exits", asJSON(t, exit))
	await("voluntary_exit", asJSON(t, exit))
	forged := exit
	forged.Signature = keys[2].Sign(ssz.Root{})
	s.post(t, pool+"voluntary_exits", asJSON(t, forged)).expect(t, http.StatusBadRequest)

	var headers [2]ssz.SignedBeaconBlockHeader
	var votes [2]ssz.Aggregate
	for i := range byte(2) {
		header := ssz.BeaconBlockHeader{Slot: st.Slot, ProposerIndex: 2, BodyRoot: ssz.Root{i}}
		headers[i] = ssz.SignedBeaconBlockHeader{Message: header, Signature: keys[2].Sign(transition.SigningRoot(st, ssz.HashTreeRoot(&header), common.DOMAIN_BEACON_PROPOSER, st.Epoch()))}
		votes[i] = ssz.NewAggregate(ssz.VoteData{Slot: st.Slot, Head: ssz.Root{i}, Target: ssz.Checkpoint{Slot: st.Slot}}, 3)
		votes[i].Signature = keys[3].Sign(transition.VoteSigningRoot(st, votes[i].Data))
	}
	submit(pool+"proposer_slashings", asJSON(t, ssz.ProposerSlashing{SignedHeader1: headers[0], SignedHeader2: headers[1]}))
	await("proposer_slashing", asJSON(t, headers[1]))
	submit("/majorum/v1/pool/vote_slashings", asJSON(t, ssz.VoteSlashing{Aggregate1: votes[0], Aggregate2: votes[1]}))

	// These validators already withdraw to an address.
	s.post(t, pool+"bls_to_execution_changes", asJSON(t, make([]ssz.SignedBLSToExecutionChange, 2))).
		expect(t, http.StatusBadRequest).has(t, fields{"failures.#": 2, "failures.1.index": 1})

	if s.Settle(); len(s.Node(1).Operations.Exits.All()) != 1 {
		t.Error("the exit has not reached a peer")
	}
	s.Run(2)
	s.get(t, states+"head/validators?status=active_exiting").has(t, fields{"data.#": 1, "data.0.index": 1})
	s.get(t, states+"head/validators?status=active_slashed").has(t, fields{"data.#": 2, "data.0.index": 2, "data.1.index": 3})
}
