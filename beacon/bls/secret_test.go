package bls

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
)

func TestSecretKeyBytes(t *testing.T) {
	key, err := SecretKeyFromBytes(InsecureKey(7).Bytes())
	if err != nil || key.PublicKey() != InsecurePublicKeys(8)[7] {
		t.Errorf("key changed on its way through bytes, error %v", err)
	}
	for _, invalid := range [][32]byte{{}, {0x74}} {
		if _, err := SecretKeyFromBytes(invalid); !errors.Is(err, ErrInvalidSecretKey) {
			t.Errorf("%x: error %v", invalid, err)
		}
	}
}

func TestSecretKeyNeverPrints(t *testing.T) {
	key, err := SecretKeyFromBytes([32]byte(bytes.Repeat([]byte{'Z'}, 32)))
	if err != nil {
		t.Fatal(err)
	}
	holder := struct {
		Exported, pointer *SecretKey
		value             SecretKey
	}{key, key, *key}
	var out strings.Builder
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%x", "%d", "%q"} {
		fmt.Fprintf(&out, verb+verb, key, holder)
	}
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "key", key, "holder", holder)
	slog.New(slog.NewTextHandler(&out, nil)).Info("", "key", key, "holder", holder)
	for _, leak := range []string{"ZZZZ", "5a5a5a5a5a5a", "90 90", "90,90", "0x5a, 0x5a"} {
		if strings.Contains(out.String(), leak) {
			t.Errorf("output holds the secret as %q", leak)
		}
	}
}

func TestTheSumOfLargeSecretsSignsAsTheyDoTogether(t *testing.T) {
	master, err := MasterKey(make([]byte, 32))
	if err != nil {
		t.Fatal(err)
	}
	var keys []*SecretKey
	var signatures [][96]byte
	for i := range uint32(12) { // their sum passes 2^256
		keys = append(keys, master.Child(i))
		signatures = append(signatures, keys[i].Sign([32]byte{1}))
		sum, sumErr := SumSecretKeys(keys)
		if want, err := AggregateSignatures(signatures); errors.Join(sumErr, err) != nil || sum.Sign([32]byte{1}) != want {
			t.Fatalf("%d keys: another signature, or the errors %v and %v", len(keys), sumErr, err)
		}
	}
}
