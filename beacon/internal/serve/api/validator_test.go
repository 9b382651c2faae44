package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/internal/support/clock"
	duties "github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// guest is a test that holds all keys, at two nodes that have none.
type guest struct {
	*served
	spare *served
	t     *testing.T
}

func (g guest) sign(i ssz.ValidatorIndex, object ssz.Root, domain ssz.DomainType) ssz.BLSSignature {
	spec := g.node.Spec
	return bls.InsecureKey(uint64(i)).Sign(ssz.SigningRoot(object, domain, spec.VersionAt(spec.EpochOf(g.Slot())), g.Network.State.GenesisValidatorsRoot))
}

func decoded[T any](t *testing.T, a answer) (data T) {
	check(t, json.Unmarshal([]byte(a.at(t, "data")), &data))
	return data
}

// propose has one node build the slot's block and the other publish it, in JSON, after what both must refuse.
func (g guest) propose() {
	t, slot, spec := g.t, g.Slot(), g.node.Spec
	proposer, _ := transition.Proposer(g.node.Chain.HeadState(), slot)
	route := fmt.Sprintf("/eth/v3/validator/blocks/%d?randao_reveal=", slot)
	reveal := g.sign(proposer, ssz.HashTreeRoot(spec.EpochOf(slot)), common.DOMAIN_RANDAO)
	g.call(t, http.MethodGet, route+ssz.BLSSignature{0xc0}.String(), "").expect(t, http.StatusBadRequest)
	g.get(t, route+ssz.BLSSignature{0xc0}.String()+"&skip_randao_verification")
	encoded := g.get(t, route+reveal.String()+"&graffiti="+ssz.Root{2}.String(), "Accept", sszType)
	rival, err := duties.DecodeContents(spec, encoded.body, false)
	check(t, err)
	given := decoded[duties.ContentsJSON](t, g.get(t, route+reveal.String()).has(t, fields{"version": spec.ForkAt(spec.EpochOf(slot)), "execution_payload_blinded": false}))
	signed := func(block ssz.Block, by ssz.ValidatorIndex) string {
		whole := &ssz.SignedBlock{Message: block, Signature: g.sign(by, ssz.HashTreeRoot(spec.Wrap(&block)), common.DOMAIN_BEACON_PROPOSER)}
		return asJSON(t, duties.ContentsJSON{SignedBlock: whole, Proofs: given.Proofs, Blobs: given.Blobs})
	}
	publish := func(body string, status int, why string) {
		t.Helper()
		if a := g.spare.post(t, "/eth/v2/beacon/blocks", body).expect(t, status); !bytes.Contains(a.body, []byte(why)) {
			t.Errorf("the answer is %s, without %q", a.body, why)
		}
	}
	spoiled := *given.Block
	spoiled.StateRoot[0]++
	publish(signed(*given.Block, proposer^1), http.StatusBadRequest, "wrong signature")
	publish(signed(spoiled, proposer), http.StatusBadRequest, "wrong state root")
	publish(signed(*given.Block, proposer), http.StatusOK, "")
	publish(signed(*given.Block, proposer), http.StatusOK, "")
	publish(signed(rival.Block.Message, proposer), http.StatusBadRequest, "another block")
	if g.Settle(); g.node.Chain.Status().Highest != slot {
		t.Errorf("the block of slot %d has not reached the other node", slot)
	}
}

func (g guest) attest() {
	t, slot := g.t, g.Slot()
	var all []ssz.ValidatorIndex
	for i := range ssz.ValidatorIndex(64) {
		all = append(all, i)
	}
	seats := decoded[[]duties.AttesterDuty](t, g.post(t, validatorPath+"duties/attester/0", asJSON(t, all)).has(t, fields{"data.#": 64}))
	g.post(t, validatorPath+"duties/attester/1", asJSON(t, all)).has(t, fields{"data.#": 0}) // Majorum's
	g.post(t, validatorPath+"duties/attester/2", "[]").expect(t, http.StatusBadRequest)
	data := decoded[ssz.AttestationData](t, g.get(t, fmt.Sprint(validatorPath, "attestation_data?committee_index=0&slot=", slot)))
	var attestations []ssz.SingleAttestation
	for _, seat := range seats {
		if seat.Slot == slot && seat.Committee == 1 {
			signature := g.sign(seat.Validator, ssz.HashTreeRoot(&data), common.DOMAIN_BEACON_ATTESTER)
			attestations = append(attestations, ssz.SingleAttestation{CommitteeIndex: 1, AttesterIndex: seat.Validator, Data: data, Signature: signature})
		}
	}
	aggregate := fmt.Sprintf("/eth/v2/validator/aggregate_attestation?slot=%d&committee_index=1&attestation_data_root=%s", slot, ssz.HashTreeRoot(&data))
	g.call(t, http.MethodGet, aggregate, "").expect(t, http.StatusNotFound)
	attestations[1].Signature = attestations[0].Signature
	const pool = "/eth/v2/beacon/pool/attestations"
	g.post(t, pool, asJSON(t, attestations[:3])).expect(t, http.StatusBadRequest).has(t, fields{"failures.#": 1, "failures.0.index": 1})
	g.post(t, pool, string(ssz.Encode(&attestations[3])), "Content-Type", sszType).expect(t, http.StatusOK)
	g.get(t, aggregate).has(t, fields{"data.aggregation_bits": "0x1d"})
	g.get(t, fmt.Sprint(pool, "?slot=", slot)).has(t, fields{"data.#": 1})
	g.post(t, validatorPath+"liveness/0", asJSON(t, []ssz.ValidatorIndex{attestations[0].AttesterIndex, 1 << 40})).has(t, fields{"data.0.is_live": true, "data.1.is_live": false})

	member := decoded[[]duties.SyncDuty](t, g.post(t, validatorPath+"duties/sync/0", asJSON(t, all)))[0]
	signature := g.sign(member.Validator, data.BeaconBlockRoot, common.DOMAIN_SYNC_COMMITTEE)
	messages := []ssz.SyncCommitteeMessage{{Slot: slot, BeaconBlockRoot: data.BeaconBlockRoot, ValidatorIndex: member.Validator, Signature: signature}}
	g.post(t, "/eth/v1/beacon/pool/sync_committees", asJSON(t, messages)).expect(t, http.StatusOK)
	g.get(t, fmt.Sprintf("%ssync_committee_contribution?slot=%d&subcommittee_index=%d&beacon_block_root=%s", validatorPath, slot, member.Seats[0]/8, data.BeaconBlockRoot))
}

