package slasher

import (
	"maps"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/ssz"
)

const windowSize = ssz.ValidatorsPerWindow

func voteData(source, slot ssz.Slot, head byte) ssz.VoteData {
	return ssz.VoteData{Slot: slot, Head: ssz.Root{head}, Source: ssz.Checkpoint{Slot: source}, Target: ssz.Checkpoint{Slot: slot}}
}

func aggregateOf(data ssz.VoteData, window uint64, length int, member func(i int) bool) ssz.Aggregate {
	bitlist := make([]byte, length/8+1)
	for i := range length + 1 {
		if i == length || member(i) {
			bitlist[i/8] |= 1 << (i % 8)
		}
	}
	return ssz.Aggregate{Data: data, Window: window, Bits: bitlist}
}

type conviction struct {
	validator ssz.ValidatorIndex
	offence   Offence
}

// naiveSlasher keeps every vote of every validator and compares all pairs.
type naiveSlasher struct {
	votes     map[ssz.ValidatorIndex][]ssz.VoteData
	convicted map[conviction]bool
}

func (n naiveSlasher) add(aggregate ssz.Aggregate) {
	b := aggregate.Data
	for _, bit := range aggregate.Bits.BitIndices() {
		validator := ssz.ValidatorIndex(aggregate.Window*windowSize + uint64(bit))
		for _, a := range n.votes[validator] {
			if a.Slot == b.Slot && a != b {
				n.convicted[conviction{validator, DoubleVote}] = true
			}
			if a.Source.Slot < b.Source.Slot && b.Target.Slot < a.Target.Slot || b.Source.Slot < a.Source.Slot && a.Target.Slot < b.Target.Slot {
				n.convicted[conviction{validator, SurroundVote}] = true
			}
		}
		n.votes[validator] = append(n.votes[validator], b)
	}
}

func compareWithTwin(t *testing.T, s *Slasher, aggregates []ssz.Aggregate) map[conviction]bool {
	t.Helper()
	twin := naiveSlasher{map[ssz.ValidatorIndex][]ssz.VoteData{}, map[conviction]bool{}}
	convicted := map[conviction]bool{}
	for step, aggregate := range aggregates {
		twin.add(aggregate)
		for _, evidence := range s.Add(aggregate) {
			for _, half := range []ssz.Aggregate{evidence.Aggregate1, evidence.Aggregate2} {
				if !slices.ContainsFunc(aggregates[:step+1], func(a ssz.Aggregate) bool { return reflect.DeepEqual(a, half) }) {
					t.Fatalf("step %d: evidence holds an aggregate that never arrived", step)
				}
			}
			a, b := evidence.Aggregate1.Data, evidence.Aggregate2.Data
			if spanOf(b).surrounds(spanOf(a)) {
				t.Fatalf("step %d: the second aggregate surrounds the first", step)
			}
			before := len(convicted)
			for _, validator := range Offenders(evidence) {
				convicted[conviction{validator, Classify(a, b)}] = true
			}
			if len(convicted) == before {
				t.Fatalf("step %d: evidence convicts nobody new", step)
			}
		}
		if !maps.Equal(convicted, twin.convicted) {
			t.Fatalf("step %d: %d convictions, the twin has %d", step, len(convicted), len(twin.convicted))
		}
	}
	return convicted
}

func randomAggregate(random *rand.Rand, slot ssz.Slot) ssz.Aggregate {
	source := slot - 1 - ssz.Slot(random.IntN(2)*random.IntN(int(slot)))
	share := []float64{0.01, 0.05, 0.3}[random.IntN(3)]
	aggregate := aggregateOf(voteData(source, slot, byte(random.IntN(2))), random.Uint64N(2), 1+random.IntN(130),
		func(int) bool { return random.Float64() < share })
	aggregate.Signature[0] = byte(random.Uint32())
	return aggregate
}

func TestAgreesWithTwinInAnyOrder(t *testing.T) {
	found := map[Offence]int{}
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 5))
		aggregates := make([]ssz.Aggregate, 80)
		for i := range aggregates {
			aggregates[i] = randomAggregate(random, 1+ssz.Slot(random.IntN(12)))
		}
		for c := range compareWithTwin(t, New(), aggregates) {
			found[c.offence]++
		}
	}
	if found[DoubleVote] == 0 || found[SurroundVote] == 0 {
		t.Errorf("the inputs convict only %v", found)
	}
}

