package gossip

import (
	"context"
	"crypto/sha256"
	"math/big"
	"testing"

	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/params"
	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/rig"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/ssz"
)

// operation is a kind of message about one validator.
type operation struct {
	// encode makes one that the state accepts, or refuses, with some validator's signatures.
	encode func(subject, signer ssz.ValidatorIndex, acceptable bool) []byte
	submit func(*scene, []byte) error
}

func submitter[T any](decode func([]byte, *T) error, submit func(*Service, context.Context, T) error) func(*scene, []byte) error {
	return func(s *scene, message []byte) error {
		var decoded T
		rig.Check(s.t, decode(message, &decoded))
		return submit(s.Service, s.t.Context(), decoded)
	}
}

// operations lets the network's validators exit at once, and gives validators 1 and 2 BLS credentials.
func operations(t testing.TB, forkEpoch ssz.Epoch) (*rig.Network, map[string]operation) {
	net := rig.New(t, network.Options{ForkEpoch: forkEpoch})
	spec, genesis := net.Spec, net.State
	spec.SHARD_COMMITTEE_PERIOD = 0
	for _, i := range []ssz.ValidatorIndex{1, 2} {
		v := genesis.Validator(i)
		v.WithdrawalCredentials = sha256.Sum256(v.Pubkey[:])
		v.WithdrawalCredentials[0] = 0
		genesis.SetValidator(i, v)
	}
	net.Rehash()
	signUnder := func(version ssz.Version, domain ssz.DomainType, object ssz.Root, signer ssz.ValidatorIndex) ssz.BLSSignature {
		return bls.InsecureKey(uint64(signer)).Sign(ssz.SigningRoot(object, domain, version, genesis.GenesisValidatorsRoot))
	}
	// Evidence is acceptable if its two messages differ.
	marks := map[bool][2]ssz.Root{true: {{1}, {2}}, false: {{1}, {1}}}

	return net, map[string]operation{
		ExitTopic: {func(subject, signer ssz.ValidatorIndex, acceptable bool) []byte {
			var exit ssz.SignedVoluntaryExit
			if exit.Message.ValidatorIndex = subject; !acceptable {
				exit.Message.Epoch = 100
			}
			exit.Signature = signUnder(spec.CAPELLA_FORK_VERSION, common.DOMAIN_VOLUNTARY_EXIT, ssz.HashTreeRoot(&exit.Message), signer)
			return ssz.Encode(&exit)
		}, submitter(decodeInherited, (*Service).SubmitExit)},

		CredentialChangeTopic: {func(subject, signer ssz.ValidatorIndex, acceptable bool) []byte {
			change := common.BLSToExecutionChange{ValidatorIndex: subject, FromBLSPubKey: genesis.Validator(subject).Pubkey}
			if !acceptable {
				change.ValidatorIndex = 3
			}
			signature := signUnder(spec.GENESIS_FORK_VERSION, common.DOMAIN_BLS_TO_EXECUTION_CHANGE, ssz.HashTreeRoot(&change), signer)
			return ssz.Encode(&ssz.SignedBLSToExecutionChange{BLSToExecutionChange: change, Signature: signature})
		}, submitter(decodeInherited, (*Service).SubmitCredentialChange)},

		ProposerSlashingTopic: {func(subject, signer ssz.ValidatorIndex, acceptable bool) []byte {
			var both [2]ssz.SignedBeaconBlockHeader
			for i, mark := range marks[acceptable] {
				both[i].Message = ssz.BeaconBlockHeader{Slot: 1, ProposerIndex: subject, BodyRoot: mark}
				both[i].Signature = net.Sign(ssz.HashTreeRoot(&both[i].Message), common.DOMAIN_BEACON_PROPOSER, 1, signer)
			}
			return ssz.Encode(&ssz.ProposerSlashing{SignedHeader1: both[0], SignedHeader2: both[1]})
		}, submitter(decodeInherited, (*Service).SubmitProposerSlashing)},

		VoteSlashingTopic: {func(subject, signer ssz.ValidatorIndex, acceptable bool) []byte {
			var both [2]ssz.Aggregate
			for i, mark := range marks[acceptable] {
				data := rig.Link(net.Genesis, ssz.Checkpoint{Slot: 1, Root: mark})
				both[i] = ssz.NewAggregate(data, subject)
				both[i].Signature = net.Vote(data, signer).Signature
			}
			return ssz.MustMarshal(&ssz.VoteSlashing{Aggregate1: both[0], Aggregate2: both[1]})
		}, submitter(decodeVoteSlashing, (*Service).SubmitVoteSlashing)},

		AttesterSlashingTopic: {func(subject, signer ssz.ValidatorIndex, acceptable bool) []byte {
			var both [2]ssz.IndexedAttestation
			for i, mark := range marks[acceptable] {
				both[i] = *net.Attestation(ssz.AttestationData{Slot: 1, BeaconBlockRoot: mark}, signer)
				both[i].AttestingIndices[0] = subject
			}
			return ssz.Encode(spec.Wrap(&ssz.AttesterSlashing{Attestation1: both[0], Attestation2: both[1]}))
		}, submitter(func(message []byte, into *ssz.AttesterSlashing) error { return ssz.Decode(message, spec.Wrap(into)) }, (*Service).SubmitAttesterSlashing)},
	}
}