func (g guest) vote() {
	t, slot := g.t, g.Slot()
	route := fmt.Sprint(ownValidatorPath, "vote_data/", slot)
	early := make(chan int, 1)
	go func() {
		defer close(early)
		if response, err := http.Get(g.server.URL() + route); err == nil {
			early <- response.StatusCode
			response.Body.Close()
		}
	}()
	select {
	case status := <-early:
		t.Fatalf("before the vote phase the answer is %d", status)
	case <-time.After(50 * time.Millisecond):
	}
	if g.Through(clock.Vote); <-early != http.StatusOK {
		t.Error("the request that waited has failed")
	}
	data := decoded[duties.Ballot](t, g.get(t, route).has(t, fields{"data.validator_count": 64, "data.vote.head": g.node.Chain.Status().Head.Root})).Data
	var votes []ssz.Vote
	for i := range ssz.ValidatorIndex(4) {
		votes = append(votes, ssz.Vote{ValidatorIndex: i, Data: data, Signature: g.sign(i&^1, data.Root(), ssz.DomainVote())})
	}
	refused := fields{"failures.#": 1, "failures.0.index": 1, "failures.0.message": "wrong signature"}
	g.post(t, ownValidatorPath+"votes", asJSON(t, votes[:2])).expect(t, http.StatusBadRequest).has(t, refused)
	g.post(t, ownValidatorPath+"aggregates", asJSON(t, []ssz.Aggregate{votes[2].Aggregate(), votes[3].Aggregate()})).expect(t, http.StatusBadRequest).has(t, refused)
	g.post(t, fmt.Sprint(ownValidatorPath, "standing/", slot), `["0","1000000000000"]`).has(t, fields{"data.vouched": false})
	g.Through(clock.Merge)
	g.spare.post(t, fmt.Sprint(ownValidatorPath, "liveness/", slot), `["0","1","2","3"]`).
		has(t, fields{"data.0.is_live": true, "data.1.is_live": false, "data.2.is_live": true, "data.3.is_live": false})
}

// junk must be a 400 wherever a route has a meaning.
func (g guest) junk(routes routeTable) {
	for pattern := range routes {
		method, path, _ := strings.Cut(strings.NewReplacer("{slot}", "18446744073709551615", "{epoch}", "18446744073709551615").Replace(pattern), " ")
		for _, body := range []string{"", "null", "{", "{}", "7", "[7]", `{"signed_block":{"message":{"body":{}}}}`, "[{}]", "[null]", `[{"validator_index":"1"}]`} {
			if !strings.HasSuffix(path, "pool/attestations") || method == http.MethodPost {
				g.call(g.t, method, path, body).expect(g.t, http.StatusBadRequest)
			}
		}
	}
}

func TestValidatorRoutes(t *testing.T) {
	net := lockstep.Start(t, lockstep.Options{Network: rig.Generate(t, network.Options{ForkEpoch: 1}), Shares: []uint64{0, 0}})
	s := &served{Net: net, node: net.Node(0), own: loadOpenAPI(t, "openapi.yaml"), server: start(t, Config{Node: net.Node(0)})}
	if shared := os.Getenv("MAJORUM_SHARED"); shared != "" {
		s.standard = loadOpenAPI(t, filepath.Join(shared, "real/beacon-api/beacon-node-oapi.yaml"))
	}
	g := guest{s, s.with(start(t, Config{Node: net.Node(1)})), t}
	events := s.server.hub.join([]string{attributesTopic, singleAttestationTopic})
	g.post(t, validatorPath+"prepare_beacon_proposer", `[{"validator_index":"0","fee_recipient":"`+ssz.Address{7}.String()+`"}]`).expect(t, http.StatusOK)
	g.Run(2)
	g.Through(clock.Propose)
	g.propose()
	g.attest()
	g.junk(s.server.validatorRoutes())
	var heard []byte
	for len(events) > 0 {
		heard = append(heard, <-events...)
	}
	if !bytes.Contains(heard, []byte(`"proposal_slot":"2"`)) || bytes.Count(heard, []byte("event: single_attestation")) != 3 {
		t.Errorf("the events are %s", heard)
	}

	for g.Slot() < 9 {
		g.Through(clock.Propose)
	}
	g.propose()
	g.vote()
	g.post(t, validatorPath+"duties/attester/1", "[]").expect(t, http.StatusNotImplemented)
	g.call(t, http.MethodGet, ownValidatorPath+"vote_data/8", "").expect(t, http.StatusBadRequest)
	s.node.Chain.SetSyncing(true)
	g.call(t, http.MethodGet, ownValidatorPath+"vote_data/9", "").expect(t, http.StatusServiceUnavailable)

	// A node that starts in mid-slot is joining.
	check(t, errors.Join(g.spare.server.Close(), net.Stop(1), net.Start(t.Context(), 1)))
	s.with(start(t, Config{Node: net.Node(1)})).call(t, http.MethodGet, ownValidatorPath+"vote_data/9", "").expect(t, http.StatusServiceUnavailable)
}
