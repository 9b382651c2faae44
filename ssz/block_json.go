package ssz

import (
	"encoding/json"
	"errors"

	"github.com/protolambda/zrnt/eth2/beacon/common"
	"github.com/protolambda/zrnt/eth2/beacon/deneb"
	"github.com/protolambda/zrnt/eth2/beacon/electra"
	"github.com/protolambda/zrnt/eth2/beacon/phase0"
)

// bodyJSON has the fields of both forks; those of the other fork are nil.
type bodyJSON struct {
	RandaoReveal          BLSSignature                       `json:"randao_reveal"`
	Eth1Data              Eth1Data                           `json:"eth1_data"`
	Graffiti              Root                               `json:"graffiti"`
	ProposerSlashings     phase0.ProposerSlashings           `json:"proposer_slashings"`
	AttesterSlashings     electra.AttesterSlashings          `json:"attester_slashings,omitzero"`
	Attestations          electra.Attestations               `json:"attestations,omitzero"`
	VoteSlashings         []VoteSlashing                     `json:"vote_slashings,omitzero"`
	Aggregates            []Aggregate                        `json:"aggregates,omitzero"`
	Deposits              phase0.Deposits                    `json:"deposits"`
	VoluntaryExits        phase0.VoluntaryExits              `json:"voluntary_exits"`
	SyncAggregate         *SyncAggregate                     `json:"sync_aggregate,omitzero"`
	ExecutionPayload      *ExecutionPayload                  `json:"execution_payload"`
	BLSToExecutionChanges common.SignedBLSToExecutionChanges `json:"bls_to_execution_changes"`
	BlobKZGCommitments    deneb.KZGCommitments               `json:"blob_kzg_commitments"`
	ExecutionRequests     ExecutionRequests                  `json:"execution_requests"`
	Confirmed             *Root                              `json:"confirmed,omitzero"`
	Justified             *Checkpoint                        `json:"justified,omitzero"`
}

// listed makes a nil list print as [] and not as null.
func listed[S ~[]T, T any](items S) S { return append(S{}, items...) }

// MarshalJSON writes the fields of the body's fork in the Beacon API's style.
func (b Body) MarshalJSON() ([]byte, error) {
	payload, requests := b.ExecutionPayload, b.ExecutionRequests
	payload.Transactions, payload.Withdrawals = listed(payload.Transactions), listed(payload.Withdrawals)
	requests.Deposits, requests.Withdrawals = listed(requests.Deposits), listed(requests.Withdrawals)
	requests.Consolidations = listed(requests.Consolidations)
	out := bodyJSON{
		RandaoReveal: b.RandaoReveal, Eth1Data: b.Eth1Data, Graffiti: b.Graffiti,
		ProposerSlashings: listed(b.ProposerSlashings), Deposits: listed(b.Deposits), VoluntaryExits: listed(b.VoluntaryExits),
		ExecutionPayload: &payload, BLSToExecutionChanges: listed(b.BLSToExecutionChanges),
		BlobKZGCommitments: listed(b.BlobKZGCommitments), ExecutionRequests: requests,
	}
	if b.Fork < Majorum {
		out.AttesterSlashings, out.Attestations = listed(b.AttesterSlashings), listed(b.Attestations)
		out.SyncAggregate = &b.SyncAggregate
	} else {
		out.VoteSlashings, out.Aggregates = listed(b.VoteSlashings), listed(b.Aggregates)
		out.Confirmed, out.Justified = &b.Confirmed, &b.Justified
	}
	if b.KeepsAttesterSlashings {
		out.AttesterSlashings = listed(b.AttesterSlashings)
	}
	return json.Marshal(&out)
}

// UnmarshalJSON reads what MarshalJSON writes, and tells the fork by the fields. It checks no limit.
func (b *Body) UnmarshalJSON(text []byte) error {
	var in bodyJSON
	if err := json.Unmarshal(text, &in); err != nil {
		return err
	}
	isFulu, isMajorum := in.SyncAggregate != nil, in.Confirmed != nil && in.Justified != nil
	if in.ExecutionPayload == nil || isFulu == isMajorum {
		return errors.New("a body has an execution_payload, and either a sync_aggregate or confirmed and justified")
	}
	*b = Body{
		RandaoReveal: in.RandaoReveal, Eth1Data: in.Eth1Data, Graffiti: in.Graffiti, ProposerSlashings: in.ProposerSlashings,
		AttesterSlashings: in.AttesterSlashings, Deposits: in.Deposits, VoluntaryExits: in.VoluntaryExits, ExecutionPayload: *in.ExecutionPayload,
		BLSToExecutionChanges: in.BLSToExecutionChanges, BlobKZGCommitments: in.BlobKZGCommitments, ExecutionRequests: in.ExecutionRequests,
	}
	if isFulu {
		b.Fork, b.Attestations, b.SyncAggregate = Fulu, in.Attestations, *in.SyncAggregate
		return nil
	}
	b.Fork, b.KeepsAttesterSlashings = Majorum, in.AttesterSlashings != nil
	b.VoteSlashings, b.Aggregates, b.Confirmed, b.Justified = in.VoteSlashings, in.Aggregates, *in.Confirmed, *in.Justified
	return nil
}
