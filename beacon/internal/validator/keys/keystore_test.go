package keys

import (
	"bytes"
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/bls"
)

func TestRealKeystores(t *testing.T) {
	var index []struct {
		File, Password, Pubkey string
		Valid                  bool
	}
	if err := json.Unmarshal(read(t, realFile(t, "keystores/index.json")), &index); err != nil || len(index) == 0 {
		t.Fatalf("no index, error %v", err)
	}
	for _, entry := range index {
		path, password := realFile(t, "keystores/"+entry.File), filepath.Join(t.TempDir(), "password")
		write(t, password, entry.Password+"\r\n")
		secrets, err := LoadKeystores(t.Context(), path, password, nil)
		if !entry.Valid {
			if err == nil || !strings.Contains(err.Error(), path) {
				t.Errorf("%s: error %v, want a refusal by name", entry.File, err)
			}
		} else if err != nil || fmt.Sprintf("%#x", secrets[0].PublicKey()) != entry.Pubkey {
			t.Errorf("%s: wrong key, error %v", entry.File, err)
		}
	}
}

func TestDamagedKeystoresAreRefused(t *testing.T) {
	text, err := encrypt(bls.InsecureKey(0), "password", 2)
	if err != nil {
		t.Fatal(err)
	}
	own, other := fmt.Sprintf("%x", bls.InsecureKey(0).PublicKey()), fmt.Sprintf("%x", bls.InsecureKey(1).PublicKey())
	for _, c := range []struct{ old, damaged, want string }{
		{`"n": 2`, `"n": 1099511627776`, "scrypt has"},
		{`"r": 8`, `"r": 0`, "scrypt has"},
		{`"iv": "`, `"iv": "00`, "iv has 17 bytes"},
		{`"dklen": 32`, `"dklen": 16`, "dklen is 16"},
		{`"version": 4`, `"version": 3`, "version is 3"},
		{own, other, "holds the key of 0x" + own},
	} {
		k, err := parseKeystore(bytes.Replace(text, []byte(c.old), []byte(c.damaged), 1))
		if err == nil {
			_, err = k.decrypt("password")
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: error %v, want %q", c.damaged, err, c.want)
		}
	}
}

func FuzzKeystore(f *testing.F) {
	seed, _ := encrypt(bls.InsecureKey(0), "password", 2)
	f.Add(seed)
	f.Fuzz(func(t *testing.T, text []byte) {
		k, err := parseKeystore(text)
		if err != nil {
			return
		}
		written, _ := json.Marshal(k)
		if _, err := parseKeystore(written); err != nil {
			t.Errorf("refused after a round trip: %v", err)
		}
		if p := k.Crypto.KDF.Params; p.N*p.R*p.P+p.Rounds < 1000 {
			if _, err := k.decrypt("another password"); err == nil {
				t.Error("opened with the wrong password")
			}
		}
	})
}
