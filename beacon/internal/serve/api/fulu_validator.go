package api

import (
	"cmp"
	"net/http"
	"slices"

	duties "github.com/majorum-consensus/majorum/beacon/internal/validator"
	"github.com/majorum-consensus/majorum/internal/committees"
	"github.com/majorum-consensus/majorum/ssz"
)

// fuluValidatorRoutes have no meaning from the fork on.
func (s *Server) fuluValidatorRoutes() routeTable {
	desk := s.node.Guest()
	return routeTable{
		"POST " + validatorPath + "duties/attester/{epoch}":        s.attesterDuties,
		"POST " + validatorPath + "beacon_committee_subscriptions": accepted(desk.SubscribeCommittees),
		"GET " + validatorPath + "attestation_data":                s.attestationData,
		"GET /eth/v2/beacon/pool/attestations":                     s.pooledAttestations,
		"POST /eth/v2/beacon/pool/attestations":                    s.unlessSyncing(s.submitAttestations),
		"GET /eth/v2/validator/aggregate_attestation":              s.aggregateAttestation,
		"POST /eth/v2/validator/aggregate_and_proofs":              s.unlessSyncing(accepted(desk.PublishAggregateAndProofs)),

		"POST " + validatorPath + "duties/sync/{epoch}":          s.syncDuties,
		"POST " + validatorPath + "sync_committee_subscriptions": accepted(desk.SubscribeSyncCommittees),
		"POST /eth/v1/beacon/pool/sync_committees":               s.unlessSyncing(accepted(desk.PublishSyncMessages)),
		"GET " + validatorPath + "sync_committee_contribution":   s.syncContribution,
		"POST " + validatorPath + "contribution_and_proofs":      s.unlessSyncing(accepted(desk.PublishContributions)),
	}
}

// dutiesRequest reads an epoch in a range, and validators. Nobody has Fulu's duties from the fork on.
func (s *Server) dutiesRequest(x *exchange, first, last ssz.Epoch) (ssz.Epoch, []ssz.ValidatorIndex, error) {
	epoch, err := parseNumber[ssz.Epoch]("epoch", x.PathValue("epoch"))
	if first = max(first, s.node.Network.State.Epoch()); err == nil && (epoch < first || epoch > last) {
		err = badRequest("these duties are known for the epochs %d to %d", first, last)
	}
	if err = cmp.Or(err, s.ready()); err != nil {
		return 0, nil, err
	}
	validators, err := entries[ssz.ValidatorIndex](x)
	if !s.isFulu(epoch) {
		validators = nil
	}
	return epoch, validators, err
}

func (s *Server) newestEpoch() ssz.Epoch {
	return max(s.presentEpoch(), s.spec.EpochOf(s.chain.NewestSlot()))
}

func (s *Server) attesterDuties(x *exchange) error {
	epoch, validators, err := s.dutiesRequest(x, max(s.presentEpoch(), 1)-1, s.newestEpoch()+1)
	if err != nil {
		return err
	}
	dependent, found, err := s.node.Guest().AttesterDuties(x.Context(), epoch, validators)
	if err != nil {
		return err
	}
	return sendWith(x, metadata{DependentRoot: &dependent, Optimistic: new(false)}, append([]duties.AttesterDuty{}, found...))
}

func (s *Server) syncDuties(x *exchange) error {
	period := s.spec.EPOCHS_PER_SYNC_COMMITTEE_PERIOD
	epoch, validators, err := s.dutiesRequest(x, s.presentEpoch()/period*period, (s.newestEpoch()/period+2)*period-1)
	if err != nil {
		return err
	}
	found, err := s.node.Guest().SyncDuties(x.Context(), epoch, validators)
	if err != nil {
		return err
	}
	return sendWith(x, metadata{Optimistic: new(false)}, append([]duties.SyncDuty{}, found...))
}

func needNumber[T ~uint64](x *exchange, name string) (T, error) {
	return parseNumber[T](name, x.URL.Query().Get(name))
}

func needRoot(x *exchange, name string) (root ssz.Root, err error) {
	err = parseHex(name, x.URL.Query().Get(name), root[:])
	return root, err
}

func (s *Server) attestationData(x *exchange) error {
	slot, slotErr := needNumber[ssz.Slot](x, "slot")
	_, committeeErr := queryNumber[uint64](x, "committee_index", 0) // all committees sign the same
	if err := cmp.Or(slotErr, committeeErr, s.ready()); err != nil {
		return err
	}
	data, err := s.node.Guest().AttestationData(x.Context(), slot)
	if err != nil {
		return refusal(err)
	}
	return send(x, data)
}

func (s *Server) aggregateAttestation(x *exchange) error {
	slot, slotErr := needNumber[ssz.Slot](x, "slot")
	committee, committeeErr := needNumber[ssz.CommitteeIndex](x, "committee_index")
	root, rootErr := needRoot(x, "attestation_data_root")
	if err := cmp.Or(slotErr, committeeErr, rootErr, s.ready()); err != nil {
		return err
	}
	a, err := s.node.Guest().AggregateAttestation(x.Context(), slot, root, committee)
	if a == nil {
		return cmp.Or(err, notFound("the node has no such attestation"))
	}
	return sendWith(x, x.versioned(metadata{}, ssz.Fulu), a)
}

func (s *Server) syncContribution(x *exchange) error {
	slot, slotErr := needNumber[ssz.Slot](x, "slot")
	subcommittee, subcommitteeErr := needNumber[uint64](x, "subcommittee_index")
	root, rootErr := needRoot(x, "beacon_block_root")
	if subcommittee >= committees.SyncSubnets {
		subcommitteeErr = badRequest("there are %d subcommittees", committees.SyncSubnets)
	}
	if err := cmp.Or(slotErr, subcommitteeErr, rootErr, s.ready()); err != nil {
		return err
	}
	c, err := s.node.Guest().SyncContribution(x.Context(), slot, subcommittee, root)
	if c == nil {
		return cmp.Or(err, notFound("the node has no such message"))
	}
	return send(x, c)
}

func (s *Server) pooledAttestations(x *exchange) error {
	slot, slotErr := queryNumber[ssz.Slot](x, "slot", 0)
	committee, committeeErr := queryNumber[ssz.CommitteeIndex](x, "committee_index", 0)
	if err := cmp.Or(slotErr, committeeErr); err != nil {
		return err
	}
	anySlot, only := !x.URL.Query().Has("slot"), &committee
	if !x.URL.Query().Has("committee_index") {
		only = nil
	}
	held := s.node.Attestations.Aggregates(s.spec, func(data *ssz.AttestationData) bool { return anySlot || data.Slot == slot }, only)
	return sendWith(x, x.versioned(metadata{}, ssz.Fulu), append([]ssz.Attestation{}, held...))
}

func (s *Server) submitAttestations(x *exchange) error {
	if !x.hasSSZ() {
		return accepted(s.node.Guest().PublishAttestations)(x)
	}
	encoded, err := x.body(maxBodyBytes)
	if err != nil {
		return err
	}
	var all []ssz.SingleAttestation
	for one := range slices.Chunk(encoded, int(new(ssz.SingleAttestation).FixedLength())) {
		all = append(all, ssz.SingleAttestation{})
		if err := ssz.Decode(one, &all[len(all)-1]); err != nil {
			return &failure{http.StatusBadRequest, "the body is no list of single attestations", []itemFailure{{len(all) - 1, err.Error()}}}
		}
	}
	return refusal(s.node.Guest().PublishAttestations(x.Context(), all))
}
