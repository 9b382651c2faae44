package keys

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/internal/textfile"
)

// maxWorkers bounds the memory of loading: a standard scrypt keystore takes 256 MiB.
const maxWorkers = 8

// located is a keystore with the file that holds its password.
type located struct {
	*keystore
	path, passwordPath string
}

// LoadKeystores decrypts the keystore at path, or all below it, in the order of their names. A key
// that is there several times is returned once.
//
// passwords is one file for all keystores, or a directory with a file for each. If it is empty,
// the passwords are looked for where other clients keep them.
func LoadKeystores(ctx context.Context, path, passwords string, progress Progress) ([]*bls.SecretKey, error) {
	files, err := findKeystores(path)
	if err != nil {
		return nil, err
	}
	// Decryption is slow, so all that can fail without it fails first.
	var keystores []located
	seen := map[string]bool{}
	for _, file := range files {
		k, err := readKeystore(file)
		if err != nil {
			return nil, fmt.Errorf("keystore %s: %w", file, err)
		}
		if len(k.Pubkey) > 0 && seen[string(k.Pubkey)] {
			continue
		}
		seen[string(k.Pubkey)] = true
		passwordPath, err := findPassword(file, k.Pubkey, passwords)
		if err != nil {
			return nil, fmt.Errorf("keystore %s: %w", file, err)
		}
		keystores = append(keystores, located{k, file, passwordPath})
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

// WriteKeystores writes dir/keys/0xPUBKEY.json and a random password dir/secrets/0xPUBKEY.txt for
// each key. cost is scrypt's n, a power of two: StandardCost, or less since the passwords are strong.
func WriteKeystores(ctx context.Context, dir string, secrets []*bls.SecretKey, cost int, progress Progress) error {
	keysDir, secretsDir := filepath.Join(dir, "keys"), filepath.Join(dir, "secrets")
	if err := errors.Join(os.MkdirAll(keysDir, 0o700), os.MkdirAll(secretsDir, 0o700)); err != nil {
		return err
	}
	_, err := collect(ctx, len(secrets), min(maxWorkers, runtime.GOMAXPROCS(0)), progress, func(i int) (*bls.SecretKey, error) {
		name, password := fmt.Sprintf("%#x", secrets[i].PublicKey()), rand.Text()
		text, err := encrypt(secrets[i], password, cost)
		if err != nil {
			return nil, err
		}
		if err := writeSecret(filepath.Join(secretsDir, name+".txt"), []byte(password)); err != nil {
			return nil, err
		}
		return secrets[i], writeSecret(filepath.Join(keysDir, name+".json"), text)
	})
	return err
}

func readKeystore(path string) (*keystore, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return parseKeystore(text)
}

func (l located) unlock() (*bls.SecretKey, error) {
	password, err := textfile.Read(l.passwordPath)
	if err != nil {
		return nil, err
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

func findKeystores(root string) ([]string, error) {
	info, err := os.Stat(root)
	if err != nil {
		return nil, fmt.Errorf("keystores: %w", err)
	}
	if !info.IsDir() {
		return []string{root}, nil
	}
	var files []string
	err = fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return fmt.Errorf("keystores in %s: %w", root, err)
		}
		hidden := name != "." && strings.HasPrefix(entry.Name(), ".")
		if hidden && entry.IsDir() {
			return fs.SkipDir
		}
		if path := filepath.Join(root, name); !hidden && !entry.IsDir() && isSigningKeystore(path) {
			files = append(files, path)
		}
		return nil
	})
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("no keystore in %s: expected EIP-2335 files that end in .json", root)
	}
	return files, err
}

// isSigningKeystore passes over the other JSON files that lie among keystores, such as deposit
// data. A damaged file counts as a keystore, so that no validator is dropped in silence.
func isSigningKeystore(path string) bool {
	name := strings.ToLower(filepath.Base(path))
	if filepath.Ext(name) != ".json" || name == "withdrawal-keystore.json" {
		return false
	}
	text, err := textfile.Read(path)
	if err != nil || !json.Valid(text) || strings.Contains(name, "keystore") {
		return true
	}
	var content struct{ Crypto json.RawMessage }
	return json.Unmarshal(text, &content) == nil && content.Crypto != nil
}

func findPassword(keystorePath string, pubkey []byte, passwords string) (string, error) {
	dirs := []string{passwords}
	if passwords == "" {
		dirs = usualPasswordDirs(keystorePath)
	} else if info, err := os.Stat(passwords); err != nil {
		return "", fmt.Errorf("passwords: %w", err)
	} else if !info.IsDir() {
		return passwords, nil
	}
	stem := strings.TrimSuffix(filepath.Base(keystorePath), filepath.Ext(keystorePath))
	names := []string{stem + ".txt"}
	if len(pubkey) > 0 {
		names = append(names, fmt.Sprintf("%#x", pubkey), fmt.Sprintf("%#x.txt", pubkey))
	}
	for _, dir := range dirs {
		for _, name := range names {
			if info, err := os.Stat(filepath.Join(dir, name)); err == nil && !info.IsDir() {
				return filepath.Join(dir, name), nil
			}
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
