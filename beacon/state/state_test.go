package state

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/protolambda/zrnt/eth2/beacon/electra"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/config"
	"github.com/majorum-consensus/majorum/ssz"
)

func testState(fork ssz.ForkName, count int) *State {
	random, validators := rand.New(rand.NewPCG(2, 2)), make([]ssz.Validator, count)
	for i := range validators {
		validators[i] = randomValidator(random)
	}
	s := New(config.Minimal(), fork, validators)
	s.Fork.CurrentVersion, _ = s.Spec.Schedule(fork)
	if fork == ssz.Majorum {
		s.JustifiedCheckpoints.Fill(1, ssz.JustifiedCheckpoint{Root: ssz.Root{1}})
		s.CurrentWeights.Fill(count, 1)
		s.PreviousWeights.Fill(count, 1)
		s.CurrentTotalWeight, s.PreviousTotalWeight = uint64(count), uint64(count)
	}
	return s
}

func TestRootOfAnEditedStateMatchesZrnt(t *testing.T) {
	s := testState(ssz.Electra, 10_000) // enough pages to be hashed in parallel
	s.Root()
	s.Balances.Set(9_000, 7)
	s.SetValidator(70, ssz.Validator{Slashed: true})
	if err := s.PendingDeposits.Append(ssz.PendingDeposit{Amount: 5}); err != nil {
		t.Fatal(err)
	}
	reference := s.Spec.Wrap(new(electra.BeaconState))
	if err := ssz.Decode(s.Encode(), reference); err != nil {
		t.Fatal(err)
	}
	if got, want := s.Root(), ssz.HashTreeRoot(reference); got != want {
		t.Errorf("root %s, want %s", got, want)
	}
}

func TestForksThatAddDifferentValidatorsKeepTheirOwnKeys(t *testing.T) {
	parent, keys := testState(ssz.Fulu, 70), bls.InsecurePublicKeys(3)
	parent.Root()
	orders := [][][48]byte{{keys[0], keys[1]}, {keys[1], keys[2]}}
	forks := []*State{parent.Copy(), parent.Copy()}
	for f, order := range orders {
		for _, key := range order {
			if err := forks[f].AddValidator(ssz.Validator{Pubkey: key}, 1); err != nil {
				t.Fatal(err)
			}
		}
	}
	for f, s := range append(forks, parent) {
		for _, key := range keys {
			want := -1
			if s != parent {
				want = slices.Index(orders[f], key)
			}
			index, found := s.IndexOf(key)
			if found != (want >= 0) || found && int(index) != 70+want {
				t.Errorf("state %d finds key %x at %d (%t), want place %d", f, key[:4], index, found, want)
			}
			if got, err := s.Keys().Key(uint64(index)); found && (err != nil || got.Bytes() != key) {
				t.Errorf("state %d has another key at %d (%v)", f, index, err)
			}
		}
		if index, found := s.IndexOf(parent.Validator(69).Pubkey); !found || index != 69 {
			t.Errorf("state %d finds validator 69 at %d (%t)", f, index, found)
		}
	}
}

func TestActiveCacheMatchesAScan(t *testing.T) {
	random, family := rand.New(rand.NewPCG(3, 3)), []*State{testState(ssz.Fulu, 60)}
	for step := range 3000 {
		s := family[random.IntN(len(family))]
		switch random.IntN(12) {
		case 0:
			family = append(family[max(0, len(family)-3):], s.Copy())
		case 1:
			s.Root()
		case 2:
			if err := s.AddValidator(randomValidator(random), 0); err != nil {
				t.Fatal(err)
			}
		case 3, 4:
			s.SetValidator(ssz.ValidatorIndex(random.Uint64N(s.ValidatorCount())), randomValidator(random))
		}
		s.Slot = s.Spec.FirstSlot(ssz.Epoch(5 + random.IntN(5)))
		var indices []ssz.ValidatorIndex
		var total ssz.Gwei
		for i, v := range s.Validators() {
			if IsActive(v, s.Epoch()) {
				indices, total = append(indices, i), total+v.EffectiveBalance
			}
		}
		if !slices.Equal(s.ActiveIndices(s.Epoch()), indices) || s.TotalActiveBalance() != max(total, 1e9) {
			t.Fatalf("step %d: the cache differs from a scan", step)
		}
		for c := range s.Cohorts(s.Epoch()) {
			for i, effective := range c.Effective {
				v := s.Validator(c.First + ssz.ValidatorIndex(i))
				waiting := max(v.ActivationEpoch, v.ActivationEligibilityEpoch) == config.Never
				if effective != v.EffectiveBalance || c.Slashed>>i&1 == 1 != v.Slashed || c.Waiting>>i&1 == 1 != waiting {
					t.Fatalf("step %d: member %d of %+v is %+v", step, i, c, v)
				}
			}
		}
	}
}

