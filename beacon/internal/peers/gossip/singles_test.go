package gossip

import (
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/ssz"
)

func TestRunningSumsAreThoseOfTheVotesAndNeverInfinity(t *testing.T) {
	k, other := bls.InsecureKey(1).Sign([32]byte{}), bls.InsecureKey(2).Sign([32]byte{})
	minusK := k
	minusK[0] ^= 0x20
	for _, c := range []struct {
		signatures [][96]byte
		aggregates int
	}{{[][96]byte{k}, 1}, {[][96]byte{k, other, k}, 1}, {[][96]byte{other, k, minusK}, 1}, {[][96]byte{k, minusK}, 2}, {[][96]byte{k, k, minusK, minusK}, 2}} {
		var s singles
		for i, compressed := range c.signatures {
			signature, _ := bls.DecompressSignature(compressed)
			s.add(&ssz.Vote{ValidatorIndex: ssz.ValidatorIndex(i), Signature: compressed}, signature)
		}
		aggregates, voters := s.aggregates(s.ballots(0)[0]), 0
		for _, a := range aggregates {
			var parts [][96]byte
			for i := range a.Validators() {
				parts, voters = append(parts, c.signatures[i]), voters+1
			}
			if want, err := bls.AggregateSignatures(parts); err != nil || want != a.Signature || want == [96]byte{0xc0} {
				t.Errorf("the signature of %v is %x, error %v", slices.Collect(a.Validators()), a.Signature, err)
			}
		}
		if len(aggregates) != c.aggregates || voters != len(c.signatures) {
			t.Errorf("%d votes make %d aggregates with %d voters", len(c.signatures), len(aggregates), voters)
		}
	}
}
