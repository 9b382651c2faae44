package main

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/pbkdf2"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/report"
)

// writeKeystore writes a cheap keystore of an insecure key, with its password beside it.
func writeKeystore(t *testing.T, dir string, index uint64) string {
	t.Helper()
	key, password, zeros := bls.InsecureKey(index), fmt.Sprint("password ", index), make([]byte, aes.BlockSize)
	derived, err := pbkdf2.Key(sha256.New, password, zeros, 1, 32)
	must(t, err)
	block, err := aes.NewCipher(derived[:16])
	must(t, err)
	secret := key.Bytes()
	cipher.NewCTR(block, zeros).XORKeyStream(secret[:], secret[:])
	text := fmt.Sprintf(`{"version": 4, "pubkey": "%x", "crypto": {
		"kdf": {"function": "pbkdf2", "params": {"dklen": 32, "c": 1, "prf": "hmac-sha256", "salt": "%x"}},
		"checksum": {"function": "sha256", "message": "%x"},
		"cipher": {"function": "aes-128-ctr", "params": {"iv": "%x"}, "message": "%x"}}}`,
		key.PublicKey(), zeros, sha256.Sum256(append(derived[16:], secret[:]...)), zeros, secret)
	stem := filepath.Join(dir, fmt.Sprint("key,", index))
	must(t, os.WriteFile(stem+".txt", []byte(password), 0o600))
	must(t, os.WriteFile(stem+".json", []byte(text), 0o600))
	return stem + ".json"
}

func TestEveryKeyLoadsAndCountsOnce(t *testing.T) {
	if testing.Short() {
		t.Skip("runs a process")
	}
	args := []string{"--network", writeTestnet(t), "--datadir", t.TempDir(), "--p2p-port=0", "--validators=0-15,8-9"}
	for _, index := range []uint64{20, 1000, 0, 1} {
		args = append(args, "--keystores", writeKeystore(t, t.TempDir(), index))
	}
	node := startProcess(t, "node", args...)
	node.await(t, "it runs", func(report.Slot) bool { return true })
	must(t, node.interrupt())
	log := node.stderr.String()
	if !strings.Contains(log, "keys=18 ") || strings.Count(log, "no validator has") != 1 ||
		!strings.Contains(log, fmt.Sprintf("%#x", bls.InsecureKey(1000).PublicKey())) {
		t.Errorf("want 18 keys, and a warning that names one:\n%s", log)
	}
}

func TestPasswordsPairWithKeystores(t *testing.T) {
	a, b := writeKeystore(t, t.TempDir(), 0), writeKeystore(t, t.TempDir(), 1)
	node := func(passwords ...string) []string {
		// The graffiti is refused once the keys have loaded.
		args := []string{"node", "--network", writeTestnet(t), "--datadir", t.TempDir(), "--graffiti", strings.Repeat("x", 33), "--keystores", a, "--keystores", b}
		for _, keystore := range passwords {
			args = append(args, "--passwords", filepath.Dir(keystore))
		}
		return args
	}
	wantOutput(t, "a block holds 32", node(a, b)...)
	wantOutput(t, "no password", node(b, a)...)
	wantOutput(t, "once for each", node(a, b, b)...)
}