func TestHashedStateMayBeSharedBetweenGoroutines(t *testing.T) {
	s := testState(ssz.Majorum, 300)
	root, encoded := s.Root(), s.Encode()
	var streamed bytes.Buffer
	if err := s.Stream(&streamed); err != nil || !bytes.Equal(streamed.Bytes(), encoded) {
		t.Errorf("the stream is not the encoding: %v", err)
	}
	var readers sync.WaitGroup
	for i := range ssz.ValidatorIndex(8) {
		readers.Go(func() {
			if index, _ := s.IndexOf(s.Validator(i).Pubkey); index != i {
				t.Errorf("validator %d was found at %d", i, index)
			}
			s.Shuffled(3, ssz.Root{byte(i)})
			twin := s.Copy()
			twin.SetValidator(i, ssz.Validator{ExitEpoch: 9})
			twin.Balances.Set(uint64(i), 1)
			if err := twin.AddValidator(ssz.Validator{}, 1); err != nil {
				t.Error(err)
			}
			twin.TotalActiveBalance()
			if twin.Root() == root || s.Root() != root {
				t.Error("a write to a copy did not stay in that copy")
			}
		})
	}
	readers.Wait()
	if !bytes.Equal(s.Encode(), encoded) {
		t.Error("the shared state changed")
	}
}

func TestDecodeNamesTheCause(t *testing.T) {
	spoiled := func(spoil func(*State)) []byte {
		s := testState(ssz.Majorum, 5)
		spoil(s)
		return s.Encode()
	}
	good := spoiled(func(*State) {})
	otherPreset := config.Mainnet()
	otherPreset.MajorumForkVersion = config.Minimal().MajorumForkVersion
	if _, err := Decode(otherPreset, good); err == nil || !strings.Contains(err.Error(), "preset") {
		t.Errorf("a state of the other preset gave %v", err)
	}
	for cause, encoded := range map[string][]byte{
		"cut off":                 good[:len(good)/2],
		"too few":                 good[:10],
		"another network":         spoiled(func(s *State) { s.Fork.CurrentVersion = ssz.Version{9, 9, 9, 9} }),
		"too old":                 spoiled(func(s *State) { s.Fork.CurrentVersion = s.Spec.CAPELLA_FORK_VERSION }),
		"list of 4 items":         spoiled(func(s *State) { s.Balances.Fill(4, 0) }),
		"names validator 5":       spoiled(func(s *State) { s.ProposerLookahead.Set(3, 5) }),
		"no justified checkpoint": spoiled(func(s *State) { s.JustifiedCheckpoints.Replace(nil) }),
	} {
		if _, err := Decode(config.Minimal(), encoded); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestDiffNamesFieldsAndIndices(t *testing.T) {
	want := testState(ssz.Majorum, 5)
	got := want.Copy()
	v := got.Validator(2)
	v.ExitEpoch = 99
	got.SetValidator(2, v)
	got.Balances.Set(4, 1)
	got.Finalized.Slot, got.LatestExecutionPayloadHeader.ExtraData = 3, []byte{1}
	lines := Diff(want, got)
	paths := []string{"validators[2].exit_epoch", "balances[4]", "latest_execution_payload_header.extra_data", "finalized.slot"}
	if !slices.EqualFunc(lines, paths, strings.HasPrefix) {
		t.Errorf("got %q, want lines for %q", lines, paths)
	}
}

func FuzzDecode(f *testing.F) {
	for fork := ssz.Deneb; fork <= ssz.Majorum; fork++ {
		f.Add(testState(fork, 3).Encode())
	}
	spec := config.Minimal()
	f.Fuzz(func(t *testing.T, encoded []byte) {
		s, err := Decode(spec, encoded)
		if err != nil {
			return
		}
		if !bytes.Equal(s.Encode(), encoded) {
			t.Fatal("the state encodes to other bytes")
		}
		if s.Copy().Root() != s.Root() {
			t.Fatal("a copy has another root")
		}
	})
}