func TestOperationRules(t *testing.T) {
	for forkEpoch, topics := range map[ssz.Epoch][]string{
		0: {ExitTopic, CredentialChangeTopic, ProposerSlashingTopic, VoteSlashingTopic},
		5: {AttesterSlashingTopic},
	} {
		net, kinds := operations(t, forkEpoch)
		for _, topic := range topics {
			encode := kinds[topic].encode
			valid, refusal := encode(1, 1, true), ruleCase{name: "3 no offence", message: encode(1, 1, false), want: rejected, why: "no offence"}
			if topic == ExitTopic || topic == CredentialChangeTopic {
				refusal = ruleCase{name: "2 refused by the state", message: refusal.message, want: ignored}
			}
			t.Run(topic, func(t *testing.T) {
				judge(t, net, topic, 1, nil, []ruleCase{
					{name: "cut short", message: valid[:50], want: rejected},
					{name: "1 of two validators", before: [][]byte{valid}, message: encode(2, 2, true), want: accepted},
					{
						name: "1 after the node's own", prepare: func(s *scene) { rig.Check(s.t, kinds[topic].submit(s, valid)) },
						message: valid, want: ignored, why: "already has", then: publishes(topic),
					},
					refusal,
					{name: "3 another's signature", message: encode(1, 2, true), want: rejected, why: "signature"},
				})
			})
		}
	}
}

func TestOperationRulesAcrossTheFork(t *testing.T) {
	net := rig.New(t, network.Options{ForkEpoch: 5})
	var slashing ssz.ProposerSlashing
	for i, header := range []*ssz.SignedBeaconBlockHeader{&slashing.SignedHeader1, &slashing.SignedHeader2} {
		header.Message = ssz.BeaconBlockHeader{Slot: 40, BodyRoot: ssz.Root{byte(i)}}
		header.Signature = net.Sign(ssz.HashTreeRoot(&header.Message), common.DOMAIN_BEACON_PROPOSER, 1, 0)
	}
	judge(t, net, ProposerSlashingTopic, 1, nil, []ruleCase{
		{name: "2 of a later slot, under this fork's version", message: ssz.Encode(&slashing), want: ignored, why: "another fork"},
	})
}

func transfer(t testing.TB, net *rig.Network, gas uint64) *types.Transaction {
	chainID := net.Execution.Config.ChainID
	tx, err := types.SignNewTx(net.FundedAccount(), types.LatestSignerForChainID(chainID), &types.DynamicFeeTx{
		ChainID: chainID, To: &params.SystemAddress, Gas: gas, GasTipCap: big.NewInt(params.GWei), GasFeeCap: big.NewInt(10 * params.GWei),
	})
	rig.Check(t, err)
	return tx
}

func raw(t testing.TB, tx *types.Transaction) []byte {
	encoded, err := tx.MarshalBinary()
	rig.Check(t, err)
	return encoded
}

func TestTransactionRules(t *testing.T) {
	net := rig.New(t, network.Options{})
	valid := transfer(t, net, params.TxGas)
	unsigned, err := valid.WithSignature(types.LatestSignerForChainID(valid.ChainId()), make([]byte, 65))
	rig.Check(t, err)
	judge(t, net, TransactionTopic, 1, nil, []ruleCase{
		{name: "cut short", message: raw(t, valid)[:20], want: rejected},
		{name: "1 unsigned", message: raw(t, unsigned), want: rejected, why: "sender"},
		{name: "1 without its blobs", message: raw(t, types.NewTx(&types.BlobTx{})), want: rejected, why: "without its blobs"},
		{name: "2 with too little gas", message: raw(t, transfer(t, net, 1)), want: ignored, why: "gas"},
		{name: "valid", message: raw(t, valid), want: accepted},
	})
}
