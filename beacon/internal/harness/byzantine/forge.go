package byzantine

import (
	"errors"
	"math/big"
	"slices"
	"testing"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/client"
	"github.com/majorum-consensus/majorum/beacon/internal/harness/lockstep"
	"github.com/majorum-consensus/majorum/beacon/network"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/engine"
	"github.com/majorum-consensus/majorum/ssz"
)

// Forger signs whatever it is asked to, past slashing protection.
type Forger struct {
	t       testing.TB
	genesis *state.State
	keys    map[ssz.ValidatorIndex]*bls.SecretKey
}

// NewForger signs for the validators of a network from lockstep.Generate.
func NewForger(t testing.TB, n *network.Network) *Forger {
	return &Forger{t, n.State, map[ssz.ValidatorIndex]*bls.SecretKey{}}
}

// Key returns a validator's.
func (f *Forger) Key(i ssz.ValidatorIndex) *bls.SecretKey {
	if chosen := f.keys[i]; chosen != nil {
		return chosen
	}
	return bls.InsecureKey(uint64(i))
}

// groupOrder is r of BLS12-381.
var groupOrder, _ = new(big.Int).SetString("73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001", 16)

// Negate gives a validator the key that cancels another's, as its depositor could. Call it before any node starts.
func (f *Forger) Negate(i, of ssz.ValidatorIndex) {
	raw := f.Key(of).Bytes()
	new(big.Int).Sub(groupOrder, new(big.Int).SetBytes(raw[:])).FillBytes(raw[:])
	key, err := bls.SecretKeyFromBytes(raw)
	lockstep.Check(f.t, err)
	old := f.genesis.Validator(i).Pubkey
	for _, committee := range []*state.SyncCommittee{&f.genesis.CurrentSyncCommittee, &f.genesis.NextSyncCommittee} {
		for seat, member := range committee.Pubkeys.Items() {
			if member == old {
				committee.Pubkeys.Set(uint64(seat), key.PublicKey())
			}
		}
	}
	f.keys[i] = key
	f.edit(func(all []ssz.Validator) { all[i].Pubkey = key.PublicKey() })
}

// Deactivate makes validators that have deposited too little ever to weigh anything. Call it before any node starts.
func (f *Forger) Deactivate(validators []ssz.ValidatorIndex) {
	f.edit(func(all []ssz.Validator) {
		for _, i := range validators {
			all[i].EffectiveBalance, all[i].ActivationEpoch, all[i].ActivationEligibilityEpoch = 1e9, config.Never, config.Never
			f.genesis.Balances.Set(uint64(i), 1e9)
		}
	})
}

func (f *Forger) edit(change func([]ssz.Validator)) {
	st := f.genesis
	var all []ssz.Validator
	for _, v := range st.Validators() {
		all = append(all, *v)
	}
	change(all)
	if st.ReplaceValidators(all); st.Version == ssz.Majorum {
		weights, total := transition.Weights(st, st.Epoch())
		st.CurrentWeights.Replace(weights)
		st.PreviousWeights.Replace(weights)
		st.CurrentTotalWeight, st.PreviousTotalWeight = total, total
	}
	st.Root()
}

// Range lists count validators from first on.
func Range(first, count int) (validators []ssz.ValidatorIndex) {
	for i := range count {
		validators = append(validators, ssz.ValidatorIndex(first+i))
	}
	return validators
}

// sign reports false if the keys cancel.
func (f *Forger) sign(message ssz.Root, signers []ssz.ValidatorIndex) (ssz.BLSSignature, bool) {
	var keys []*bls.SecretKey
	for _, i := range signers {
		keys = append(keys, f.Key(i))
	}
	sum, err := bls.SumSecretKeys(keys)
	if err != nil {
		return ssz.BLSSignature{0xc0}, false
	}
	return sum.Sign(message), true
}

// Aggregate is the vote of validators of one window.
func (f *Forger) Aggregate(data ssz.VoteData, voters ...ssz.ValidatorIndex) *ssz.Aggregate {
	a := ssz.NewAggregate(data, voters...)
	a.Signature, _ = f.sign(transition.VoteSigningRoot(f.genesis, data), voters)
	return &a
}

// Aggregates is the vote of ascending validators of any windows.
func (f *Forger) Aggregates(data ssz.VoteData, voters []ssz.ValidatorIndex) (aggregates []*ssz.Aggregate) {
	for len(voters) > 0 {
		count, _ := slices.BinarySearch(voters, (voters[0]/ssz.ValidatorsPerWindow+1)*ssz.ValidatorsPerWindow)
		aggregates, voters = append(aggregates, f.Aggregate(data, voters[:count]...)), voters[count:]
	}
	return aggregates
}

