package keys

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/bls"
)

func write(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestRealLayouts(t *testing.T) {
	root := realFile(t, "keystores/eth2-val-tools")
	for _, layout := range [][2]string{
		{"keys", "secrets"}, {"keys", "lodestar-secrets"}, {"teku-keys", "teku-secrets"},
		{"nimbus-keys", ""}, {"teku-keys", ""}, {".", ""},
	} {
		passwords := layout[1]
		if passwords != "" {
			passwords = filepath.Join(root, passwords)
		}
		if secrets, err := LoadKeystores(t.Context(), filepath.Join(root, layout[0]), passwords, nil); err != nil || len(secrets) != 2 {
			t.Errorf("%v: %d keys, error %v", layout, len(secrets), err)
		}
	}
	if _, err := LoadKeystores(t.Context(), realFile(t, "keystores/teku/a99a76e_validator.json"), "", nil); err != nil {
		t.Errorf("password beside the keystore: %v", err)
	}
}

func TestWrittenKeystoresLoad(t *testing.T) {
	dir, secrets := t.TempDir(), []*bls.SecretKey{bls.InsecureKey(0), bls.InsecureKey(1), bls.InsecureKey(2)}
	if err := WriteKeystores(dir, secrets); err != nil {
		t.Fatal(err)
	}
	if err := WriteKeystores(dir, secrets); !errors.Is(err, os.ErrExist) {
		t.Errorf("writing over keystores: error %v", err)
	}
	write(t, filepath.Join(dir, "deposit_data-1.json"), `[{"pubkey": "00"}]`)
	reported := 0
	loaded, err := LoadKeystores(t.Context(), dir, "", func(done, _ int) { reported = done })
	if err != nil || len(loaded) != 3 || reported != 3 {
		t.Fatalf("%d keys, progress %d, error %v", len(loaded), reported, err)
	}

	keystorePath, passwordPath := filepath.Join(dir, "keystore-1.json"), filepath.Join(dir, passwordFile)
	password := string(read(t, passwordPath))
	utf16 := "\xff\xfe" + strings.Join(strings.Split(password+"\r\n", ""), "\x00") + "\x00"
	for _, saved := range []string{password + "\n", password + " \n", password + "\r\n", "\xef\xbb\xbf" + password, utf16} {
		write(t, passwordPath, saved)
		if loaded, err := LoadKeystores(t.Context(), keystorePath, "", nil); err != nil || !sameKeys(loaded, secrets[1:2]) {
			t.Errorf("password file %q: error %v", saved, err)
		}
	}

	write(t, filepath.Join(dir, "keystore-1.txt"), "hunter2")
	_, err = LoadKeystores(t.Context(), dir, "", nil)
	if !errors.Is(err, ErrWrongPassword) || !strings.Contains(err.Error(), keystorePath) || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("wrong password: error %v", err)
	}
	if _, err := LoadKeystores(t.Context(), dir, t.TempDir(), nil); err == nil || !strings.Contains(err.Error(), "no password") {
		t.Errorf("no password: error %v", err)
	}
	write(t, keystorePath, `{"crypto": {`)
	if _, err := LoadKeystores(t.Context(), dir, "", nil); err == nil || !strings.Contains(err.Error(), keystorePath) {
		t.Errorf("cut-off keystore: error %v", err)
	}
	if _, err := LoadKeystores(t.Context(), t.TempDir(), "", nil); err == nil {
		t.Error("an empty directory was accepted")
	}
}
