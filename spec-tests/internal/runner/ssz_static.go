package runner

import (
	"fmt"

	"github.com/protolambda/zrnt/eth2/beacon/common"
	"github.com/protolambda/zrnt/eth2/beacon/electra"
	"github.com/protolambda/zrnt/eth2/beacon/phase0"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/internal/das"
	"github.com/majorum-consensus/majorum/spec-tests/internal/schema"
	"github.com/majorum-consensus/majorum/ssz"
)

// recode decodes into the node's type, and returns that value's encoding and root.
type recode func(spec *config.Spec, fork ssz.ForkName, encoded []byte) ([]byte, ssz.Root, error)

func recodeObject(v ssz.Object, encoded []byte) ([]byte, ssz.Root, error) {
	if err := ssz.Decode(encoded, v); err != nil {
		return nil, ssz.Root{}, err
	}
	return ssz.Encode(v), ssz.HashTreeRoot(v), nil
}

// plain is for a type that is the same in every preset.
func plain[T any, P interface {
	*T
	ssz.Object
}](_ *config.Spec, _ ssz.ForkName, encoded []byte) ([]byte, ssz.Root, error) {
	return recodeObject(P(new(T)), encoded)
}

// bound is for a type whose limits depend on the preset.
func bound[T any, P interface {
	*T
	common.SpecObj
}](spec *config.Spec, fork ssz.ForkName, encoded []byte) ([]byte, ssz.Root, error) {
	return recodeObject(spec.Wrap(forFork(P(new(T)), fork)), encoded)
}

// forFork tells a block which encoding to expect.
func forFork[T common.SpecObj](v T, fork ssz.ForkName) T {
	switch v := common.SpecObj(v).(type) {
	case *ssz.Body:
		v.Fork = fork
	case *ssz.Block:
		v.Body.Fork = fork
	case *ssz.SignedBlock:
		v.Message.Body.Fork = fork
	}
	return v
}

// voteContainer is one of Majorum's own.
type voteContainer interface {
	MarshalSSZ() ([]byte, error)
	UnmarshalSSZ([]byte) error
	HashTreeRoot() ([32]byte, error)
}

func generated[T any, P interface {
	*T
	voteContainer
}](_ *config.Spec, _ ssz.ForkName, encoded []byte) ([]byte, ssz.Root, error) {
	v := P(new(T))
	if err := v.UnmarshalSSZ(encoded); err != nil {
		return nil, ssz.Root{}, err
	}
	again, err := v.MarshalSSZ()
	if err != nil {
		return nil, ssz.Root{}, err
	}
	root, err := v.HashTreeRoot()
	return again, root, err
}

// nodeTypes are the containers that the node has a type for.
var nodeTypes = map[string]recode{
	"AggregateAndProof":           bound[electra.AggregateAndProof],
	"Attestation":                 bound[ssz.Attestation],
	"AttestationData":             plain[ssz.AttestationData],
	"AttesterSlashing":            bound[ssz.AttesterSlashing],
	"BLSToExecutionChange":        plain[common.BLSToExecutionChange],
	"BeaconBlock":                 bound[ssz.Block],
	"BeaconBlockBody":             bound[ssz.Body],
	"BeaconBlockHeader":           plain[ssz.BeaconBlockHeader],
	"ConsolidationRequest":        plain[ssz.ConsolidationRequest],
	"DataColumnSidecar":           bound[ssz.DataColumnSidecar],
	"DataColumnsByRootIdentifier": plain[das.Identifier],
	"Deposit":                     plain[ssz.Deposit],
	"DepositData":                 plain[common.DepositData],
	"DepositMessage":              plain[common.DepositMessage],
	"DepositRequest":              plain[ssz.DepositRequest],
	"Eth1Data":                    plain[ssz.Eth1Data],
	"ExecutionPayload":            bound[ssz.ExecutionPayload],
	"ExecutionPayloadHeader":      plain[ssz.ExecutionPayloadHeader],
	"ExecutionRequests":           bound[ssz.ExecutionRequests],
	"Fork":                        plain[ssz.Fork],
	"ForkData":                    plain[common.ForkData],
	"HistoricalSummary":           plain[ssz.HistoricalSummary],
	"IndexedAttestation":          bound[ssz.IndexedAttestation],
	"PendingConsolidation":        plain[ssz.PendingConsolidation],
	"PendingDeposit":              plain[ssz.PendingDeposit],
	"PendingPartialWithdrawal":    plain[ssz.PendingPartialWithdrawal],
	"ProposerSlashing":            plain[ssz.ProposerSlashing],
	"SignedAggregateAndProof":     bound[electra.SignedAggregateAndProof],
	"SignedBLSToExecutionChange":  plain[ssz.SignedBLSToExecutionChange],
	"SignedBeaconBlock":           bound[ssz.SignedBlock],
	"SignedBeaconBlockHeader":     plain[ssz.SignedBeaconBlockHeader],
	"SignedVoluntaryExit":         plain[ssz.SignedVoluntaryExit],
	"SigningData":                 plain[common.SigningData],
	"SingleAttestation":           plain[electra.SingleAttestation],
	"SyncAggregate":               bound[ssz.SyncAggregate],
	"SyncCommittee":               bound[ssz.SyncCommittee],
	"Validator":                   plain[ssz.Validator],
	"VoluntaryExit":               plain[phase0.VoluntaryExit],
	"Withdrawal":                  plain[ssz.Withdrawal],
	"WithdrawalRequest":           plain[ssz.WithdrawalRequest],

	"Aggregate":           generated[ssz.Aggregate],
	"EpochCheckpoint":     plain[ssz.EpochCheckpoint],
	"JustifiedCheckpoint": generated[ssz.JustifiedCheckpoint],
	"Vote":                generated[ssz.Vote],
	"VoteData":            generated[ssz.VoteData],
	"VoteSlashing":        generated[ssz.VoteSlashing],

	"Checkpoint": func(spec *config.Spec, fork ssz.ForkName, encoded []byte) ([]byte, ssz.Root, error) {
		if fork < ssz.Majorum {
			return plain[ssz.EpochCheckpoint](spec, fork, encoded)
		}
		return generated[ssz.Checkpoint](spec, fork, encoded)
	},
	"BeaconState": func(spec *config.Spec, fork ssz.ForkName, encoded []byte) ([]byte, ssz.Root, error) {
		s, err := state.DecodeAs(spec, fork, encoded)
		if err != nil {
			return nil, ssz.Root{}, err
		}
		return s.Encode(), s.Root(), nil
	},
}

// runStatic puts a case through the node's type, if there is one, and through the schema, which also reads value.yaml.
func runStatic(c *forkCase) error {
	t, unknown := schema.Container(c.spec, c.fork, c.Handler)
	if unknown != nil {
		return skipf("the handler ssz_static/%s is not implemented", c.Handler)
	}
	encoded, err := c.SSZ("serialized")
	if err != nil {
		return err
	}
	if node := nodeTypes[c.Handler]; node != nil {
		again, root, err := node(c.spec, c.fork, encoded)
		if err != nil {
			return fmt.Errorf("serialized.ssz_snappy: %w", err)
		}
		if err := checkEncoding(c.Case, "roots", encoded, again, root); err != nil {
			return err
		}
	}
	value, err := t.Decode(encoded)
	if err != nil {
		return fmt.Errorf("serialized.ssz_snappy: %w", err)
	}
	if err := checkEncoding(c.Case, "roots", encoded, ssz.Encode(value), ssz.HashTreeRoot(value)); err != nil {
		return err
	}
	return checkValue(c.Case, value)
}
