package ssz_test

import (
	"bytes"
	"encoding/json"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/majorum-consensus/majorum/ssz"
)

func link(source, target ssz.Slot) ssz.VoteData {
	return ssz.VoteData{Slot: target, Source: ssz.Checkpoint{Slot: source}, Target: ssz.Checkpoint{Slot: target}}
}

func TestIsSlashable(t *testing.T) {
	otherHead := link(2, 3)
	otherHead.Head = ssz.Root{1}
	for name, c := range map[string]struct {
		other ssz.VoteData
		want  bool
	}{
		"the same vote": {link(2, 3), false}, "another head": {otherHead, true}, "another source": {link(1, 3), true},
		"surrounding": {link(1, 4), true}, "the same source": {link(2, 4), false}, "the next link": {link(3, 4), false},
	} {
		if ssz.IsSlashable(link(2, 3), c.other) != c.want || ssz.IsSlashable(c.other, link(2, 3)) != c.want {
			t.Errorf("%s: want %v in both orders", name, c.want)
		}
	}
}

func TestAggregatesKeepTheirVoters(t *testing.T) {
	inWindow := rapid.OneOf(rapid.Uint64Range(0, 130), rapid.Uint64Range(ssz.ValidatorsPerWindow-70, ssz.ValidatorsPerWindow-1))
	example := rapid.Custom(func(t *rapid.T) (voters []ssz.ValidatorIndex) {
		window := rapid.Uint64Range(0, 1<<20).Draw(t, "window")
		for _, bit := range rapid.SliceOfNDistinct(inWindow, 1, 40, rapid.ID).Draw(t, "bits") {
			voters = append(voters, ssz.ValidatorIndex(window*ssz.ValidatorsPerWindow+bit))
		}
		return voters
	})
	for seed := range 300 {
		voters := example.Example(seed)
		a := ssz.NewAggregate(link(1, ssz.Slot(seed)), voters...)
		if got := slices.Collect(a.Validators()); !slices.Equal(got, slices.Sorted(slices.Values(voters))) {
			t.Fatalf("seed %d: %v became %v", seed, voters, got)
		}
		checkRoundTrips(t, &a)
	}
}

func checkRoundTrips(t *testing.T, a *ssz.Aggregate) {
	t.Helper()
	var viaSSZ, viaJSON ssz.Aggregate
	if encoded, err := a.MarshalSSZ(); err != nil || viaSSZ.UnmarshalSSZ(encoded) != nil || !reflect.DeepEqual(*a, viaSSZ) {
		t.Fatalf("%+v came back from SSZ as %+v, error %v", a, viaSSZ, err)
	}
	if text, err := json.Marshal(a); err != nil || json.Unmarshal(text, &viaJSON) != nil || !reflect.DeepEqual(*a, viaJSON) {
		t.Fatalf("%+v came back from JSON as %+v, error %v", a, viaJSON, err)
	}
	if count := len(slices.Collect(a.Validators())); uint64(count) != a.Bits.Count() {
		t.Fatalf("%d voters for %d bits", count, a.Bits.Count())
	}
}

type voteContainer interface {
	MarshalSSZ() ([]byte, error)
	UnmarshalSSZ([]byte) error
	HashTreeRoot() ([32]byte, error)
}

func FuzzVotes(f *testing.F) {
	a := ssz.NewAggregate(link(1, 2), 3, 70)
	for _, seed := range []voteContainer{&a, &ssz.Vote{}, &ssz.VoteSlashing{Aggregate1: a, Aggregate2: a}} {
		encoded, _ := seed.MarshalSSZ()
		f.Add(encoded)
	}
	text, _ := json.Marshal(a)
	f.Add(text)
	f.Fuzz(func(t *testing.T, encoded []byte) {
		if a := new(ssz.Aggregate); a.UnmarshalJSON(encoded) == nil {
			checkRoundTrips(t, a)
		}
		for _, v := range []voteContainer{new(ssz.Aggregate), new(ssz.Vote), new(ssz.VoteSlashing), new(ssz.JustifiedCheckpoint)} {
			if v.UnmarshalSSZ(encoded) != nil {
				continue
			}
			if again, err := v.MarshalSSZ(); err != nil || !bytes.Equal(again, encoded) {
				t.Fatalf("a %T has two encodings, error %v", v, err)
			}
			if _, err := v.HashTreeRoot(); err != nil {
				t.Fatal(err)
			}
			if a, is := v.(*ssz.Aggregate); is {
				checkRoundTrips(t, a)
			}
		}
	})
}
