package bls

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	blst "github.com/supranational/blst/bindings/go"
)

func extend(parent *Registry, keys [][48]byte) *Registry {
	return parent.Extend(uint64(len(keys)), func(i uint64) [48]byte { return keys[i] })
}

func bitlistOf(length int, set ...int) []byte {
	bitlist := make([]byte, length/8+1)
	for _, i := range append(slices.Clone(set), length) {
		bitlist[i/8] |= 1 << (i % 8)
	}
	return bitlist
}

// randomSigners returns a random share of a window's first length validators and their summed key.
func randomSigners(t testing.TB, random *rand.Rand, window, length int, share float64) ([]byte, *SecretKey) {
	t.Helper()
	var set []int
	var secrets []*SecretKey
	for i := range length {
		if random.Float64() < share || i == length-1 {
			set = append(set, i)
			secrets = append(secrets, InsecureKey(uint64(window*windowSize+i)))
		}
	}
	sum, err := SumSecretKeys(secrets)
	if err != nil {
		t.Fatal(err)
	}
	return bitlistOf(length, set...), sum
}

func TestAggregateKeyIsTheKeyOfTheSummedSecrets(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	keys := InsecurePublicKeys(2*windowSize + 100)
	var registry *Registry
	for _, count := range []int{1, 63, 64, 130, windowSize, windowSize + 1, 6000, len(keys)} {
		registry = extend(registry, keys[:count])
		for window := 0; window*windowSize < count; window++ {
			size := min(windowSize, count-window*windowSize)
			for _, share := range []float64{0, 0.05, 0.5, 0.95, 1} {
				for _, length := range []int{size, 1 + random.IntN(size)} {
					bitlist, secret := randomSigners(t, random, window, length, share)
					got, err := registry.AggregateKey(uint64(window), bitlist)
					if err != nil || got.Bytes() != secret.PublicKey() {
						t.Fatalf("%d keys, window %d, %d bits, share %v: wrong key, error %v", count, window, length, share, err)
					}
				}
			}
		}
	}
}

func TestManyAggregateKeysAreEachTheKeyOfTheSummedSecretsOrAnError(t *testing.T) {
	const count, size = 3*keysTogether + 5, 300
	random, registry := rand.New(rand.NewPCG(5, 5)), extend(nil, InsecurePublicKeys(size))
	bitlists, secrets := make([][]byte, count), make([]*SecretKey, count)
	for i := range count {
		if bitlists[i] = bitlistOf(size+1, size); random.IntN(4) > 0 {
			bitlists[i], secrets[i] = randomSigners(t, random, 0, size, random.Float64())
		}
	}
	keys, errs := registry.AggregateKeys(count, func(i int) (uint64, []byte) { return 0, bitlists[i] })
	for i, secret := range secrets {
		if secret == nil && !errors.Is(errs[i], ErrUnknownValidator) {
			t.Errorf("list %d has an unknown validator: error %v", i, errs[i])
		} else if secret != nil && (errs[i] != nil || keys[i].Bytes() != secret.PublicKey()) {
			t.Errorf("list %d: wrong key, error %v", i, errs[i])
		}
	}
}

func TestForksAppendDifferentKeysConcurrently(t *testing.T) {
	keys := InsecurePublicKeys(300)
	parent := extend(nil, keys[:150])
	var forks sync.WaitGroup
	for fork := range 4 {
		forks.Go(func() {
			own := append(slices.Clone(keys[:150]), keys[200+fork])
			all := append(bytes.Repeat([]byte{0xff}, len(own)/8), 0xff)
			want, _ := AggregatePublicKeys(own)
			if got, err := extend(parent, own).AggregateKey(0, all); err != nil || got != want {
				t.Errorf("fork %d: wrong sum, error %v", fork, err)
			}
		})
	}
	forks.Wait()
	if _, err := parent.Key(150); !errors.Is(err, ErrUnknownValidator) {
		t.Errorf("the parent has a fork's key: error %v", err)
	}
}

