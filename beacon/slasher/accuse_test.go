package slasher

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/ssz"
)

const testValidators = 12

func testSet() ValidatorSet {
	keys := bls.InsecurePublicKeys(testValidators)
	return ValidatorSet{
		GenesisValidatorsRoot: ssz.Root{7},
		Keys:                  new(bls.Registry).Extend(testValidators, func(i uint64) [48]byte { return keys[i] }),
		Stakes:                slices.Repeat([]ssz.Gwei{32}, testValidators),
		SigningRoot:           func(data ssz.VoteData) ssz.Root { return sha256.Sum256(fmt.Append(nil, data)) },
	}
}

// signedBy returns the aggregate of validators first to last.
func signedBy(first, last int, data ssz.VoteData) ssz.Aggregate {
	var secrets []*bls.SecretKey
	for i := first; i <= last; i++ {
		secrets = append(secrets, bls.InsecureKey(uint64(i)))
	}
	sum, _ := bls.SumSecretKeys(secrets)
	aggregate := aggregateOf(data, 0, testValidators, func(i int) bool { return first <= i && i <= last })
	aggregate.Signature = sum.Sign(testSet().SigningRoot(data))
	return aggregate
}

// In both, validators 0 to 7 finalize one chain and 4 to 11 another.
func finalizedTogether() []ssz.Aggregate {
	return []ssz.Aggregate{
		signedBy(0, 7, voteData(0, 1, 'a')), signedBy(0, 7, voteData(1, 2, 'a')),
		signedBy(4, 11, voteData(0, 1, 'b')), signedBy(4, 11, voteData(1, 2, 'b')),
	}
}

func finalizedInTurn() []ssz.Aggregate {
	return []ssz.Aggregate{
		signedBy(4, 11, voteData(9000, 9001, 'b')), signedBy(4, 5, voteData(0, 9000, 'b')), signedBy(6, 11, voteData(0, 9000, 'b')),
		signedBy(0, 7, voteData(0, 1, 'a')), signedBy(0, 7, voteData(1, 2, 'a')),
	}
}

func TestAccuseNamesExactlyTheGuilty(t *testing.T) {
	framed := signedBy(11, 11, voteData(0, 1, 'c'))
	framed.Bits = signedBy(0, 11, framed.Data).Bits
	stranger := signedBy(0, 0, voteData(0, 1, 'a'))
	stranger.Window = 9
	for name, aggregates := range map[string][]ssz.Aggregate{
		"double votes":   finalizedTogether(),
		"surround votes": finalizedInTurn(),
		"forgeries too":  append([]ssz.Aggregate{framed, stranger, {}}, finalizedTogether()...),
	} {
		proof, verdict, err := Accuse(aggregates, testSet())
		if err != nil || !slices.Equal(proof.Offenders, []ssz.ValidatorIndex{4, 5, 6, 7}) || verdict.Stake != 128 || verdict.Total != 384 {
			t.Errorf("%s: verdict %v, error %v", name, verdict, err)
		}
	}
}

func TestAccuseNeedsAThirdByStake(t *testing.T) {
	set := testSet()
	if _, _, err := Accuse(finalizedTogether()[:2], set); !errors.Is(err, ErrBelowOneThird) {
		t.Errorf("one side only: error %v", err)
	}
	set.Stakes[0]++
	if _, _, err := Accuse(finalizedTogether(), set); !errors.Is(err, ErrBelowOneThird) {
		t.Errorf("just under a third: error %v", err)
	}
}

func TestAlteredProofsAreRefusedWithTheReason(t *testing.T) {
	for want, alter := range map[string]func(p *Proof, s *ssz.VoteSlashing){
		"another network":            func(p *Proof, _ *ssz.VoteSlashing) { p.GenesisValidatorsRoot[0]++ },
		"names validator 0":          func(p *Proof, _ *ssz.VoteSlashing) { p.Offenders[0] = 0 },
		"its 3 offenders":            func(p *Proof, _ *ssz.VoteSlashing) { p.Offenders = p.Offenders[1:] },
		"its 5 offenders":            func(p *Proof, _ *ssz.VoteSlashing) { p.Offenders = append(p.Offenders, 7) },
		"convict 0 validators":       func(p *Proof, _ *ssz.VoteSlashing) { p.Offenders, p.Slashings = nil, nil },
		"aggregate_1: the signature": func(_ *Proof, s *ssz.VoteSlashing) { s.Aggregate1.Data.Head[5]++ },
		"aggregate_2: the signature": func(_ *Proof, s *ssz.VoteSlashing) { s.Aggregate2.Bits[0] |= 1 },
		"unknown validator":          func(_ *Proof, s *ssz.VoteSlashing) { s.Aggregate2.Window = 1 << 52 },
		"no end marker":              func(_ *Proof, s *ssz.VoteSlashing) { s.Aggregate2.Bits = nil },
		"neither a double":           func(_ *Proof, s *ssz.VoteSlashing) { s.Aggregate2 = s.Aggregate1 },
		"no validator is in both":    func(_ *Proof, s *ssz.VoteSlashing) { s.Aggregate2 = signedBy(8, 11, s.Aggregate2.Data) },
		"convict 3 validators": func(p *Proof, s *ssz.VoteSlashing) {
			p.Offenders, s.Aggregate2 = p.Offenders[1:], signedBy(5, 11, s.Aggregate2.Data)
		},
	} {
		proof, _, err := Accuse(finalizedTogether(), testSet())
		if err != nil || len(proof.Slashings) != 1 {
			t.Fatalf("proof %v, error %v", proof, err)
		}
		alter(proof, &proof.Slashings[0])
		if _, err := proof.Verify(testSet()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}
