package engine

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxSecretFile bounds what is read of a file that is not a secret at all.
const maxSecretFile = 4096

// ReadSecret reads a JWT secret file: 64 hex digits in either case, with or without 0x, quotes,
// surrounding white space or a byte-order mark. No error quotes the file's text.
func ReadSecret(path string) ([32]byte, error) {
	const advice = "give the file that the execution client uses, such as geth's DATADIR/geth/jwtsecret"
	file, err := os.Open(path)
	if err != nil {
		return [32]byte{}, fmt.Errorf("JWT secret: %w; %s", err, advice)
	}
	defer file.Close()
	secret, err := parseSecret(file)
	if err != nil {
		return [32]byte{}, fmt.Errorf("JWT secret %s: %w; %s", path, err, advice)
	}
	return secret, nil
}

func parseSecret(file io.Reader) (secret [32]byte, err error) {
	text, err := io.ReadAll(transform.NewReader(io.LimitReader(file, maxSecretFile), unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return secret, err
	}
	digits := strings.TrimPrefix(strings.ToLower(strings.Trim(strings.TrimSpace(string(text)), `"'`)), "0x")
	if strings.Trim(digits, "0123456789abcdef") != "" {
		return secret, errors.New("holds characters that are not hex digits")
	}
	if len(digits) != hex.EncodedLen(len(secret)) {
		return secret, fmt.Errorf("has %d hex digits and must have 64", len(digits))
	}
	_, err = hex.Decode(secret[:], []byte(digits))
	return secret, err
}
