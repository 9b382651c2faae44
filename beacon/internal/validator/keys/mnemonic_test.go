package keys

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/crypto"
	"go.yaml.in/yaml/v3"

	"github.com/majorum-consensus/majorum/beacon/bls"
)

func realFile(t *testing.T, path string) string {
	t.Helper()
	shared := os.Getenv("MAJORUM_SHARED")
	if shared == "" {
		t.Skip("MAJORUM_SHARED is unset: no real files to read")
	}
	return filepath.Join(shared, "real", path)
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestRealMnemonicsGiveTheGenesisValidators(t *testing.T) {
	const validatorSize = 121
	for _, network := range []string{"kurtosis-minimal", "kurtosis-zuberlin"} {
		mnemonics, err := ReadMnemonics(realFile(t, "networks/"+network+"/mnemonics.yaml"))
		if err != nil {
			t.Fatal(err)
		}
		secrets, err := ValidatorKeys(t.Context(), mnemonics, nil)
		if err != nil || len(secrets) < 64 {
			t.Fatalf("%s: %d keys, error %v", network, len(secrets), err)
		}
		state, first := read(t, realFile(t, "networks/"+network+"/genesis.ssz")), secrets[0].PublicKey()
		validators := state[max(0, bytes.LastIndex(state, first[:])):]
		for i, secret := range secrets {
			if [48]byte(validators[i*validatorSize:]) != secret.PublicKey() {
				t.Fatalf("%s: key %d is not that of validator %d", network, i, i)
			}
		}
	}
}

func TestEIP2333Vectors(t *testing.T) {
	type vector struct {
		Mnemonic, Password, Seed string
		Master                   *big.Int `json:"master_SK"`
		Index                    uint32   `json:"child_index"`
		Child                    *big.Int `json:"child_SK"`
	}
	var intermediate vector
	var list struct {
		Vectors []vector `json:"kdf_tests"`
	}
	err := errors.Join(json.Unmarshal(read(t, realFile(t, "keystores/eip2333-intermediate.json")), &intermediate),
		json.Unmarshal(read(t, realFile(t, "keystores/eip2333.json")), &list))
	if err != nil || len(list.Vectors) == 0 {
		t.Fatalf("no vectors, error %v", err)
	}
	seed, err := Mnemonic{Phrase: intermediate.Mnemonic, Passphrase: intermediate.Password}.seed()
	if err != nil || hex.EncodeToString(seed) != intermediate.Seed {
		t.Errorf("seed %x, error %v", seed, err)
	}
	for _, v := range append(list.Vectors, intermediate) {
		seed, _ := hex.DecodeString(v.Seed)
		master, err := bls.MasterKey(seed)
		if err != nil || master.Bytes() != [32]byte(v.Master.FillBytes(make([]byte, 32))) ||
			master.Child(v.Index).Bytes() != [32]byte(v.Child.FillBytes(make([]byte, 32))) {
			t.Errorf("seed %s: wrong keys, error %v", v.Seed, err)
		}
	}
}

func TestAccountIsTheOneThatKurtosisFunds(t *testing.T) {
	// Case and spacing are the typist's, not the mnemonic's.
	key, err := Mnemonic{Phrase: " G" + strings.ReplaceAll(TestPhrase[1:], " ", " \n")}.Account(0)
	if err != nil {
		t.Fatal(err)
	}
	if got := crypto.PubkeyToAddress(key.PublicKey).Hex(); got != "0x8943545177806ED17B9F23F0a21ee5948eCaa776" {
		t.Errorf("account 0 is %s", got)
	}
}

func TestSelectDerivesAShareAcrossEntries(t *testing.T) {
	path := filepath.Join(t.TempDir(), "mnemonics.yaml")
	if err := WriteMnemonics(path, []Mnemonic{{Phrase: TestPhrase, Start: 5, Count: 3}, {Phrase: TestPhrase, Passphrase: "x", Count: 3}}); err != nil {
		t.Fatal(err)
	}
	mnemonics, err := ReadMnemonics(path)
	if err != nil {
		t.Fatal(err)
	}
	all, _ := ValidatorKeys(t.Context(), mnemonics, nil)
	share, _ := ValidatorKeys(t.Context(), Select(mnemonics, 2, 3), nil)
	if len(all) != 6 || !sameKeys(share, all[2:5]) {
		t.Errorf("the share %v is not keys 2 to 4 of %d", Select(mnemonics, 2, 3), len(all))
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := ValidatorKeys(cancelled, mnemonics, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v after cancellation", err)
	}
}

func sameKeys(a, b []*bls.SecretKey) bool {
	return slices.EqualFunc(a, b, func(a, b *bls.SecretKey) bool { return a.Bytes() == b.Bytes() })
}

func TestBadMnemonicsAreRefusedWithoutQuotingThem(t *testing.T) {
	entry := "- mnemonic: " + TestPhrase
	for text, want := range map[string]string{
		"":                               "gives no keys",
		TestPhrase:                       "line 1: expected a list",
		entry:                            "gives no keys",
		entry + "\n  count: -1":          "line 2: ",
		entry + " more\n  count: 1":      "entry 1: the mnemonic has 25 words",
		entry + ",\n  count: 1":          "word 24",
		entry + "\n  count: 99999999999": "above the limit",
		entry + "\n  count: 2\n  start: 4294967295": "beyond the last account",
	} {
		if _, err := parseMnemonics([]byte(text)); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "giant") {
			t.Errorf("%q: error %v, want %q", text, err, want)
		}
	}
	if printed := fmt.Sprintf("%v %#v", Mnemonic{Phrase: TestPhrase}, []Mnemonic{{Phrase: TestPhrase}}); strings.Contains(printed, "giant") {
		t.Errorf("printed %s", printed)
	}
}

func FuzzMnemonics(f *testing.F) {
	f.Add([]byte("- mnemonic: " + TestPhrase + "\n  count: 4\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		mnemonics, err := parseMnemonics(text)
		if err != nil {
			return
		}
		written, _ := yaml.Marshal(mnemonics)
		if again, err := parseMnemonics(written); err != nil || !slices.Equal(again, mnemonics) {
			t.Errorf("%q changed on its way through a file, error %v", text, err)
		}
	})
}
