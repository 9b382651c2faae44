package protection

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/ssz"
)

func export(t testing.TB, dir string) string {
	t.Helper()
	var out strings.Builder
	if _, err := Export(dir, nil, &out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func mustImport(t testing.TB, dir string, file string) Imported {
	t.Helper()
	imported, err := Import(dir, testNetwork, strings.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	return imported
}

// withoutRoots does to a file what a pass through a tool of the minimal strategy does.
func withoutRoots(file string) string {
	return regexp.MustCompile(`,\s*"signing_root": "\w+"`).ReplaceAllString(file, "")
}

func fileOf(entries ...string) string {
	return fmt.Sprintf(`{"metadata": {"interchange_format_version": "5", "genesis_validators_root": "%s"}, "data": [%s]}`,
		testNetwork.GenesisValidatorsRoot, strings.Join(entries, ","))
}

func entryOf(key ssz.BLSPubkey, slot, source, target uint64) string {
	return fmt.Sprintf(`{"pubkey": "%s", "signed_blocks": [{"slot": "%d"}], "signed_attestations": [{"source_epoch": "%d", "target_epoch": "%d"}]}`,
		key, slot, source, target)
}

func TestExportCarriesSlots(t *testing.T) {
	old, exact := t.TempDir(), t.TempDir()
	db := mustOpen(t, old)
	expectVote(t, votersOf(t, db, keyA), 17, 26, true)
	db.Close()
	file := export(t, old)
	if imported := mustImport(t, exact, "\xef\xbb\xbf"+file); imported != (Imported{Keys: 1}) || export(t, exact) != file {
		t.Errorf("imported %+v, and exports\n%s", imported, export(t, exact))
	}
	for name, c := range map[string]struct {
		file         string
		source, slot ssz.Slot
	}{
		"as written":    {file, 17, 27},
		"without roots": {withoutRoots(file), 24, 32},
		"raised epochs": {strings.Replace(file, `"target_epoch": "3"`, `"target_epoch": "5"`, 1), 24, 48},
	} {
		dir := t.TempDir()
		mustImport(t, dir, c.file)
		if source, slot := votersOf(t, mustOpen(t, dir), keyA).Earliest(); source != c.source || slot != c.slot {
			t.Errorf("%s: earliest vote %d→%d, want %d→%d", name, source, slot, c.source, c.slot)
		}
	}
}

func TestPlainImportBarsVotesThroughItsHighestEpoch(t *testing.T) {
	dir := t.TempDir()
	if got := mustImport(t, dir, fileOf(entryOf(keyA, 3, 1, 2), entryOf(keyB, 33, 0, 1))); got != (Imported{2, 2, 39}) {
		t.Errorf("imported %+v", got)
	}
	mustImport(t, dir, fileOf(entryOf(keyC, 0, 0, 1<<61)))
	db := mustOpen(t, dir)
	voters := votersOf(t, db, keyA, keyB)
	expectVote(t, voters, 38, 39, false, false)
	expectVote(t, voters, 7, 40, false, true)
	expectVote(t, voters, 8, 41, true, true)
	expectVote(t, votersOf(t, db, keyC), 50, 1<<63, false)
}

func TestAttestationsBeforeTheForkLeaveTheSourceFree(t *testing.T) {
	dir, network := t.TempDir(), testNetwork
	network.ForkEpoch = 5
	if _, err := Import(dir, network, strings.NewReader(fileOf(entryOf(keyA, 0, 3, 4)))); err != nil {
		t.Fatal(err)
	}
	expectVote(t, votersOf(t, mustOpen(t, dir), keyA), 16, 40, true)
}

func TestMalformedFileImportsNothing(t *testing.T) {
	dir, good := t.TempDir(), fileOf(entryOf(keyA, 1, 2, 3), entryOf(keyB, 44, 55, 66))
	for _, c := range []struct{ old, damaged, want string }{
		{`"44"`, `"-4"`, `data[1].signed_blocks[0].slot is "-4"`},
		{`"44"`, `44`, "numbers in quotes"},
		{`"44"`, `"44", "signing_root": "0x12"`, "signing_root"},
		{`"source_epoch": "55",`, ``, "data[1].signed_attestations[0].source_epoch"},
		{`"66"`, `"18446744073709551616"`, "target_epoch"},
		{`"0x0b00`, `"0x0b`, "data[1].pubkey"},
		{`"signed_blocks": [{"slot": "44"}],`, ``, "missing"},
		{`"data"`, `"date"`, "data is missing"},
		{`"5"`, `"4"`, "interchange_format_version"},
		{`"0x07`, `"0x08`, "another network"},
		{`"66"}]}]}`, `"66"`, "cut off"},
		{good, good + good, "not JSON"},
	} {
		_, err := Import(dir, testNetwork, strings.NewReader(strings.Replace(good, c.old, c.damaged, 1)))
		if err == nil || !strings.Contains(err.Error(), c.want) || exists(dir) {
			t.Errorf("%s as %s: error %v, want %q and no change", c.old, c.damaged, err, c.want)
		}
	}
}

func FuzzInterchange(f *testing.F) {
	f.Add([]byte(fileOf(entryOf(keyA, 1, 2, 3), entryOf(keyA, 44, 5, 6))))
	f.Fuzz(func(t *testing.T, text []byte) {
		updates, _, err := parseInterchange(bytes.NewReader(text), testNetwork)
		if err != nil {
			return
		}
		histories := map[ssz.BLSPubkey]*history{}
		for key, h := range updates {
			histories[key] = &h
		}
		written, _ := json.Marshal(formatInterchange(histories, testNetwork))
		again, _, err := parseInterchange(bytes.NewReader(written), testNetwork)
		if err != nil {
			t.Fatalf("its own export is refused: %v", err)
		}
		for key, h := range updates {
			if got := again[key]; got[block] != h[block] || got[attestation] != h[attestation] || h[attestation].signed && got[vote] != h[vote] {
				t.Errorf("%v came back as %v", h, got)
			}
		}
	})
}
