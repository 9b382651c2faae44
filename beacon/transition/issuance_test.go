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

// fullBlock applies a block that holds every duty of the slot before.
func fullBlock(t *testing.T, st *state.State) {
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
	if err := ProcessBlock(st, block, Options{SkipSignatures: true}); err != nil {
		t.Fatal(err)
	}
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

// issuance returns what epoch 3 pays out when everyone does every duty.
func issuance(t *testing.T, fork ssz.ForkName) (paid ssz.Gwei) {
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
	supply := map[ssz.Slot]ssz.Gwei{}
	for slot := ssz.Slot(1); slot <= 32; slot++ {
		if err := ProcessSlots(st, slot); err != nil {
			t.Fatal(err)
		}
		fullBlock(t, st)
		for _, balance := range st.Balances.All() {
			supply[slot] += balance
		}
	}
	return supply[32] - supply[24]
}

func TestIssuanceIsNoHigherThanFulus(t *testing.T) {
	fulu, majorum := issuance(t, ssz.Fulu), issuance(t, ssz.Majorum)
	// Only the sync committee's 2/56 of it are missing.
	if majorum > fulu || majorum < fulu*96/100 {
		t.Errorf("an epoch pays %d Gwei under Majorum and %d under Fulu", majorum, fulu)
	}
}
