package das

import (
	"bytes"
	"errors"
	"reflect"
	"slices"
	"testing"

	"github.com/ethereum/go-ethereum/crypto/kzg4844"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

func blockAt(spec *config.Spec, slot ssz.Slot, commitments ...ssz.KZGCommitment) Block {
	signed := &ssz.SignedBlock{Message: ssz.Block{Slot: slot, Body: spec.EmptyBody(slot)}}
	signed.Message.Body.BlobKZGCommitments, signed.Message.Body.Graffiti = commitments, ssz.Root{7}
	signed.Message.Body.SyncAggregate.SyncCommitteeBits = make([]byte, spec.SYNC_COMMITTEE_SIZE/8)
	return BlockOf(spec, signed)
}

func TestTheInclusionProofFollowsTheBody(t *testing.T) {
	for _, acrossFork := range []bool{false, true} {
		spec := config.Minimal()
		spec.MajorumForkEpoch, spec.SlashAcrossFork = 1, acrossFork
		for slot, otherSide := range map[ssz.Slot]ssz.Slot{7: 8, 8: 7} {
			block := blockAt(spec, slot, ssz.KZGCommitment{1})
			s := &Sidecar{Commitments: block.Commitments, Header: block.Header, InclusionProof: block.InclusionProof}
			if err := CheckInclusion(spec, s); err != nil {
				t.Errorf("slot %d: %v", slot, err)
			}
			if s.Header.Message.Slot = otherSide; CheckInclusion(spec, s) == nil {
				t.Errorf("the proof of slot %d holds in the other fork", slot)
			}
		}
	}
}

func TestCustody(t *testing.T) {
	spec, node := config.Minimal(), [32]byte{1}
	for eth, want := range map[ssz.Gwei]uint64{0: 8, 287: 8, 288: 9, 4096: 128, 1 << 20: 128} {
		if got := ValidatorCustody(spec, eth*1e9); got != want {
			t.Errorf("%d ETH owe %d groups, want %d", eth, got, want)
		}
	}
	custodied, sampled := Custodied(spec, node, 4), Sampled(spec, node, 4)
	if custodied.Len() != 4 || sampled.Len() != 8 || custodied.And(sampled) != custodied || Custodied(spec, node, 1<<40) != Every() {
		t.Errorf("it custodies %x and samples %x", custodied, sampled)
	}
	spec.MIN_EPOCHS_FOR_DATA_COLUMN_SIDECARS_REQUESTS = 2
	for now, want := range map[ssz.Slot]ssz.Slot{0: 0, 23: 0, 24: 8} {
		if got := WindowStart(spec, now); got != want {
			t.Errorf("in slot %d the window starts at %d, want %d", now, got, want)
		}
	}
}

func TestAnyHalfGivesTheRest(t *testing.T) {
	if testing.Short() {
		t.Skip("loads the KZG setup")
	}
	blobs := []kzg4844.Blob{{1: 1}, {1: 2, 100_001: 3}}
	var commitments []ssz.KZGCommitment
	for i := range blobs {
		commitment, _ := kzg4844.BlobToCommitment(&blobs[i])
		commitments = append(commitments, ssz.KZGCommitment(commitment))
	}
	block := blockAt(config.Minimal(), 1, commitments...)
	all, err := block.Prove(blobs)
	if err != nil || CheckCells(all...) != nil {
		t.Fatal(err, CheckCells(all...))
	}
	if recovered, err := Recover(all[33:97]); err != nil || !reflect.DeepEqual(recovered, all) {
		t.Errorf("64 columns give others: %v", err)
	}
	if _, err := Recover(all[33:96]); err == nil {
		t.Error("63 columns are enough")
	}
	whole := Join(all)
	if again, err := block.SplitWhole(whole); err != nil || whole[1].Blob != blobs[1] || !reflect.DeepEqual(again, all) {
		t.Errorf("whole blobs do not come back: %v", err)
	}
	for name, forge := range map[string]func(*Sidecar){
		"another index":     func(s *Sidecar) { s.Index++ },
		"a changed byte":    func(s *Sidecar) { s.Column[1][33]++ },
		"outside the field": func(s *Sidecar) { s.Column[0][0] = 0xff },
		"swapped proofs":    func(s *Sidecar) { slices.Reverse(s.Proofs) },
	} {
		forged := *all[70]
		forged.Column, forged.Proofs = slices.Clone(forged.Column), slices.Clone(forged.Proofs)
		if forge(&forged); !errors.Is(CheckCells(all[3], &forged), ErrInvalid) {
			t.Errorf("%s passes", name)
		}
	}
}

func FuzzDecode(f *testing.F) {
	spec, one := config.Minimal(), []ssz.KZGCommitment{{1}}
	column := Encode(spec, &Sidecar{Index: 5, Column: []ssz.Cell{{2}}, Commitments: one, Proofs: one})
	if _, err := Decode(spec, column); err != nil || len(column) > MaxSize(spec, 0) {
		f.Fatal(err)
	}
	f.Add(column)
	f.Add(column[:len(column)-1])
	f.Add((&WholeBlob{BlockRoot: ssz.Root{1}, Index: 2, Blob: kzg4844.Blob{3}, Proofs: [Columns]kzg4844.Proof{127: {4}}}).Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		if s, err := Decode(spec, data); err == nil && !bytes.Equal(Encode(spec, s), data) {
			t.Error("a column does not come back")
		}
		if w, err := DecodeWholeBlob(data); (err == nil) != (len(data) == WholeBlobSize) || err == nil && !bytes.Equal(w.Encode(), data) {
			t.Errorf("a whole blob does not come back: %v", err)
		}
	})
}
