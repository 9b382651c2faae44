package protection

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/ssz"
)

var (
	testNetwork      = Network{GenesisValidatorsRoot: ssz.Root{7}, SlotsPerEpoch: 8}
	keyA, keyB, keyC = ssz.BLSPubkey{0xa}, ssz.BLSPubkey{0xb}, ssz.BLSPubkey{0xc}
)

func mustOpen(t testing.TB, dir string) *DB {
	t.Helper()
	db, err := Open(dir, testNetwork)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { db.Close() })
	return db
}

func votersOf(t testing.TB, db *DB, keys ...ssz.BLSPubkey) *Voters {
	t.Helper()
	voters, err := db.Voters(keys)
	if err != nil {
		t.Fatal(err)
	}
	return voters
}

func voteData(source, slot ssz.Slot) ssz.VoteData {
	return ssz.VoteData{Slot: slot, Source: ssz.Checkpoint{Slot: source}, Target: ssz.Checkpoint{Slot: slot}}
}

func expectVote(t testing.TB, voters *Voters, source, slot ssz.Slot, want ...bool) {
	t.Helper()
	if got, err := voters.ClearVote(voteData(source, slot)); err != nil || !slices.Equal(got, want) {
		t.Fatalf("vote %d→%d: cleared %v, want %v, error %v", source, slot, got, want, err)
	}
}

func TestRestartedNodeDoesNotSignAgain(t *testing.T) {
	dir := t.TempDir()
	db := mustOpen(t, dir)
	expectVote(t, votersOf(t, db, keyA, keyB), 9, 10, true, true)
	if cleared, err := db.ClearBlock(keyA, 10); !cleared || err != nil {
		t.Fatalf("first block refused, error %v", err)
	}
	db.Close()

	db = mustOpen(t, dir)
	voters := votersOf(t, db, keyC, keyA)
	if source, slot := voters.Earliest(); source != 9 || slot != 11 {
		t.Errorf("earliest vote %d→%d, want 9→11", source, slot)
	}
	for slot, want := range []bool{9: false, 10: false, 11: true} {
		if cleared, err := db.ClearBlock(keyA, ssz.Slot(slot)); cleared != want || err != nil {
			t.Errorf("block of slot %d: cleared %v, error %v", slot, cleared, err)
		}
	}
	expectVote(t, voters, 9, 10, true, false)
	expectVote(t, voters, 8, 11, false, false) // would surround 9→10
	expectVote(t, voters, 9, 11, true, true)
	expectVote(t, votersOf(t, db, keyB), 9, 11, true)
}

func TestAttestations(t *testing.T) {
	db := mustOpen(t, t.TempDir())
	for _, c := range []struct {
		source, target ssz.Epoch
		want           bool
	}{{0, 0, true}, {0, 0, false}, {2, 4, true}, {3, 4, false}, {1, 5, false}, {7, 6, false}, {2, 5, true}} {
		if got, err := db.ClearAttestation([]ssz.BLSPubkey{keyA}, c.source, c.target); err != nil || got[0] != c.want {
			t.Errorf("%d→%d: cleared %v, error %v", c.source, c.target, got, err)
		}
	}
}

func TestVoteForAnotherSlotsTargetIsAnError(t *testing.T) {
	data := voteData(1, 5)
	data.Target.Slot = 3
	if _, err := votersOf(t, mustOpen(t, t.TempDir()), keyA).ClearVote(data); err == nil {
		t.Error("no error")
	}
}

// The twin keeps every cleared vote and applies the slashing conditions as the paper states them.
func TestClearedVotesAreNeverSlashable(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	dir, keys := t.TempDir(), []ssz.BLSPubkey{keyA, keyB, keyC}
	db, signed := mustOpen(t, dir), map[ssz.BLSPubkey][]ssz.VoteData{}
	for step := range 300 {
		switch random.IntN(20) {
		case 0:
			db.Close()
			db = mustOpen(t, dir)
		case 1, 2:
			db.Close()
			file := export(t, dir)
			if random.IntN(4) == 0 {
				file = withoutRoots(file)
			}
			dir = t.TempDir()
			mustImport(t, dir, file)
			db = mustOpen(t, dir)
		}
		random.Shuffle(len(keys), func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
		slot := ssz.Slot(10 + step + random.IntN(4))
		next := voteData(slot-1-ssz.Slot(random.IntN(5)), slot)
		cleared, err := votersOf(t, db, keys[:1+random.IntN(3)]...).ClearVote(next)
		if err != nil {
			t.Fatal(err)
		}
		for i := range cleared {
			if !cleared[i] {
				continue
			}
			for _, old := range signed[keys[i]] {
				if old.Slot == next.Slot || old.Source.Slot < next.Source.Slot && next.Slot < old.Slot ||
					next.Source.Slot < old.Source.Slot && old.Slot < next.Slot {
					t.Fatalf("step %d: %v is slashable beside %v", step, next, old)
				}
			}
			signed[keys[i]] = append(signed[keys[i]], next)
		}
	}
	if len(signed[keyA]) < 50 {
		t.Errorf("only %d votes were cleared", len(signed[keyA]))
	}
}

func BenchmarkClearVoteOf100000Keys(b *testing.B) {
	keys := make([]ssz.BLSPubkey, 100_000)
	for i := range keys {
		binary.BigEndian.PutUint64(keys[i][:], uint64(i))
	}
	voters, slot := votersOf(b, mustOpen(b, b.TempDir()), keys...), ssz.Slot(0)
	for b.Loop() {
		slot++
		if cleared, err := voters.ClearVote(voteData(slot-1, slot)); err != nil || !cleared[0] {
			b.Fatalf("refused, error %v", err)
		}
	}
}

func TestVotesAfterAttestationsAndWithoutALink(t *testing.T) {
	db, err := Open(t.TempDir(), Network{SlotsPerEpoch: 8, ForkEpoch: 4, SlashAcrossFork: true})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	keys := []ssz.BLSPubkey{{1}}
	voters, err := db.Voters(keys)
	if err != nil {
		t.Fatal(err)
	}
	vote := func(source, target ssz.Slot) func() ([]bool, error) {
		return func() ([]bool, error) {
			return voters.ClearVote(ssz.VoteData{Slot: target, Source: ssz.Checkpoint{Slot: source}, Target: ssz.Checkpoint{Slot: target}})
		}
	}
	withoutLink := func(slot ssz.Slot) func() ([]bool, error) {
		return func() ([]bool, error) { return voters.ClearVoteWithoutLink(slot) }
	}
	for _, step := range []struct {
		what             string
		clear            func() ([]bool, error)
		cleared, history bool
	}{
		{"a vote without a link makes no history", withoutLink(1), true, false},
		{"an attestation does", func() ([]bool, error) { return db.ClearAttestation(keys, 2, 3) }, true, true},
		{"the handover vote", vote(0, 31), true, true},
		{"a vote around the attestation", vote(15, 32), false, true},
		{"no link", withoutLink(33), true, true},
		{"no link again", withoutLink(33), false, true},
		{"a link in that slot", vote(16, 33), false, true},
		{"the attestation's own source", vote(16, 34), true, true},
	} {
		if cleared, err := step.clear(); err != nil || cleared[0] != step.cleared || voters.HaveHistory() != step.history {
			t.Errorf("%s: cleared %v, history %v, error %v", step.what, cleared, voters.HaveHistory(), err)
		}
	}
}
