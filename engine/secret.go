package engine

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/majorum-consensus/majorum/internal/textfile"
)

// maxSecretFile bounds what is read of a file that is not a secret at all.
const maxSecretFile = 4096

// ReadSecret reads a JWT secret file: 64 hex digits in either case, with or without 0x, quotes,
// surrounding white space or a byte-order mark. No error quotes the file's text.
func ReadSecret(path string) ([32]byte, error) {
	const advice = "give the file that the execution client uses, such as geth's DATADIR/geth/jwtsecret"
	file, err := os.Open(path)
	if err != nil {
		if digits := strings.TrimPrefix(path, "0x"); len(digits) >= 32 && isHex(digits) {
			err = errors.New("this takes a file's name, not the secret itself")
		}
		return [32]byte{}, fmt.Errorf("JWT secret: %w; %s", err, advice)
	}
	defer file.Close()
	secret, err := parseSecret(file)
	if err != nil {
		return [32]byte{}, fmt.Errorf("JWT secret %s: %w; %s", path, err, advice)
	}
	return secret, nil
}

func isHex(text string) bool { return strings.Trim(text, "0123456789abcdefABCDEF") == "" }

func parseSecret(file io.Reader) (secret [32]byte, err error) {
	text, err := io.ReadAll(io.LimitReader(file, maxSecretFile))
	if err != nil {
		return secret, err
	}
	digits := strings.TrimPrefix(strings.ToLower(strings.Trim(strings.TrimSpace(string(textfile.Decode(text))), `"'`)), "0x")
	if !isHex(digits) {
		return secret, errors.New("holds characters that are not hex digits")
	}
	if len(digits) != hex.EncodedLen(len(secret)) {
		return secret, fmt.Errorf("has %d hex digits and must have 64", len(digits))
	}
	_, err = hex.Decode(secret[:], []byte(digits))
	return secret, err
}
