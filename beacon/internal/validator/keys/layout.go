package keys

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/internal/textfile"
)

// maxWorkers bounds the memory of loading: a standard scrypt keystore takes 256 MiB.
const maxWorkers = 8

// located is a keystore with the file that holds its password.
type located struct {
	*keystore
	path, passwordPath string
	// password is set if that file holds more than the password.
	password string
}

// LoadKeystores decrypts the keystore at path, or all below it, in the order of their names. A key
// that is there several times is returned once.
//
// passwords is one file for all keystores, or a directory with a file for each. If it is empty,
// the passwords are looked for where other clients keep them.
func LoadKeystores(ctx context.Context, path, passwords string, progress Progress) ([]*bls.SecretKey, error) {
	found, err := findKeystores(path)
	if err != nil {
		return nil, err
	}
	// Decryption is slow, so all that can fail without it fails first.
	var keystores []located
	seen := map[string]bool{}
	for _, file := range found.files {
		k, err := readKeystore(file)
		if err != nil {
			return nil, fmt.Errorf("keystore %s: %w", file, err)
		}
		if len(k.Pubkey) > 0 && seen[string(k.Pubkey)] {
			continue
		}
		seen[string(k.Pubkey)] = true
		defined := found.definitions[fmt.Sprintf("%#x", []byte(k.Pubkey))]
		if defined.disabled() {
			slog.Warn("passing over a keystore that is disabled", "keystore", file, "in", defined.file)
			continue
		}
		next := located{keystore: k, path: file}
		next.passwordPath, err = findPassword(file, k.Pubkey, passwords)
		switch {
		case passwords == "" && defined.Password != "":
			next.passwordPath, next.password = defined.file, defined.Password
		case err != nil && passwords == "" && defined.PasswordPath != "":
			next.passwordPath = defined.PasswordPath
		case err != nil:
			return nil, fmt.Errorf("keystore %s: %w", file, err)
		}
		keystores = append(keystores, next)
	}
	secrets, err := collect(ctx, len(keystores), min(maxWorkers, runtime.GOMAXPROCS(0)), progress, func(i int) (*bls.SecretKey, error) {
		secret, err := keystores[i].unlock()
		if err != nil {
			return nil, fmt.Errorf("keystore %s: %w", keystores[i].path, err)
		}
		return secret, nil
	})
	// A keystore need not name its public key, so some duplicates show only now.
	loaded := map[[32]byte]bool{}
	return slices.DeleteFunc(secrets, func(secret *bls.SecretKey) bool {
		duplicate := loaded[secret.Bytes()]
		loaded[secret.Bytes()] = true
		return duplicate
	}), err
}

func readKeystore(path string) (*keystore, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return parseKeystore(text)
}

func (l located) unlock() (_ *bls.SecretKey, err error) {
	password := []byte(l.password)
	if l.password == "" {
		if password, err = textfile.Read(l.passwordPath); err != nil {
			return nil, err
		}
	}
	if !utf8.Valid(password) {
		return nil, fmt.Errorf("password file %s is not UTF-8; save it as UTF-8", l.passwordPath)
	}
	secret, err := l.decrypt(string(password))
	// Spaces may belong to the password, or an editor may have left them.
	if trimmed := strings.TrimSpace(string(password)); errors.Is(err, ErrWrongPassword) && trimmed != strings.Trim(string(password), "\r\n") {
		secret, err = l.decrypt(trimmed)
	}
	if errors.Is(err, ErrWrongPassword) {
		return nil, fmt.Errorf("%w in %s", err, l.passwordPath)
	}
	return secret, err
}

func findPassword(keystorePath string, pubkey []byte, passwords string) (string, error) {
	dirs := []string{passwords}
	if passwords == "" {
		dirs = usualPasswordDirs(keystorePath)
	} else if info, err := os.Stat(passwords); err != nil {
		// The name is not quoted, as it may be the password.
		return "", fmt.Errorf("passwords: %w; give the path of a file or a directory, not the password itself", errors.Unwrap(err))
	} else if !info.IsDir() {
		return passwords, nil
	}
	stem := strings.TrimSuffix(filepath.Base(keystorePath), filepath.Ext(keystorePath))
	names := []string{stem + ".txt"}
	if len(pubkey) > 0 {
		names = append(names, fmt.Sprintf("%#x", pubkey), fmt.Sprintf("%#x.txt", pubkey))
	}
	var places []string
	for _, dir := range dirs {
		for _, name := range names {
			places = append(places, filepath.Join(dir, name))
		}
	}
	for _, place := range append(places, filepath.Join(dirs[0], passwordFile)) {
		if info, err := os.Stat(place); err == nil && !info.IsDir() {
			return place, nil
		}
	}
	return "", fmt.Errorf("no password: found none of %s in %s; give a password file or directory",
		strings.Join(names, ", "), strings.Join(dirs, ", "))
}

// usualPasswordDirs lists the keystore's own directory, then "secrets" beside the directory of keys.
func usualPasswordDirs(keystorePath string) []string {
	own := filepath.Dir(keystorePath)
	keysDir, err := filepath.Abs(own)
	if err != nil {
		return []string{own}
	}
	if strings.HasPrefix(filepath.Base(keysDir), "0x") { // Lighthouse and Nimbus: a directory for each key
		keysDir = filepath.Dir(keysDir)
	}
	dirs := []string{own}
	if client, ok := strings.CutSuffix(keysDir, "-keys"); ok {
		dirs = append(dirs, client+"-secrets")
	}
	return append(dirs, filepath.Join(filepath.Dir(keysDir), "secrets"))
}
