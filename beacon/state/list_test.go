package state

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/protolambda/ztyp/tree"

	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

const testLimit = uint64(1) << 40

// checkAgainstSlices edits, copies and hashes a family of lists in random
// order. Each must stay equal to a plain slice that is hashed from scratch.
func checkAgainstSlices[T comparable](t *testing.T, k *kind[T], item func(*rand.Rand) T, naiveRoot func([]T) ssz.Root) {
	type twins struct {
		list  List[T]
		slice []T
	}
	random, perPage := rand.New(rand.NewPCG(1, uint64(k.size))), 1<<k.pageShift
	family := []*twins{{list: newList(k, testLimit)}}
	check := func(step int, x *twins) {
		if !slices.Equal(x.list.Items(), x.slice) {
			t.Fatalf("step %d: the items differ", step)
		}
		if got, want := ssz.Root(x.list.hash()), naiveRoot(x.slice); got != want {
			t.Fatalf("step %d: root %s, want %s", step, got, want)
		}
	}
	for step := range 1500 {
		x := family[random.IntN(len(family))]
		switch action := random.IntN(20); {
		case action == 0: // a length near a page's end
			x.slice = make([]T, max(0, random.IntN(4)*perPage+random.IntN(5)-3))
			for i := range x.slice {
				x.slice[i] = item(random)
			}
			x.list.Replace(x.slice)
		case action < 4:
			twin := &twins{x.list.Copy(), slices.Clone(x.slice)}
			if family = append(family, twin); len(family) > 4 {
				check(step, family[0])
				family = family[1:]
			}
		case action < 8:
			check(step, x)
		case action < 13 || len(x.slice) == 0:
			x.slice = append(x.slice, item(random))
			if err := x.list.Append(x.slice[len(x.slice)-1]); err != nil {
				t.Fatal(err)
			}
		case action < 18:
			i := random.IntN(len(x.slice))
			x.slice[i] = item(random)
			x.list.Set(uint64(i), x.slice[i])
		default:
			i := random.IntN(len(x.slice))
			run := x.list.WritableRun(uint64(i))
			j := random.IntN(len(run))
			run[j] = item(random)
			x.slice[i+j] = run[j]
		}
	}
}

func randomValidator(r *rand.Rand) ssz.Validator {
	v := ssz.Validator{EffectiveBalance: ssz.Gwei(1+r.IntN(32)) * 1e9, Slashed: r.IntN(2) == 0}
	le.PutUint64(v.Pubkey[40:], r.Uint64())
	le.PutUint64(v.WithdrawalCredentials[:], r.Uint64())
	for _, epoch := range epochsOf(&v) {
		if *epoch = ssz.Epoch(r.IntN(8)); r.IntN(3) == 0 {
			*epoch = config.Never
		}
	}
	return v
}

func TestListsMatchTheirNaiveTwins(t *testing.T) {
	hash := tree.GetHashFn()
	t.Run("uint64", func(t *testing.T) {
		checkAgainstSlices(t, uint64Kind[uint64](), (*rand.Rand).Uint64, func(items []uint64) ssz.Root {
			return hash.Uint64ListHTR(func(i uint64) uint64 { return items[i] }, uint64(len(items)), testLimit)
		})
	})
	t.Run("uint16", func(t *testing.T) {
		checkAgainstSlices(t, uint16Kind(), func(r *rand.Rand) uint16 { return uint16(r.Uint32()) }, func(items []uint16) ssz.Root {
			leaves := make([]ssz.Root, (len(items)+15)/16)
			for i, item := range items {
				le.PutUint16(leaves[i/16][i%16*2:], item)
			}
			root := hash.ChunksHTR(func(i uint64) ssz.Root { return leaves[i] }, uint64(len(leaves)), testLimit/16)
			return hash.Mixin(root, uint64(len(items)))
		})
	})
	t.Run("byte", func(t *testing.T) {
		checkAgainstSlices(t, byteKind(), func(r *rand.Rand) byte { return byte(r.Uint32()) }, func(items []byte) ssz.Root {
			return hash.ByteListHTR(items, testLimit)
		})
	})
	t.Run("validator", func(t *testing.T) {
		checkAgainstSlices(t, validatorKind(), randomValidator, func(items []ssz.Validator) ssz.Root {
			return hash.ComplexListHTR(func(i uint64) tree.HTR { return &items[i] }, uint64(len(items)), testLimit)
		})
	})
}

func TestFullListRefusesAnItem(t *testing.T) {
	l := newList(byteKind(), uint64(1))
	if first, second := l.Append(1), l.Append(2); first != nil || second == nil || l.Len() != 1 {
		t.Errorf("appending gave %v, then %v, and left %d items", first, second, l.Len())
	}
}
