package protection

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/majorum-consensus/majorum/internal/textfile"
	"github.com/majorum-consensus/majorum/ssz"
)

const interchangeVersion = "5"

// interchange is an EIP-3076 file. Its values stay text until each can be refused by its place.
type interchange struct {
	Metadata struct {
		Version string `json:"interchange_format_version"`
		Root    string `json:"genesis_validators_root"`
	} `json:"metadata"`
	Data []interchangeEntry `json:"data"`
}

type interchangeEntry struct {
	Pubkey       string              `json:"pubkey"`
	Blocks       []signedBlock       `json:"signed_blocks"`
	Attestations []signedAttestation `json:"signed_attestations"`
}

type signedBlock struct {
	Slot        string `json:"slot"`
	SigningRoot string `json:"signing_root,omitempty"`
}

type signedAttestation struct {
	Source      string `json:"source_epoch"`
	Target      string `json:"target_epoch"`
	SigningRoot string `json:"signing_root,omitempty"`
}

// Imported describes what an import did.
type Imported struct {
	Keys int
	// BarredKeys of them came without Majorum's history, and vote only after slot BarredThrough.
	BarredKeys    int
	BarredThrough ssz.Slot
}

// Import merges an EIP-3076 file into the database in dir, all of it or nothing. It never lowers
// what is known of a key, so slashable or old data in the file do no harm.
func Import(dir string, network Network, in io.Reader) (Imported, error) {
	// The file comes first, lest a mistaken network leave its database behind.
	updates, imported, err := parseInterchange(in, network)
	if err != nil {
		return Imported{}, err
	}
	db, err := Open(dir, network)
	if err != nil {
		return Imported{}, err
	}
	if err := errors.Join(db.raiseKeys(updates), db.Close()); err != nil {
		return Imported{}, err
	}
	return imported, nil
}

// Export writes the database in dir as an EIP-3076 file and returns the number of keys in it.
// Unless network is nil, it must be the database's.
func Export(dir string, network *Network, out io.Writer) (int, error) {
	if !exists(dir) {
		return 0, fmt.Errorf("%s holds no slashing protection database; check the data directory", dir)
	}
	db, err := open(dir, network)
	if err != nil {
		return 0, err
	}
	defer db.Close()
	file := formatInterchange(db.histories, db.store.network)
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return len(file.Data), encoder.Encode(file)
}

func formatInterchange(histories map[ssz.BLSPubkey]*history, network Network) interchange {
	file := interchange{Data: []interchangeEntry{}}
	file.Metadata.Version, file.Metadata.Root = interchangeVersion, network.GenesisValidatorsRoot.String()
	decimal := func(n uint64) string { return strconv.FormatUint(n, 10) }
	for _, key := range slices.SortedFunc(maps.Keys(histories), func(a, b ssz.BLSPubkey) int { return bytes.Compare(a[:], b[:]) }) {
		h := histories[key]
		if *h == (history{}) {
			continue
		}
		entry := interchangeEntry{key.String(), []signedBlock{}, []signedAttestation{}}
		if h[block].signed {
			entry.Blocks = append(entry.Blocks, signedBlock{Slot: decimal(h[block].target)})
		}
		if epochs := h[attestation]; epochs.signed {
			signed := signedAttestation{Source: decimal(epochs.source), Target: decimal(epochs.target)}
			if h[vote].signed {
				signed.SigningRoot = voteRoot(epochs, h[vote]).String()
			}
			entry.Attestations = append(entry.Attestations, signed)
		}
		file.Data = append(file.Data, entry)
	}
	return file
}

// voteRoot carries a vote's slots in the place of an attestation's signing root. Strict tools refuse
// unknown fields, but take any root. The hash ties the slots to the epochs beside them, so they are
// not believed once another tool has raised the epochs.
func voteRoot(epochs, slots mark) (root ssz.Root) {
	var numbers []byte
	for _, n := range []uint64{epochs.source, epochs.target, slots.source, slots.target} {
		numbers = binary.BigEndian.AppendUint64(numbers, n)
	}
	hash := sha256.Sum256(numbers)
	return ssz.Root(slices.Concat([]byte("majorum1"), hash[:8], numbers[16:]))
}

