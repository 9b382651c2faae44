package ssz

import (
	"github.com/protolambda/zrnt/eth2/beacon/altair"
	"github.com/protolambda/zrnt/eth2/beacon/capella"
	"github.com/protolambda/zrnt/eth2/beacon/common"
	"github.com/protolambda/zrnt/eth2/beacon/deneb"
	"github.com/protolambda/zrnt/eth2/beacon/electra"
	"github.com/protolambda/zrnt/eth2/beacon/phase0"
)

// The basic types of the consensus specification.
type (
	Root           = common.Root
	Slot           = common.Slot
	Epoch          = common.Epoch
	ValidatorIndex = common.ValidatorIndex
	CommitteeIndex = common.CommitteeIndex
	Gwei           = common.Gwei
	BLSPubkey      = common.BLSPubkey
	BLSSignature   = common.BLSSignature
	Version        = common.Version
	ForkDigest     = common.ForkDigest
	DomainType     = common.BLSDomainType
	Address        = common.Eth1Address
	KZGCommitment  = common.KZGCommitment
)

// The containers that Fulu defines, under the specification's names. Only its
// Checkpoint is renamed, since Majorum's counts in slots.
type (
	EpochCheckpoint            = common.Checkpoint
	Fork                       = common.Fork
	JustificationBits          = common.JustificationBits
	Eth1Data                   = common.Eth1Data
	BeaconBlockHeader          = common.BeaconBlockHeader
	SignedBeaconBlockHeader    = common.SignedBeaconBlockHeader
	Validator                  = phase0.Validator
	ProposerSlashing           = phase0.ProposerSlashing
	AttestationData            = phase0.AttestationData
	Attestation                = electra.Attestation
	IndexedAttestation         = electra.IndexedAttestation
	SingleAttestation          = electra.SingleAttestation
	AggregateAndProof          = electra.AggregateAndProof
	SignedAggregateAndProof    = electra.SignedAggregateAndProof
	AttesterSlashing           = electra.AttesterSlashing
	Deposit                    = common.Deposit
	SignedVoluntaryExit        = phase0.SignedVoluntaryExit
	SignedBLSToExecutionChange = common.SignedBLSToExecutionChange
	SyncAggregate              = altair.SyncAggregate
	SyncCommittee              = common.SyncCommittee
	SyncCommitteeMessage       = altair.SyncCommitteeMessage
	SyncCommitteeContribution  = altair.SyncCommitteeContribution
	ContributionAndProof       = altair.ContributionAndProof
	SignedContributionAndProof = altair.SignedContributionAndProof
	HistoricalSummary          = capella.HistoricalSummary
	Withdrawal                 = common.Withdrawal
	ExecutionPayload           = deneb.ExecutionPayload
	ExecutionPayloadHeader     = deneb.ExecutionPayloadHeader
	ExecutionRequests          = electra.ExecutionRequests
	DepositRequest             = common.DepositRequest
	WithdrawalRequest          = common.WithdrawalRequest
	ConsolidationRequest       = common.ConsolidationRequest
	PendingDeposit             = common.PendingDeposit
	PendingPartialWithdrawal   = common.PendingPartialWithdrawal
	PendingConsolidation       = common.PendingConsolidation
)

// ForkName names a fork. Later forks compare greater.
type ForkName int

// The forks, in order.
const (
	Phase0 ForkName = iota
	Altair
	Bellatrix
	Capella
	Deneb
	Electra
	Fulu
	Majorum
)

// String gives the name as the Beacon API and the test vectors spell it.
func (f ForkName) String() string {
	names := [...]string{"phase0", "altair", "bellatrix", "capella", "deneb", "electra", "fulu", "majorum"}
	if f < 0 || int(f) >= len(names) {
		return "unknown"
	}
	return names[f]
}
