package state

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/config"
)

// The expected roots are read from the table that describes the files.
func TestPublishedGenesisStatesRoundTrip(t *testing.T) {
	shared := os.Getenv("MAJORUM_SHARED")
	if shared == "" {
		t.Skip("MAJORUM_SHARED is not set")
	}
	table, err := os.ReadFile(filepath.Join(shared, "real", "README.md"))
	if err != nil {
		t.Fatal(err)
	}
	paths, _ := filepath.Glob(filepath.Join(shared, "real", "networks", "*", "genesis.ssz"))
	if len(paths) == 0 {
		t.Fatal("no genesis.ssz found")
	}
	for _, path := range paths {
		name := filepath.Base(filepath.Dir(path))
		t.Run(name, func(t *testing.T) {
			spec, err := config.Load(filepath.Join(filepath.Dir(path), "config.yaml"))
			if err != nil {
				t.Fatal(err)
			}
			encoded, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			s, err := Decode(spec, encoded)
			if err != nil {
				t.Fatal(err)
			}
			if !bytes.Equal(s.Encode(), encoded) {
				t.Error("the state encodes to other bytes")
			}
			row := regexp.MustCompile("(?m)^.*`networks/" + name + "`.*$").Find(table)
			for what, root := range map[string]string{"state root": s.Root().String(), "validators root": s.ValidatorsRoot().String()} {
				if !bytes.Contains(row, []byte(root)) {
					t.Errorf("%s %s is not in the row %s", what, root, row)
				}
			}
			if _, err := Decode(spec, encoded[:len(encoded)-1]); err == nil {
				t.Error("a cut-off state was accepted")
			}
		})
	}
}
