package pool

import (
	"errors"
	"testing"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// fuluAt is a chain of 64 validators without blocks, which becomes Majorum in slot 16.
func fuluAt(t *testing.T, slot ssz.Slot) *state.State {
	spec := config.Minimal()
	spec.MajorumForkEpoch = 2
	var validators []ssz.Validator
	for _, key := range bls.InsecurePublicKeys(64) {
		validators = append(validators, ssz.Validator{Pubkey: key, EffectiveBalance: 32e9, ExitEpoch: config.Never, WithdrawableEpoch: config.Never})
	}
	st, err := transition.Genesis(spec, validators, new(ssz.ExecutionPayloadHeader))
	if err = errors.Join(err, transition.ProcessSlots(st, slot)); err != nil {
		t.Fatal(err)
	}
	return st
}

func twoHeaders(st *state.State, proposer ssz.ValidatorIndex, slot ssz.Slot) (s ssz.ProposerSlashing) {
	for i, h := range []*ssz.SignedBeaconBlockHeader{&s.SignedHeader1, &s.SignedHeader2} {
		h.Message.Slot, h.Message.ProposerIndex, h.Message.BodyRoot = slot, proposer, ssz.Root{byte(i)}
		h.Signature = bls.InsecureKey(uint64(proposer)).Sign(transition.SigningRoot(st, ssz.HashTreeRoot(&h.Message), common.DOMAIN_BEACON_PROPOSER, st.Spec.EpochOf(slot)))
	}
	return s
}

func TestWhatIsPooledIsValidOnBothSidesOfTheFork(t *testing.T) {
	before, after, operations := fuluAt(t, 15), fuluAt(t, 16), NewOperations()
	forged := twoHeaders(before, 3, 9)
	forged.SignedHeader2.Signature = forged.SignedHeader1.Signature
	for _, c := range []struct {
		slashing ssz.ProposerSlashing
		want     error
	}{
		{twoHeaders(before, 1, 9), nil},
		{twoHeaders(before, 1, 10), ErrKnown},
		{twoHeaders(before, 2, 1000), ErrOtherFork},
		{twoHeaders(after, 2, 1000), ErrOtherFork},
		{forged, transition.ErrSignature},
	} {
		if err := operations.ProposerSlashings.Add(before, c.slashing); !errors.Is(err, c.want) {
			t.Errorf("want %v, got %v", c.want, err)
		}
	}
	block := new(ssz.Block)
	operations.Pack(after, &block.Body)
	slashed := after.Copy()
	if err := transition.BlockStep("proposer_slashing", slashed, block, transition.Options{}); err != nil || !slashed.Validator(1).Slashed {
		t.Fatalf("the block has %d slashings; error %v", len(block.Body.ProposerSlashings), err)
	}
	for left, finalized := range []*state.State{after, slashed} {
		if operations.Prune(slashed, finalized); len(operations.ProposerSlashings.All()) != 1-left {
			t.Errorf("it must stay until it is final, and no longer")
		}
	}
}
