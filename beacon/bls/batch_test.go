package bls

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	blst "github.com/supranational/blst/bindings/go"
)

func signedChecks(t testing.TB, count, messages int) []Check {
	t.Helper()
	checks := make([]Check, count)
	for i, compressed := range InsecurePublicKeys(count) {
		key, err := ParsePublicKey(compressed)
		if err != nil {
			t.Fatal(err)
		}
		message := [32]byte{byte(i % messages)}
		checks[i] = Check{key, message, InsecureKey(uint64(i)).Sign(message)}
	}
	return checks
}

func TestFindInvalidAgreesWithVerifyingEach(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	honest := signedChecks(t, 70, 3)
	for round := range 20 {
		checks := slices.Clone(honest[:random.IntN(len(honest)+1)])
		var want []int
		for i := range checks {
			switch random.IntN(5 + 10*round) {
			case 0:
				checks[i].Signature = honest[(i+1)%len(honest)].Signature
			case 1:
				checks[i].Signature[random.IntN(96)] ^= 1
			case 2:
				checks[i].Message[1]++
			case 3:
				checks[i].Key, checks[i].Signature = PublicKey{}, [96]byte{0xc0}
			case 4:
				checks[i].Signature = [96]byte{0xc0}
			}
			if !checks[i].Key.Verify(checks[i].Message, checks[i].Signature) {
				want = append(want, i)
			}
		}
		if got := FindInvalid(checks); !slices.Equal(got, want) {
			t.Fatalf("round %d: invalid %v, want %v", round, got, want)
		}
		if got := VerifyBatch(checks); got != (len(want) == 0) {
			t.Fatalf("round %d: VerifyBatch is %v with invalid checks %v", round, got, want)
		}
	}
	if !VerifyBatch(honest) || !VerifyBatch(nil) || FindInvalid(nil) != nil {
		t.Error("a batch without a wrong signature was refused")
	}
}

func TestSiftGivesUpOnUnwantedChecks(t *testing.T) {
	const honest = 16
	checks := signedChecks(t, 64, 1)
	for i := honest; i < len(checks); i++ {
		checks[i].Signature = checks[0].Signature
	}
	var passed, failed int
	Sift(checks, func(i int) bool { return i < honest || failed == 0 }, func(i int, valid bool) {
		if valid != (i < honest) {
			t.Errorf("check %d is called valid: %v", i, valid)
		}
		if valid {
			passed++
		} else {
			failed++
		}
	})
	// The first wrong check's neighbour is judged for free.
	if passed != honest || failed != 2 {
		t.Errorf("%d checks passed and %d failed, want %d and 2", passed, failed, honest)
	}
}

func TestWrongSignaturesDoNotCancel(t *testing.T) {
	checks := signedChecks(t, 4, 1)
	checks[1].Signature, checks[2].Signature = checks[2].Signature, checks[1].Signature
	if got := FindInvalid(checks); VerifyBatch(checks) || !slices.Equal(got, []int{1, 2}) {
		t.Errorf("invalid %v, want the two swapped signatures", got)
	}
}

func TestBatchRefusesSignatureOutsideSubgroup(t *testing.T) {
	checks := signedChecks(t, 2, 1)
	checks[1].Signature = signatureOutsideSubgroup()
	if _, malformed := newBatch(checks); !slices.Equal(malformed, []int{1}) {
		t.Errorf("malformed %v, want [1]", malformed)
	}
}

func signatureOutsideSubgroup() [96]byte {
	signature := [96]byte{0x80}
	for new(blst.P2Affine).Uncompress(signature[:]) == nil {
		signature[95]++
	}
	return signature
}

func BenchmarkVotes(b *testing.B) {
	honest := signedChecks(b, 1024, 1)
	b.Run("one by one", func(b *testing.B) {
		for b.Loop() {
			honest[0].Key.Verify(honest[0].Message, honest[0].Signature)
		}
	})
	for _, size := range []int{64, 256, 1024} {
		for _, wrong := range []int{0, 1} {
			checks := slices.Clone(honest[:size])
			checks[size/3].Signature = checks[size/3+wrong].Signature
			b.Run(fmt.Sprintf("%d with %d wrong", size, wrong), func(b *testing.B) {
				for b.Loop() {
					if got := FindInvalid(checks); len(got) != wrong {
						b.Fatalf("invalid: %v", got)
					}
				}
				b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*size), "µs/vote")
			})
		}
	}
}
