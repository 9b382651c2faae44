package keys

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/bls"
)

// keyDir writes an insecure key into dir as Lighthouse does, with the password "open".
func keyDir(t *testing.T, dir string, index uint64) string {
	t.Helper()
	key := bls.InsecureKey(index)
	dir = filepath.Join(dir, fmt.Sprintf("%#x", key.PublicKey()))
	text, err := encrypt(key, "open", 2)
	if err == nil {
		err = os.MkdirAll(dir, 0o700)
	}
	if err != nil {
		t.Fatal(err)
	}
	write(t, filepath.Join(dir, "voting-keystore.json"), string(text))
	return dir
}

func TestLinksAreFollowedAndCyclesEnd(t *testing.T) {
	home := t.TempDir()
	dir, password := filepath.Join(home, "keys"), filepath.Join(home, "password")
	write(t, password, "open")
	link := func(name, target string) {
		if err := os.Symlink(target, filepath.Join(dir, name)); err != nil {
			t.Fatal(err)
		}
	}
	keyDir(t, dir, 0)
	keyDir(t, filepath.Join(home, "another-node"), 2)
	link("0xB", keyDir(t, t.TempDir(), 1))
	// A link into a directory, met before the directory itself.
	link("0xD", keyDir(t, filepath.Join(dir, "all"), 3))
	keyDir(t, filepath.Join(dir, "all"), 4)
	link("again", ".")
	link("up", "..")
	link("itself", "itself")
	if loaded, err := LoadKeystores(t.Context(), dir, password, nil); err != nil || len(loaded) != 4 {
		t.Errorf("%d keys, error %v", len(loaded), err)
	}
	link("0xC", filepath.Join(home, "unmounted"))
	if _, err := LoadKeystores(t.Context(), dir, password, nil); err == nil || !strings.Contains(err.Error(), "0xC") {
		t.Errorf("a link to nothing: error %v", err)
	}
}

func TestADirectoryThatLighthouseHasUsed(t *testing.T) {
	dir, password := t.TempDir(), filepath.Join(t.TempDir(), "password")
	write(t, password, "open")
	var definitions string
	for i, rest := range []string{
		"enabled: true\n  voting_keystore_password: open", "enabled: true\n  voting_keystore_password_path: " + password, "enabled: false",
	} {
		own := keyDir(t, dir, uint64(i))
		write(t, filepath.Join(own, "voting-keystore.json.lock"), "")
		definitions += fmt.Sprintf("- voting_public_key: %q\n  type: local_keystore\n  %s\n", filepath.Base(own), rest)
	}
	write(t, filepath.Join(dir, "validator_key_cache.json"), `{"crypto": {"kdf": {"function": "scrypt"}}, "uuids": []}`)
	write(t, filepath.Join(dir, "slashing_protection.sqlite"), "SQLite format 3\x00")
	write(t, filepath.Join(dir, "api-token.txt"), "token")
	if loaded, err := LoadKeystores(t.Context(), dir, password, nil); err != nil || len(loaded) != 3 {
		t.Errorf("without definitions: %d keys, error %v", len(loaded), err)
	}
	write(t, filepath.Join(dir, "validator_definitions.yml"), "---\n"+definitions)
	for _, passwords := range []string{"", password} {
		if loaded, err := LoadKeystores(t.Context(), dir, passwords, nil); err != nil || len(loaded) != 2 {
			t.Errorf("with a disabled key: %d keys, error %v", len(loaded), err)
		}
	}
}
