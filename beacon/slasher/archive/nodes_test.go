package archive

import (
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/beacon/internal/chain/store"
	"github.com/majorum-consensus/majorum/beacon/slasher"
	"github.com/majorum-consensus/majorum/beacon/state"
	"github.com/majorum-consensus/majorum/ssz"
)

// testState has three active validators, one of them slashed, and one that has left.
func testState() *state.State {
	validators := make([]ssz.Validator, 4)
	for i, key := range bls.InsecurePublicKeys(len(validators)) {
		validators[i] = ssz.Validator{Pubkey: key, EffectiveBalance: 32e9, ExitEpoch: config.Never}
	}
	validators[1].Slashed, validators[3].ExitEpoch = true, 0
	return state.New(config.Minimal(), ssz.Majorum, validators)
}

func (n *Network) signedBy(source, slot ssz.Slot, validators ...ssz.ValidatorIndex) ssz.Aggregate {
	data := ssz.VoteData{Slot: slot, Source: ssz.Checkpoint{Slot: source}, Target: ssz.Checkpoint{Slot: slot}}
	var secrets []*bls.SecretKey
	for _, index := range validators {
		secrets = append(secrets, bls.InsecureKey(uint64(index)))
	}
	sum, _ := bls.SumSecretKeys(secrets)
	aggregate := ssz.NewAggregate(data, validators...)
	aggregate.Signature = sum.Sign(n.Validators.SigningRoot(data))
	return aggregate
}

// storeNode writes a finalized block for each of inBlocks, and leaves the database open.
func (n *Network) storeNode(t *testing.T, dir string, inBlocks []ssz.Aggregate, certificate ssz.Aggregate) *store.Store {
	t.Helper()
	db, err := store.Open(dir, store.Identity{}, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	batch := db.NewBatch()
	for _, aggregate := range inBlocks {
		var block ssz.SignedBlock
		block.Message.Slot = aggregate.Data.Slot + 1
		block.Message.Body = ssz.Body{Fork: ssz.Majorum, Aggregates: []ssz.Aggregate{aggregate}}
		ref := store.Ref{Slot: block.Message.Slot, Root: ssz.HashTreeRoot(n.spec.Wrap(&block.Message))}
		batch.PutBlock(ref, ssz.Encode(n.spec.Wrap(&block)))
		batch.Finalize(ref)
	}
	encoded, err := certificate.MarshalSSZ()
	batch.PutCertificate(certificate.Data.Slot, encoded)
	if err := errors.Join(err, batch.Commit(true)); err != nil {
		t.Fatal(err)
	}
	return db
}

func TestAccuseFromDataDirectories(t *testing.T) {
	s, devnet := testState(), t.TempDir()
	n := &Network{ValidatorSet(s), s.Spec}
	common, left, right := n.signedBy(0, 1, 0, 1, 2), filepath.Join(devnet, "left"), filepath.Join(devnet, "right")
	// Validator 1's vote 1→5, in a certificate, surrounds its 2→3, in a block.
	n.storeNode(t, left, []ssz.Aggregate{common, n.signedBy(1, 2, 0, 1), n.signedBy(2, 3, 0, 1)}, n.signedBy(3, 4, 0)).Close()
	running := n.storeNode(t, right, []ssz.Aggregate{common}, n.signedBy(1, 5, 1, 2))
	if _, err := n.ReadVotes(t.Context(), []string{left, right}); !errors.Is(err, store.ErrInUse) {
		t.Errorf("a running node: error %v", err)
	}
	running.Close()

	linked := t.TempDir()
	for name, target := range map[string]string{"a": left, "b": right, "b-again": right} {
		if err := os.Symlink(target, filepath.Join(linked, name)); err != nil {
			t.Fatal(err)
		}
	}
	for _, paths := range [][]string{{devnet}, {left, right}, {linked}} {
		aggregates, err := n.ReadVotes(t.Context(), paths)
		if err != nil || len(aggregates) != 4 {
			t.Fatalf("%d aggregates, want the 4 after the common block; error %v", len(aggregates), err)
		}
		_, verdict, err := slasher.Accuse(aggregates, n.Validators)
		if err != nil || !slices.Equal(verdict.Offenders, []ssz.ValidatorIndex{1}) || verdict.Total != 96e9 {
			t.Errorf("verdict %v, error %v", verdict, err)
		}
	}
	if _, err := n.ReadVotes(t.Context(), []string{t.TempDir()}); err == nil {
		t.Error("an empty directory was accepted")
	}
	n.Validators.GenesisValidatorsRoot[0]++
	if _, err := n.ReadVotes(t.Context(), []string{left}); !errors.Is(err, store.ErrOtherNetwork) {
		t.Errorf("another network: error %v", err)
	}
}