func parseInterchange(in io.Reader, network Network) (map[ssz.BLSPubkey]history, Imported, error) {
	if network.SlotsPerEpoch == 0 {
		return nil, Imported{}, errNoSlots
	}
	file, err := decodeInterchange(in)
	if err != nil {
		return nil, Imported{}, err
	}
	var root ssz.Root
	if err := parseHex(root[:], "metadata.genesis_validators_root", file.Metadata.Root); err != nil {
		return nil, Imported{}, err
	}
	if root != network.GenesisValidatorsRoot {
		return nil, Imported{}, fmt.Errorf("%w: its genesis validators root is %s, not %s", ErrOtherNetwork, root, network.GenesisValidatorsRoot)
	}
	updates, barred, highestEpoch := map[ssz.BLSPubkey]history{}, map[ssz.BLSPubkey]bool{}, uint64(0)
	for i, entry := range file.Data {
		key, h, inEpochs, err := entry.parse(network)
		if err != nil {
			return nil, Imported{}, fmt.Errorf("data[%d].%w", i, err)
		}
		if inEpochs.signed {
			barred[key], highestEpoch = true, max(highestEpoch, inEpochs.target)
		}
		h.raise(updates[key])
		updates[key] = h
	}
	imported := Imported{Keys: len(updates), BarredKeys: len(barred)}
	for key := range barred {
		last := slotAt(highestEpoch, network.SlotsPerEpoch-1, network)
		h := updates[key]
		h[vote].raise(mark{true, 0, last})
		updates[key], imported.BarredThrough = h, ssz.Slot(last)
	}
	return updates, imported, nil
}

func decodeInterchange(in io.Reader) (*interchange, error) {
	text, err := io.ReadAll(in)
	if err != nil {
		return nil, err
	}
	file, err := textfile.JSON[interchange](text)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w; EIP-3076 has an object with metadata and data, and numbers in quotes", err)
	case file.Metadata.Version != interchangeVersion:
		return file, fmt.Errorf("metadata.interchange_format_version is %q; only EIP-3076's version %q is supported", file.Metadata.Version, interchangeVersion)
	case file.Data == nil:
		return file, errors.New("data is missing")
	}
	return file, nil
}

// parse returns what the entry says of its key. The target of inEpochs is the highest epoch in
// which the key may have voted without the entry giving the slot.
func (e interchangeEntry) parse(network Network) (key ssz.BLSPubkey, h history, inEpochs mark, err error) {
	if err := parseHex(key[:], "pubkey", e.Pubkey); err != nil {
		return key, h, inEpochs, err
	}
	if e.Blocks == nil || e.Attestations == nil {
		return key, h, inEpochs, errors.New("signed_blocks or signed_attestations is missing; a key that has signed none has []")
	}
	for i, signed := range e.Blocks {
		slot, err := signed.parse()
		if err != nil {
			return key, h, inEpochs, fmt.Errorf("signed_blocks[%d].%w", i, err)
		}
		h[block].raise(mark{true, 0, slot})
	}
	hasSlots := false
	for i, signed := range e.Attestations {
		epochs, slots, err := signed.parse()
		if err != nil {
			return key, h, inEpochs, fmt.Errorf("signed_attestations[%d].%w", i, err)
		}
		h[attestation].raise(epochs)
		h[vote].raise(slots)
		if slots.signed {
			hasSlots = true
			continue
		}
		inEpochs.raise(epochs)
		if epochs.target >= uint64(network.ForkEpoch) {
			h[vote].raise(mark{true, slotAt(epochs.source, 0, network), 0})
		}
	}
	if h[block].signed && (!hasSlots || inEpochs.signed) {
		inEpochs.raise(mark{true, 0, h[block].target / network.SlotsPerEpoch})
	}
	return key, h, inEpochs, nil
}

func (b signedBlock) parse() (slot uint64, err error) {
	if _, err := parseSigningRoot(b.SigningRoot); err != nil {
		return 0, err
	}
	return parseDecimal("slot", b.Slot)
}

func (a signedAttestation) parse() (epochs, slots mark, err error) {
	epochs.signed = true
	if epochs.source, err = parseDecimal("source_epoch", a.Source); err != nil {
		return epochs, slots, err
	}
	if epochs.target, err = parseDecimal("target_epoch", a.Target); err != nil {
		return epochs, slots, err
	}
	root, err := parseSigningRoot(a.SigningRoot)
	claimed := mark{true, binary.BigEndian.Uint64(root[16:]), binary.BigEndian.Uint64(root[24:])}
	if root == voteRoot(epochs, claimed) {
		slots = claimed
	}
	return epochs, slots, err
}

func parseSigningRoot(text string) (root ssz.Root, err error) {
	if text != "" {
		err = parseHex(root[:], "signing_root", text)
	}
	return root, err
}

func parseHex(into []byte, field, text string) error {
	decoded, err := hex.DecodeString(strings.TrimPrefix(text, "0x"))
	if err != nil || len(decoded) != len(into) {
		return fmt.Errorf("%s is %.100q, not %d bytes in hex", field, text, len(into))
	}
	copy(into, decoded)
	return nil
}

func parseDecimal(field, text string) (uint64, error) {
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%s is %.40q, not a whole number below 2^64", field, text)
	}
	return n, nil
}

// slotAt saturates, since a wrapped slot would lift a bar.
func slotAt(epoch, offset uint64, network Network) uint64 {
	high, first := bits.Mul64(epoch, network.SlotsPerEpoch)
	if high != 0 || first > math.MaxUint64-offset {
		return math.MaxUint64
	}
	return first + offset
}