// Pairs is what anyone can make of single votes: each added to the first of its window, so that all overlap.
func (f *Forger) Pairs(data ssz.VoteData, voters []ssz.ValidatorIndex) (pairs []*ssz.Aggregate) {
	for at, first := 1, 0; at < len(voters); at++ {
		if voters[at]/ssz.ValidatorsPerWindow != voters[first]/ssz.ValidatorsPerWindow {
			first = at
		} else {
			pairs = append(pairs, f.Aggregate(data, voters[first], voters[at]))
		}
	}
	return pairs
}

// Attestation is that of ascending validators, before the fork.
func (f *Forger) Attestation(data ssz.AttestationData, attesters ...ssz.ValidatorIndex) ssz.IndexedAttestation {
	signature, _ := f.sign(f.signingRoot(ssz.HashTreeRoot(&data), common.DOMAIN_BEACON_ATTESTER, data.Slot), attesters)
	return ssz.IndexedAttestation{AttestingIndices: attesters, Data: data, Signature: signature}
}

func (f *Forger) signingRoot(object ssz.Root, domain ssz.DomainType, slot ssz.Slot) ssz.Root {
	return ssz.SigningRoot(object, domain, f.genesis.Spec.VersionAt(f.genesis.Spec.EpochOf(slot)), f.genesis.GenesisValidatorsRoot)
}

// DoubleProposal is two headers of a slot, signed under the fork of another slot.
func (f *Forger) DoubleProposal(proposer ssz.ValidatorIndex, slot, signedIn ssz.Slot) (s ssz.ProposerSlashing) {
	for i, h := range []*ssz.SignedBeaconBlockHeader{&s.SignedHeader1, &s.SignedHeader2} {
		h.Message.Slot, h.Message.ProposerIndex, h.Message.BodyRoot = slot, proposer, ssz.Root{byte(i)}
		h.Signature = f.Key(proposer).Sign(f.signingRoot(ssz.HashTreeRoot(&h.Message), common.DOMAIN_BEACON_PROPOSER, signedIn))
	}
	return s
}

// Block builds a valid block with a node's geth, and gives it to nobody. fill may add to its body.
func (f *Forger) Block(node *client.Client, parent ssz.Root, slot ssz.Slot, fill func(*state.State, *ssz.Body)) (*ssz.Block, error) {
	ctx, spec := f.t.Context(), f.genesis.Spec
	pre, err := node.Chain.StateAt(ctx, parent, slot)
	if err != nil {
		return nil, err
	}
	proposer, err := transition.Proposer(pre, slot)
	withdrawals, failure := transition.ExpectedWithdrawals(pre)
	if err = errors.Join(err, failure); err != nil {
		return nil, err
	}
	id, err := node.Execution.StartBuild(ctx, parent, &engine.Attributes{
		Timestamp: pre.GenesisTime + uint64(slot)*uint64(spec.SECONDS_PER_SLOT), PrevRandao: transition.RandaoMix(pre, pre.Epoch()),
		Withdrawals: withdrawals, ParentBeaconRoot: parent,
	})
	if err != nil {
		return nil, err
	}
	built, err := node.Engine.GetPayload(ctx, id)
	if err != nil {
		return nil, err
	}
	block := &ssz.Block{Slot: slot, ProposerIndex: proposer, ParentRoot: parent, Body: spec.EmptyBody(slot)}
	body := &block.Body
	body.Eth1Data, body.ExecutionPayload, body.ExecutionRequests = pre.Eth1Data, built.Payload, built.Requests
	body.RandaoReveal = f.Key(proposer).Sign(f.signingRoot(ssz.HashTreeRoot(pre.Epoch()), common.DOMAIN_RANDAO, slot))
	body.SyncAggregate = ssz.SyncAggregate{SyncCommitteeBits: make([]byte, spec.SYNC_COMMITTEE_SIZE/8), SyncCommitteeSignature: ssz.BLSSignature{0xc0}}
	fill(pre, body)
	post := pre.Copy()
	if err := transition.ProcessBlock(post, block, transition.Options{SkipSignatures: true}); err != nil {
		return nil, err
	}
	block.StateRoot = post.Root()
	return block, nil
}

// Sign signs a block as its proposer.
func (f *Forger) Sign(block *ssz.Block) (ssz.Root, *ssz.SignedBlock) {
	root := ssz.HashTreeRoot(f.genesis.Spec.Wrap(block))
	return root, &ssz.SignedBlock{Message: *block, Signature: f.Key(block.ProposerIndex).Sign(f.signingRoot(root, common.DOMAIN_BEACON_PROPOSER, block.Slot))}
}
