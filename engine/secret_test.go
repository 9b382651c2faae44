package engine

import (
	"bytes"
	"encoding/hex"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReadSecret(t *testing.T) {
	digits, path := strings.Repeat("ab", 32), filepath.Join(t.TempDir(), "jwt.hex")
	if _, err := ReadSecret(path); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("a missing file gives %v", err)
	}
	for text, complaint := range map[string]string{
		digits:               "",
		"0x" + digits + "\n": "",
		"\ufeff0X" + strings.ToUpper(digits) + "\r\n":            "",
		` "` + digits + `" `:                                     "",
		"\xff\xfe" + strings.Repeat("a\x00b\x00", 32) + "\n\x00": "",
		"":                 "has 0 hex digits",
		digits[2:]:         "has 62 hex digits",
		digits + "ab":      "has 66 hex digits",
		"ab?" + digits[3:]: "not hex digits",
	} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		secret, err := ReadSecret(path)
		if complaint == "" && (err != nil || !bytes.Equal(secret[:], bytes.Repeat([]byte{0xab}, 32))) {
			t.Errorf("%q gives %x, %v", text, secret, err)
		}
		if complaint != "" && (err == nil || !strings.Contains(err.Error(), complaint) || strings.Contains(err.Error(), "abab")) {
			t.Errorf("%q gives %v, want %q and no secret", text, err, complaint)
		}
	}
}

func FuzzSecret(f *testing.F) {
	f.Add([]byte("\ufeff0x" + strings.Repeat("aB", 32) + "\r\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		secret, err := parseSecret(bytes.NewReader(text))
		if err != nil {
			return
		}
		if again, err := parseSecret(strings.NewReader(hex.EncodeToString(secret[:]))); err != nil || again != secret {
			t.Fatalf("no round trip: error %v", err)
		}
	})
}
