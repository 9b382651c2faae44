package transition

import (
	"slices"
	"testing"

	"github.com/OffchainLabs/go-bitfield"
	"github.com/protolambda/zrnt/eth2/beacon/common"
	"github.com/protolambda/zrnt/eth2/beacon/electra"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// The other tests of this package are vectors: the official ones, and those that package spectests generates.

// fullBlock returns a block that holds every duty of the slot before, without signatures.
func fullBlock(st *state.State) *ssz.Block {
	spec, before := st.Spec, st.Slot-1
	proposer, _ := Proposer(st, st.Slot)
	block := &ssz.Block{Slot: st.Slot, ProposerIndex: proposer, ParentRoot: st.LatestBlockRoot(), Body: ssz.Body{Fork: st.Version}}
	body := &block.Body
	body.ExecutionPayload.PrevRandao, body.ExecutionPayload.Timestamp = RandaoMix(st, st.Epoch()), spec.SECONDS_PER_SLOT*common.Timestamp(st.Slot)
	if st.Version == ssz.Majorum {
		source := st.JustifiedCheckpoints.At(uint64(st.JustifiedCheckpoints.Len() - 1)).Checkpoint()
		vote := ssz.VoteData{Slot: before, Head: block.ParentRoot, Source: source, Target: ssz.Checkpoint{Slot: before, Root: block.ParentRoot}}
		body.Aggregates = []ssz.Aggregate{ssz.NewAggregate(vote, st.ActiveIndices(st.Epoch())...)}
	} else {
		body.Attestations = electra.Attestations{fullAttestation(st, before)}
		body.SyncAggregate.SyncCommitteeBits = slices.Repeat([]byte{0xff}, int(spec.SYNC_COMMITTEE_SIZE/8))
	}
	return block
}

func fullAttestation(st *state.State, slot ssz.Slot) ssz.Attestation {
	data := ssz.AttestationData{Slot: slot, Source: st.CurrentJustifiedCheckpoint}
	if data.Target.Epoch = st.Spec.EpochOf(slot); data.Target.Epoch < st.Epoch() {
		data.Source = st.PreviousJustifiedCheckpoint
	}
	data.BeaconBlockRoot, _ = BlockRootAt(st, slot)
	data.Target.Root, _ = BlockRootAt(st, st.Spec.FirstSlot(data.Target.Epoch))
	committees := Committees(st, slot)
	bits := bitfield.NewBitlist(uint64(len(slices.Concat(committees...))))
	for i := range bits.Len() {
		bits.SetBitAt(i, true)
	}
	return ssz.Attestation{AggregationBits: electra.AttestationBits(bits), Data: data, CommitteeBits: []byte{1<<len(committees) - 1}}
}

// fullChain returns the state after a block of every slot up to the last.
func fullChain(t testing.TB, fork ssz.ForkName, last ssz.Slot) *state.State {
	spec := config.Minimal()
	spec.MajorumForkEpoch = config.Never
	var validators []ssz.Validator
	for _, key := range bls.InsecurePublicKeys(64) {
		validators = append(validators, ssz.Validator{Pubkey: key, EffectiveBalance: 32e9, ExitEpoch: farFuture, WithdrawableEpoch: farFuture})
	}
	st, err := Genesis(spec, validators, new(ssz.ExecutionPayloadHeader))
	if err == nil && fork == ssz.Majorum {
		err = UpgradeAnchor(st)
	}
	if err != nil {
		t.Fatal(err)
	}
	for st.Slot < last {
		if err := ProcessSlots(st, st.Slot+1); err != nil {
			t.Fatal(err)
		}
		if err := ProcessBlock(st, fullBlock(st), Options{SkipSignatures: true}); err != nil {
			t.Fatal(err)
		}
	}
	return st
}

// issuance returns what epoch 3 pays out when everyone does every duty.
func issuance(t *testing.T, fork ssz.ForkName) (paid ssz.Gwei) {
	before := fullChain(t, fork, 24)
	for i, balance := range fullChain(t, fork, 32).Balances.All() {
		paid += balance - before.Balances.At(i)
	}
	return paid
}

func TestIssuanceIsNoHigherThanFulus(t *testing.T) {
	fulu, majorum := issuance(t, ssz.Fulu), issuance(t, ssz.Majorum)
	// Only the sync committee's 2/56 of it are missing.
	if majorum > fulu || majorum < fulu*96/100 {
		t.Errorf("an epoch pays %d Gwei under Majorum and %d under Fulu", majorum, fulu)
	}
}

// FuzzBody skips the signatures, so that hostile operations get as far as they can.
func FuzzBody(f *testing.F) {
	states := map[bool]*state.State{}
	for _, fork := range []ssz.ForkName{ssz.Fulu, ssz.Majorum} {
		st := fullChain(f, fork, 15)
		if err := ProcessSlots(st, 17); err != nil {
			f.Fatal(err)
		}
		body := fullBlock(st).Body
		body.ExecutionRequests.Withdrawals = []ssz.WithdrawalRequest{{ValidatorPubkey: st.Validator(1).Pubkey}}
		body.VoteSlashings = []ssz.VoteSlashing{{Aggregate1: ssz.NewAggregate(ssz.VoteData{}, 1), Aggregate2: ssz.NewAggregate(ssz.VoteData{Head: ssz.Root{1}}, 1)}}
		states[fork == ssz.Majorum] = st
		f.Add(fork == ssz.Majorum, ssz.Encode(st.Spec.Wrap(&body)))
	}
	f.Fuzz(func(t *testing.T, majorum bool, encoded []byte) {
		st, before := states[majorum].Copy(), states[majorum].Root()
		block := fullBlock(st)
		block.Body = ssz.Body{Fork: st.Version}
		if ssz.Decode(encoded, st.Spec.Wrap(&block.Body)) != nil || ProcessBlock(st, block, Options{SkipSignatures: true}) != nil {
			return
		}
		if err := ProcessSlots(st, 24); err != nil {
			t.Fatalf("an accepted block halts the chain: %v", err)
		}
		if again, err := state.Decode(st.Spec, st.Encode()); err != nil || again.Root() != st.Root() || states[majorum].Root() != before {
			t.Fatalf("the state does not survive its encoding, or its parent has changed: error %v", err)
		}
	})
}
