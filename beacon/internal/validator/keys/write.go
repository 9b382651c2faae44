package keys

import (
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"

	"github.com/majorum-consensus/majorum/beacon/bls"
)

// passwordFile opens all the keystores beside it.
const passwordFile = "password.txt"

// WriteKeystores writes dir/keystore-N.json for the Nth key, which is a name that other clients
// look for, and one random password. That is too long to guess, so scrypt's cost is the least.
func WriteKeystores(dir string, secrets []*bls.SecretKey) error {
	password := rand.Text()
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	} else if err := writeSecret(filepath.Join(dir, passwordFile), []byte(password)); err != nil {
		return err
	}
	for i, secret := range secrets {
		text, err := encrypt(secret, password, 2)
		if err != nil {
			return err
		} else if err := writeSecret(filepath.Join(dir, fmt.Sprintf("keystore-%d.json", i)), text); err != nil {
			return err
		}
	}
	return nil
}
