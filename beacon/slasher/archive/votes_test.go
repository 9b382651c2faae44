package archive

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/slasher"
	"github.com/majorum-consensus/majorum/ssz"
)

func jsonOf[T ssz.Aggregate | ssz.Vote | []ssz.Aggregate | slasher.Proof](value T) string {
	text, _ := json.Marshal(value)
	return string(text)
}

func TestVotesAreFoundInEveryShape(t *testing.T) {
	vote := ssz.Vote{ValidatorIndex: 5000, Data: ssz.VoteData{Slot: 3}, Signature: ssz.BLSSignature{1}}
	one, want := jsonOf(vote.Aggregate()), []ssz.Aggregate{vote.Aggregate(), vote.Aggregate()}
	for _, shape := range []string{
		"[%s, %s]",
		"%s\r\n%s\r\n",
		"\xef\xbb\xbf" + `{"data": [%s, %s], "finalized": true}`,
		`{"data": {"message": {"body": {"aggregates": [%s], "more": [%s]}}, "signature": "0x"}}`,
	} {
		if got, err := parseVotes(fmt.Appendf(nil, shape, one, jsonOf(vote))); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %d votes, error %v", shape, len(got), err)
		}
	}
	for text, want := range map[string]string{
		"{}":      "holds no vote",
		"[" + one: "cut off",
		"votes":   "not JSON",
		`{"data": [` + strings.Replace(one, `"bits":"0x`, `"bits":"zz`, 1) + `]}`: `".data[0]": bits`,
		strings.Replace(one, "signature", "sig", 1):                               "no signature",
		strings.Repeat("[", 99) + strings.Repeat("]", 99):                         "nested",
	} {
		if _, err := parseVotes([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: error %v, want %q", text, err, want)
		}
	}
}

func TestProofWithAdditionsIsRefused(t *testing.T) {
	proof := jsonOf(slasher.Proof{})
	for _, text := range []string{proof + proof, strings.Replace(proof, "{", `{"also_guilty": ["7"],`, 1)} {
		if _, err := parseProof([]byte(text)); err == nil {
			t.Errorf("accepted %s", text)
		}
	}
}

func FuzzVotesAndProofs(f *testing.F) {
	a, b := ssz.NewAggregate(ssz.VoteData{Slot: 1}, 1, 2), ssz.NewAggregate(ssz.VoteData{Slot: 1, Head: ssz.Root{1}}, 2)
	f.Add([]byte(jsonOf(slasher.Proof{Offenders: []ssz.ValidatorIndex{2}, Slashings: []ssz.VoteSlashing{{Aggregate1: a, Aggregate2: b}}})))
	set := ValidatorSet(testState())
	f.Fuzz(func(t *testing.T, text []byte) {
		if votes, err := parseVotes(text); err == nil {
			if again, err := parseVotes([]byte(jsonOf(votes))); err != nil || !reflect.DeepEqual(again, votes) {
				t.Errorf("votes changed in a round trip, error %v", err)
			}
			if _, _, err := slasher.Accuse(votes, set); err == nil {
				t.Error("unsigned votes gave a proof")
			}
		}
		if proof, err := parseProof(text); err == nil {
			if _, err := proof.Verify(set); err == nil {
				t.Error("an unsigned proof holds")
			}
		}
	})
}