func TestAgreesWithTwinAfterOldSlotsAreRetired(t *testing.T) {
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 6))
		aggregates := make([]ssz.Aggregate, 150)
		for i := range aggregates {
			aggregates[i] = randomAggregate(random, ssz.Slot(1+i/3+random.IntN(3)))
		}
		compareWithTwin(t, newSlasher(limits{slots: 3, bytes: 1 << 20}), aggregates)
	}
}

func TestSurroundIsFoundAfterALongStall(t *testing.T) {
	s := New()
	s.Add(aggregateOf(voteData(9, 10, 0), 3, windowSize, func(i int) bool { return i == 4095 }))
	for slot := ssz.Slot(11); slot < 5000; slot++ {
		s.Add(aggregateOf(voteData(5, slot, 0), 3, 100, func(int) bool { return true }))
	}
	if w := s.windows[3]; len(w.recent) != 128 || len(w.witnesses) != 2 {
		t.Errorf("holds %d recent groups and %d witnesses", len(w.recent), len(w.witnesses))
	}
	evidence := s.Add(aggregateOf(voteData(5, 5000, 0), 3, windowSize, func(int) bool { return true }))
	if len(evidence) != 1 || !slices.Equal(Offenders(evidence[0]), []ssz.ValidatorIndex{4*windowSize - 1}) {
		t.Errorf("evidence %v", evidence)
	}
}

func liveHeap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestMemoryIsBoundedUnderSingleVotesAndEquivocation(t *testing.T) {
	const budget = 2 << 20
	random := rand.New(rand.NewPCG(7, 7))
	before, s := liveHeap(), newSlasher(limits{slots: 128, bytes: budget})
	for slot := ssz.Slot(1); slot <= 500; slot++ {
		for range 40 {
			voters := make(bitset, windowSize/64)
			voters[random.IntN(len(voters))] = 1 << random.IntN(64)
			s.Add(ssz.Aggregate{Data: voteData(slot-1, slot, byte(random.Uint32())), Window: random.Uint64N(4), Bits: voters.bitlist(windowSize)})
		}
	}
	if held := liveHeap() - before; held > budget {
		t.Errorf("holds %d bytes, more than %d", held, budget)
	}
	runtime.KeepAlive(s)
}

func TestMalformedBitlistsAreIgnored(t *testing.T) {
	s := New()
	for head := range byte(2) {
		for _, bitlist := range [][]byte{nil, {1, 0}, aggregateOf(ssz.VoteData{}, 0, windowSize+1, func(int) bool { return true }).Bits} {
			if evidence := s.Add(ssz.Aggregate{Data: voteData(0, 1, head), Bits: bitlist}); evidence != nil {
				t.Errorf("evidence from the bit list %x", bitlist)
			}
		}
	}
}

// BenchmarkSlot feeds one slot of 2^20 validators, 5% of them absent, to a slasher that is full.
func BenchmarkSlot(b *testing.B) {
	random := rand.New(rand.NewPCG(8, 8))
	var honest, third [61]ssz.Aggregate
	for i := range honest {
		honest[i] = aggregateOf(ssz.VoteData{}, 0, windowSize, func(int) bool { return random.IntN(20) > 0 })
		third[i] = aggregateOf(ssz.VoteData{}, 0, windowSize, func(i int) bool { return i%3 == 0 })
	}
	for _, scenario := range []string{"finalizing", "stalled", "equivocating"} {
		b.Run(scenario, func(b *testing.B) {
			before, s, slot := liveHeap(), New(), ssz.Slot(0)
			feed := func() {
				slot++
				source := slot - 1
				if scenario == "stalled" {
					source = 0
				}
				for window := range uint64(256) {
					pick := random.IntN(len(honest))
					s.Add(ssz.Aggregate{Data: voteData(source, slot, 0), Window: window, Bits: honest[pick].Bits})
					if scenario == "equivocating" {
						s.Add(ssz.Aggregate{Data: voteData(source, slot, 1), Window: window, Bits: third[pick].Bits})
					}
				}
			}
			for range 200 {
				feed()
			}
			for b.Loop() {
				feed()
			}
			b.ReportMetric(float64(liveHeap()-before)/(1<<20), "MiB")
			runtime.KeepAlive(s)
		})
	}
}
