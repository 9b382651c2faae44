package config

import (
	"encoding/hex"
	"fmt"
	"math/big"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/holiman/uint256"
	"github.com/protolambda/ztyp/view"
	"go.yaml.in/yaml/v3"

	"github.com/majorum-consensus/majorum/internal/eip55"
)

const (
	slotMillisKey   = "SLOT_DURATION_MS"
	blobScheduleKey = "BLOB_SCHEDULE"
)

// entry is a key of the file, with its value if the Spec has no field for it.
type entry struct {
	key   string
	value *yaml.Node
}

// Setting is a key with its value as text, as the Beacon API shows it.
type Setting struct{ Key, Value string }

// specField is a value of the Spec that has a key.
type specField struct {
	value  reflect.Value
	preset bool
}

// place says where in a Spec a key's value lies.
type place struct {
	key    string
	index  []int
	preset bool
}

var places = appendPlaces(nil, reflect.TypeFor[Spec](), nil)

func appendPlaces(places []place, parent reflect.Type, path []int) []place {
	for i := range parent.NumField() {
		switch key, index := parent.Field(i).Tag.Get("yaml"), append(slices.Clone(path), i); key {
		case "", "-":
		case ",inline":
			places = appendPlaces(places, parent.Field(i).Type, index)
		default:
			places = append(places, place{key, index, strings.HasSuffix(parent.Name(), "Preset")})
		}
	}
	return places
}

func (s *Spec) field(key string) (specField, bool) {
	if at := slices.IndexFunc(places, func(p place) bool { return p.key == key }); at >= 0 {
		return specField{reflect.ValueOf(s).Elem().FieldByIndex(places[at].index), places[at].preset}, true
	}
	return specField{}, false
}

// draft reports whether zrnt has the key from a draft that v1.6.1 dropped or
// that is no part of Fulu. Such a key is shown only if the file has it.
func draft(key string) bool {
	return strings.HasPrefix(key, "EIP") || slices.Contains([]string{
		"TTFB_TIMEOUT", "RESP_TIMEOUT", "MAX_BLOBS_PER_BLOCK_FULU", "NUMBER_OF_COLUMNS",
		"EPOCHS_PER_SHUFFLING_PHASE", "PROPOSER_SELECTION_GAP", "MAX_REQUEST_PAYLOADS",
	}, key)
}

// keys returns the keys of the config: the file's in order, then the others.
func (s *Spec) keys() []string {
	var keys []string
	for _, e := range s.entries {
		keys = append(keys, e.key)
	}
	for _, f := range slices.Concat(places, []place{{key: slotMillisKey}, {key: blobScheduleKey}}) {
		if !f.preset && !draft(f.key) && !slices.Contains(keys, f.key) {
			keys = append(keys, f.key)
		}
	}
	return keys
}

func (s *Spec) unknown(key string) *yaml.Node {
	for _, e := range s.entries {
		if e.key == key {
			return e.value
		}
	}
	return nil
}

// Get returns a single value as text.
func (s *Spec) Get(key string) (string, bool) {
	if node := s.unknown(key); node != nil {
		return node.Value, node.Kind == yaml.ScalarNode
	}
	if key == slotMillisKey {
		return strconv.FormatInt(s.SlotTime().Milliseconds(), 10), true
	}
	if f, known := s.field(key); known {
		return format(f.value), true
	}
	return "", false
}

// Settings lists every single value of the config and the preset, unknown keys
// too. The blob schedule is apart.
func (s *Spec) Settings() []Setting {
	keys := s.keys()
	for _, f := range places {
		if f.preset && !slices.Contains(keys, f.key) {
			keys = append(keys, f.key)
		}
	}
	var settings []Setting
	for _, key := range keys {
		if value, ok := s.Get(key); ok {
			settings = append(settings, Setting{key, value})
		}
	}
	return settings
}

