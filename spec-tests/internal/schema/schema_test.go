package schema

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/majorum-consensus/majorum/ssz"
)

func genericTypes(t testing.TB) (types []*Type) {
	for _, name := range slices.Sorted(maps.Keys(definitions()["generic"])) {
		generic, err := Generic(name)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		types = append(types, generic)
	}
	return types
}

func decodeHex(t *testing.T, notation, digits string) (*Value, error) {
	generic, err := Generic(notation)
	encoded, badHex := hex.DecodeString(digits)
	if err != nil || badHex != nil {
		t.Fatal(err, badHex)
	}
	return generic.Decode(encoded)
}

func pair(left, right ssz.Root) ssz.Root { return sha256.Sum256(append(left[:], right[:]...)) }

// TestRoots spells out the trees of the SSZ specification.
func TestRoots(t *testing.T) {
	var zero ssz.Root
	four := func(a, b, c, d ssz.Root) ssz.Root { return pair(pair(a, b), pair(c, d)) }
	single := pair(pair(zero, ssz.Root{7}), ssz.Root{1})
	bits := pair(pair(zero, ssz.Root{0b01}), ssz.Root{2})
	for _, c := range []struct {
		notation, encoded string
		want              ssz.Root
	}{
		{"uint16", "0102", ssz.Root{1, 2}},
		{"Vector[bool, 3]", "010001", ssz.Root{1, 0, 1}},
		{"List[uint64, 5]", "0900000000000000", pair(pair(ssz.Root{9}, zero), ssz.Root{1})},
		{"FixedTestStruct", "01020000000000000003000000", four(ssz.Root{1}, ssz.Root{2}, ssz.Root{3}, zero)},
		{"ProgressiveList[uint8]", "", pair(zero, zero)},
		{"ProgressiveBitlist", "05", bits},
		{"ProgressiveList[SingleFieldTestStruct]", "0102", pair(pair(pair(zero, four(ssz.Root{2}, zero, zero, zero)), ssz.Root{1}), ssz.Root{2})},
		{"ProgressiveSingleFieldContainerTestStruct", "07", single},
		{"ProgressiveSingleListContainerTestStruct", "0400000005", pair(pair(pair(zero, four(zero, zero, zero, bits)), zero), ssz.Root{0b10000})},
		{"CompatibleUnionABCA", "0407", pair(single, ssz.Root{4})},
	} {
		if v, err := decodeHex(t, c.notation, c.encoded); err != nil || ssz.HashTreeRoot(v) != c.want {
			t.Errorf("%s: wrong root, error %v", c.notation, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range [][2]string{
		{"uint16", "01"}, {"uint16", "010203"}, {"Vector[bool, 2]", "0102"}, {"Vector[uint8, 0]", ""},
		{"Vector[uint256, 99999999999]", "00"}, {"Bitvector[0]", "00"}, {"Bitvector[3]", "08"},
		{"Bitlist[8]", "ff02"}, {"Bitlist[8]", "ff00"}, {"ProgressiveBitlist", ""}, {"ProgressiveList[uint16]", "01"},
		{"VarTestStruct", "0100080000000200"}, {"VarTestStruct", "01000700000002ff"},
		{"ProgressiveList[VarTestStruct]", "04000000"}, {"ProgressiveList[VarTestStruct]", "fcffffff"}, {"ProgressiveList[VarTestStruct]", "00000000"},
		{"CompatibleUnionA", ""}, {"CompatibleUnionA", "0007"}, {"CompatibleUnionA", "010700"},
	} {
		if _, err := decodeHex(t, c[0], c[1]); err == nil {
			t.Errorf("%s decoded from %q", c[0], c[1])
		}
	}
}

func example(generic *Type, seed byte) *Value {
	return generic.Fill(Filling{Source: rand.NewChaCha8([32]byte{seed}), MaxItems: 6, MaxBits: 1300})
}

func checkRoundTrip(t *testing.T, v *Value) {
	t.Helper()
	again, err := v.t.Decode(ssz.Encode(v))
	if err != nil || ssz.HashTreeRoot(again) != ssz.HashTreeRoot(v) {
		t.Fatalf("no round trip of %x: error %v", ssz.Encode(v), err)
	}
	var read yaml.Node
	if text, err := yaml.Marshal(v.YAML()); err != nil || yaml.Unmarshal(text, &read) != nil || again.Compare(&read) != nil {
		t.Fatalf("no round trip of %s: error %v", text, err)
	}
}

func TestRandomValuesRoundTrip(t *testing.T) {
	for _, generic := range genericTypes(t) {
		for seed := range byte(20) {
			v, other := example(generic, seed), example(generic, seed+1)
			checkRoundTrip(t, v)
			if same := bytes.Equal(ssz.Encode(v), ssz.Encode(other)); same != (v.Compare(other.YAML()) == nil) {
				t.Fatalf("Compare is wrong about %x and %x", ssz.Encode(v), ssz.Encode(other))
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	types := genericTypes(f)
	for i, generic := range types {
		f.Add(uint8(i), ssz.Encode(example(generic, 1)))
	}
	f.Fuzz(func(t *testing.T, which uint8, encoded []byte) {
		if v, err := types[int(which)%len(types)].Decode(encoded); err == nil {
			checkRoundTrip(t, v)
		}
	})
}