func TestAggregateKeyRefusals(t *testing.T) {
	keys := InsecurePublicKeys(6)
	keys[4], keys[5] = [48]byte{0xc0}, [48]byte{1}
	registry := extend(nil, keys)
	for name, c := range map[string]struct {
		window  uint64
		bitlist []byte
		want    error
	}{
		"no bit":         {0, bitlistOf(6), ErrEmpty},
		"infinity":       {0, bitlistOf(6, 0, 1, 2, 3, 4), ErrInvalidPoint},
		"not a point":    {0, bitlistOf(6, 5), ErrInvalidPoint},
		"past the end":   {0, bitlistOf(7, 0, 6), ErrUnknownValidator},
		"past the chunk": {0, bitlistOf(200, 199), ErrUnknownValidator},
		"huge window":    {1 << 52, bitlistOf(1, 0), ErrUnknownValidator},
	} {
		if _, err := registry.AggregateKey(c.window, c.bitlist); !errors.Is(err, c.want) {
			t.Errorf("%s: error %v, want %v", name, err, c.want)
		}
	}
	for _, malformed := range [][]byte{nil, {1, 0}, bitlistOf(windowSize+1, 0)} {
		if _, err := registry.AggregateKey(0, malformed); err == nil {
			t.Errorf("bit list %x was accepted", malformed)
		}
	}
	want, _ := AggregatePublicKeys(keys[:4])
	if got, err := registry.AggregateKey(0, bitlistOf(6, 0, 1, 2, 3)); err != nil || got != want {
		t.Errorf("unusable keys spoil their neighbours' sum: error %v", err)
	}
}

func TestWarmTrustsNothingInTheCache(t *testing.T) {
	keys := InsecurePublicKeys(200)
	var written bytes.Buffer
	if err := extend(nil, keys).WriteCache(&written); err != nil || written.Len() != 96*len(keys) {
		t.Fatalf("wrote %d bytes, error %v", written.Len(), err)
	}
	cache := written.Bytes()[:96*150+7]
	cache[96*3+60] ^= 1
	copy(cache[96*5:96*6], cache[96*6:])
	registry, reported := extend(nil, keys), 0
	err := registry.Warm(t.Context(), bytes.NewReader(cache), func(done, _ int) { reported = done })
	if err != nil || reported != len(keys) {
		t.Fatalf("progress reached %d, error %v", reported, err)
	}
	for i, compressed := range keys {
		want, _ := ParsePublicKey(compressed)
		if got, err := registry.Key(uint64(i)); err != nil || got != want {
			t.Fatalf("key %d is wrong, error %v", i, err)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := extend(nil, keys).Warm(cancelled, nil, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v after cancellation", err)
	}
}

// BenchmarkSlotOfAggregates verifies the votes of 2^20 validators, 5% of them absent.
func BenchmarkSlotOfAggregates(b *testing.B) {
	const windows = 256
	random := rand.New(rand.NewPCG(3, 3))
	registry := extend(nil, InsecurePublicKeys(windows*windowSize))
	if err := registry.Warm(b.Context(), nil, nil); err != nil {
		b.Fatal(err)
	}
	bitlists, checks := make([][]byte, windows), make([]Check, windows)
	for window := range windows {
		var secret *SecretKey
		bitlists[window], secret = randomSigners(b, random, window, windowSize, 0.95)
		checks[window].Signature = secret.Sign([32]byte{})
	}
	b.Run("registry and batch", func(b *testing.B) {
		for b.Loop() {
			for window := range checks {
				checks[window].Key, _ = registry.AggregateKey(uint64(window), bitlists[window])
			}
			if !VerifyBatch(checks) {
				b.Fatal("refused")
			}
		}
	})
	b.Run("key by key", func(b *testing.B) {
		for b.Loop() {
			for window, check := range checks {
				var sum blst.P1Aggregate
				for i := range windowSize {
					if bitlists[window][i/8]>>(i%8)&1 == 1 {
						sum.Add(&registry.windows[window].chunks[i/chunkSize].points[i%chunkSize], false)
					}
				}
				if !(PublicKey{*sum.ToAffine()}).Verify(check.Message, check.Signature) {
					b.Fatal("refused")
				}
			}
		}
	})
}

func TestSumOfAnyValidatorsIsTheKeyOfTheirSummedSecrets(t *testing.T) {
	random, registry := rand.New(rand.NewPCG(3, 3)), extend(nil, InsecurePublicKeys(windowSize+100))
	for _, count := range []int{1, 30, 2*windowSize + 1} {
		indices, secrets := make([]uint64, count), make([]*SecretKey, count)
		for i := range indices {
			indices[i] = random.Uint64N(registry.Len())
			secrets[i] = InsecureKey(indices[i])
		}
		secret, _ := SumSecretKeys(secrets)
		if got, err := SumOf(registry, indices); err != nil || got.Bytes() != secret.PublicKey() {
			t.Errorf("%d validators: wrong key, error %v", count, err)
		}
		if _, err := SumOf(registry, append(indices, registry.Len())); !errors.Is(err, ErrUnknownValidator) {
			t.Errorf("%d validators and an unknown one: error %v", count, err)
		}
	}
}
