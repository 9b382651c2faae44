package keys

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/majorum-consensus/majorum/internal/textfile"
)

// What Lighthouse leaves in a directory of validators.
const (
	// keyCacheFile looks like a keystore, and repeats the keys of the others.
	keyCacheFile = "validator_key_cache.json"
	// definitionsFile says which keys are in use, and has the passwords of imported ones.
	definitionsFile = "validator_definitions.yml"
)

type definition struct {
	Pubkey       string `yaml:"voting_public_key"`
	Enabled      *bool  `yaml:"enabled"`
	Password     string `yaml:"voting_keystore_password"`
	PasswordPath string `yaml:"voting_keystore_password_path"`

	file string
}

// disabled keys may have moved to another machine, and would be slashed for signing here too.
func (d definition) disabled() bool { return d.Enabled != nil && !*d.Enabled }

func readDefinitions(path string, into map[string]definition) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var definitions []definition
	root, err := textfile.YAML(text)
	if err == nil {
		if err = root.Decode(&definitions); err != nil { // its message may quote a password
			err = errors.New(lineNumber.FindString(err.Error()) + "expected Lighthouse's list of validators")
		}
	}
	for i, d := range definitions {
		key := "0x" + strings.TrimPrefix(strings.ToLower(strings.TrimSpace(d.Pubkey)), "0x")
		if err == nil && (d.Enabled == nil || len(key) != 2+2*48) {
			err = fmt.Errorf(`entry %d needs "enabled" and a "voting_public_key" of 96 hex digits`, i+1)
		}
		if d.file = path; !into[key].disabled() {
			into[key] = d
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