// Set gives a key a value as config.yaml would. Call Validate after the last change.
func (s *Spec) Set(key, value string) error {
	value = strings.TrimSpace(value)
	kept := entry{key: key}
	f, known := s.field(key)
	switch {
	case key == slotMillisKey:
		millis, err := parseUint(value, 64)
		if err != nil || millis%1000 != 0 {
			return fmt.Errorf("%s: %q is not a whole number of seconds, which payload timestamps need", key, value)
		}
		return s.Set("SECONDS_PER_SLOT", strconv.FormatUint(millis/1000, 10))
	case known && f.preset:
		given := reflect.New(f.value.Type()).Elem()
		if err := parse(key, value, given); err != nil || !given.Equal(f.value) {
			return fmt.Errorf("%s is %s in the %s preset, and a config cannot make it %s", key, format(f.value), s.PRESET_BASE, value)
		}
	case known && !draft(key):
		if err := parse(key, value, f.value); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
	default:
		if strings.HasPrefix(strings.ToLower(value), "0x") {
			value = strings.ToLower(value)
		}
		kept.value = &yaml.Node{Kind: yaml.ScalarNode, Value: value}
	}
	s.keep(kept)
	return nil
}

func (s *Spec) keep(e entry) {
	if at := slices.IndexFunc(s.entries, func(old entry) bool { return old.key == e.key }); at >= 0 {
		s.entries[at] = e
	} else {
		s.entries = append(s.entries, e)
	}
}

var uint256Type = reflect.TypeFor[view.Uint256View]()

func parse(key, text string, into reflect.Value) error {
	switch {
	case into.Type() == uint256Type:
		number, err := uint256.FromDecimal(text)
		if err != nil {
			return fmt.Errorf("%q is not a decimal number below 2^256", text)
		}
		into.Set(reflect.ValueOf(view.Uint256View(*number)))
	case into.Kind() == reflect.Array:
		if err := parseHex(text, into.Bytes()); err != nil || !strings.HasSuffix(key, "_ADDRESS") {
			return err
		}
		return eip55.Check(text)
	case into.Kind() == reflect.String:
		into.SetString(text)
	case into.Kind() == reflect.Bool:
		flag, err := strconv.ParseBool(strings.ToLower(text))
		if err != nil {
			return fmt.Errorf("%q is neither true nor false", text)
		}
		into.SetBool(flag)
	default:
		number, err := parseUint(text, into.Type().Bits())
		if huge, ok := new(big.Int).SetString(text, 10); ok && huge.BitLen() > 64 && huge.Sign() > 0 && strings.HasSuffix(key, "_EPOCH") {
			number, err = uint64(Never), nil
		}
		if err != nil {
			return err
		}
		into.SetUint(number)
	}
	return nil
}

func parseUint(text string, bits int) (uint64, error) {
	digits, isHex := strings.CutPrefix(strings.ToLower(text), "0x")
	base := 10
	if isHex {
		base = 16
	}
	number, err := strconv.ParseUint(digits, base, bits)
	if err != nil {
		return 0, fmt.Errorf("%q is not a whole number below 2^%d", text, bits)
	}
	return number, nil
}

func parseHex(text string, into []byte) error {
	digits, prefixed := strings.CutPrefix(strings.ToLower(text), "0x")
	decoded, err := hex.DecodeString(digits)
	if !prefixed || err != nil || len(decoded) != len(into) {
		return fmt.Errorf("%q is not 0x and %d hex digits", text, 2*len(into))
	}
	copy(into, decoded)
	return nil
}

func format(value reflect.Value) string {
	switch {
	case value.Type() == uint256Type:
		number, _ := reflect.TypeAssert[view.Uint256View](value)
		return (*uint256.Int)(&number).Dec()
	case value.Kind() == reflect.Array:
		return "0x" + hex.EncodeToString(value.Bytes())
	case value.Kind() == reflect.String:
		return value.String()
	case value.Kind() == reflect.Bool:
		return strconv.FormatBool(value.Bool())
	}
	return strconv.FormatUint(value.Uint(), 10)
}
