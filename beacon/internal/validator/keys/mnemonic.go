package keys

import (
	"context"
	"crypto/pbkdf2"
	"crypto/sha512"
	"errors"
	"fmt"
	"math"
	"regexp"
	"runtime"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/unicode/norm"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/internal/textfile"
)

// TestPhrase is the published mnemonic of Kurtosis networks. Everybody has its keys.
const TestPhrase = "giant issue aisle success illegal bike spike question tent bar rely arctic " +
	"volcano long crawl hungry vocal artwork sniff fantasy very lucky have athlete"

// maxKeys keeps a mistyped count from exhausting the memory.
const maxKeys = 1 << 24

// Mnemonic is one entry of a mnemonics.yaml: Count validators, from account Start on.
type Mnemonic struct {
	Phrase     string `yaml:"mnemonic" json:"-"`
	Passphrase string `yaml:"passphrase,omitempty" json:"-"`
	Start      uint64 `yaml:"start"`
	Count      uint64 `yaml:"count"`
}

// Format prints the range of accounts and no secret.
func (m Mnemonic) Format(out fmt.State, _ rune) {
	fmt.Fprintf(out, "[mnemonic: %d keys from account %d]", m.Count, m.Start)
}

// ReadMnemonics reads a mnemonics.yaml. Its entries give the genesis validators in their order.
func ReadMnemonics(path string) ([]Mnemonic, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	mnemonics, err := parseMnemonics(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return mnemonics, nil
}

var lineNumber = regexp.MustCompile(`line \d+: `)

func parseMnemonics(text []byte) ([]Mnemonic, error) {
	const want = `expected a list of entries, each with a "mnemonic" and a "count"; numbers are whole`
	root, err := textfile.YAML(text)
	if err != nil {
		return nil, err
	}
	var entries []struct {
		Mnemonic, Passphrase string
		Start, Count         textfile.Decimal
	}
	if err := root.Decode(&entries); err != nil {
		// This message quotes the text, which is secret.
		return nil, errors.New(lineNumber.FindString(err.Error()) + want)
	}
	var mnemonics []Mnemonic
	total := uint64(0)
	for i, entry := range entries {
		m := Mnemonic{entry.Mnemonic, entry.Passphrase, uint64(entry.Start), uint64(entry.Count)}
		if err := m.validate(); err != nil {
			return nil, fmt.Errorf("entry %d: %w", i+1, err)
		}
		mnemonics, total = append(mnemonics, m), total+m.Count
	}
	if total == 0 {
		return nil, errors.New("gives no keys: " + want)
	}
	return mnemonics, nil
}

// WriteMnemonics creates a mnemonics.yaml.
func WriteMnemonics(path string, mnemonics []Mnemonic) error {
	text, err := yaml.Marshal(mnemonics)
	if err != nil {
		return err
	}
	return writeSecret(path, text)
}

// ValidatorKeys derives the signing keys m/12381/3600/i/0/0 of EIP-2334 for all entries, in order.
func ValidatorKeys(ctx context.Context, mnemonics []Mnemonic, progress Progress) ([]*bls.SecretKey, error) {
	type account struct {
		parent *bls.SecretKey
		index  uint32
	}
	var accounts []account
	for _, m := range mnemonics {
		seed, err := m.seed()
		if err != nil {
			return nil, err
		}
		master, err := bls.MasterKey(seed)
		if err != nil {
			return nil, err
		}
		parent := master.Child(12381).Child(3600)
		for i := range m.Count {
			accounts = append(accounts, account{parent, uint32(m.Start + i)})
		}
	}
	return collect(ctx, len(accounts), runtime.GOMAXPROCS(0), progress, func(i int) (*bls.SecretKey, error) {
		return accounts[i].parent.Child(accounts[i].index).Child(0).Child(0), nil
	})
}

// Select narrows the entries to count keys from position first on, counted across all entries, so
// that a node derives only its share. It stops at the last key.
func Select(mnemonics []Mnemonic, first, count uint64) []Mnemonic {
	var selected []Mnemonic
	for _, m := range mnemonics {
		skipped := min(first, m.Count)
		first -= skipped
		m.Start, m.Count = m.Start+skipped, min(count, m.Count-skipped)
		count -= m.Count
		if m.Count > 0 {
			selected = append(selected, m)
		}
	}
	return selected
}

func (m Mnemonic) words() []string {
	return strings.Fields(strings.ToLower(norm.NFKD.String(m.Phrase)))
}

func (m Mnemonic) validate() error {
	words := m.words()
	if len(words) < 12 || len(words) > 24 || len(words)%3 != 0 {
		return fmt.Errorf("the mnemonic has %d words; it must have 12, 15, 18, 21 or 24", len(words))
	}
	for i, word := range words {
		if strings.ContainsFunc(word, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsMark(r) }) {
			return fmt.Errorf("word %d of the mnemonic has a character that is not a letter", i+1)
		}
	}
	if m.Count > maxKeys {
		return fmt.Errorf("count %d is above the limit of %d", m.Count, maxKeys)
	}
	if m.Start > math.MaxUint32+1-m.Count {
		return fmt.Errorf("start %d and count %d go beyond the last account, 2^32-1", m.Start, m.Count)
	}
	return nil
}

// seed is BIP-39's. Like BIP-39's, it needs no word list and so takes any language.
func (m Mnemonic) seed() ([]byte, error) {
	if err := m.validate(); err != nil {
		return nil, err
	}
	salt := norm.NFKD.String("mnemonic" + m.Passphrase)
	return pbkdf2.Key(sha512.New, strings.Join(m.words(), " "), []byte(salt), 2048, 64)
}
