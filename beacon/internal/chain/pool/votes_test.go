package pool

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/ssz"
)

func scalesOf(t *testing.T, weights ...uint16) Scales {
	var total uint64
	for _, w := range weights {
		total += uint64(w)
	}
	all, err := majorum.NewWeights(weights, total)
	if err != nil {
		t.Fatal(err)
	}
	return Scales{Then: all, Now: all}
}

func equalScales(t *testing.T, count int) Scales {
	return scalesOf(t, slices.Repeat([]uint16{1}, count)...)
}

func checkpoint(slot ssz.Slot) ssz.Checkpoint {
	return ssz.Checkpoint{Slot: slot, Root: ssz.Root{byte(slot)}}
}

// steady is the vote of a slot from the checkpoint before.
func steady(slot ssz.Slot) ssz.VoteData {
	return ssz.VoteData{Slot: slot, Head: ssz.Root{byte(slot)}, Source: checkpoint(slot - 1), Target: checkpoint(slot)}
}

func span(first, end int) (voters []ssz.ValidatorIndex) {
	for i := first; i < end; i++ {
		voters = append(voters, ssz.ValidatorIndex(i))
	}
	return voters
}

// anySignature is enough for a pool, which verifies nothing.
var anySignature = bls.InsecureKey(0).Sign([32]byte{})

func vote(data ssz.VoteData, voters ...ssz.ValidatorIndex) *ssz.Aggregate {
	a := ssz.NewAggregate(data, voters...)
	a.Signature = anySignature
	return &a
}

// offer is what gossip does with an aggregate.
func offer(v *Votes, a *ssz.Aggregate, scales Scales) bool {
	return v.Wants(a, scales) && v.Add(a, scales)
}

func TestWhichVotesOfOneValidatorAreWanted(t *testing.T) {
	votes, scales := NewVotes(), scalesOf(t, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0)
	for _, step := range []struct {
		why          string
		head, target byte
		voters       []ssz.ValidatorIndex
		wanted       bool
	}{
		{"its first", 1, 1, span(7, 8), true},
		{"the same again", 1, 1, span(7, 8), false},
		{"its second, the evidence", 1, 2, span(7, 8), true},
		{"a third for that head", 1, 3, span(7, 8), false},
		{"its second head", 2, 1, span(7, 8), true},
		{"a third head", 3, 3, span(7, 8), false},
		{"others, just short of a third", 3, 3, span(0, 2), true},
		{"so it is still not wanted there", 3, 3, span(7, 8), false},
		{"others make a third", 3, 3, span(2, 3), true},
		{"for their link alone", 4, 3, span(7, 8), true},
		{"for their link again", 5, 3, span(7, 8), false},
		{"for their head alone", 3, 4, span(7, 8), true},
		{"for both, which it backs by now", 3, 3, span(7, 8), false},
		{"a validator without weight", 3, 3, span(9, 10), false},
	} {
		data := ssz.VoteData{Slot: 5, Head: ssz.Root{step.head}, Target: ssz.Checkpoint{Slot: 5, Root: ssz.Root{step.target}}}
		if offer(votes, vote(data, step.voters...), scales) != step.wanted {
			t.Fatalf("%s: wanted should be %v", step.why, step.wanted)
		}
	}
}

// The bounds that the tiers promise, against aggregates of any shape.
func TestACrowdedGroupTakesFewAggregatesAndLosesLittle(t *testing.T) {
	scales, whole := equalScales(t, ssz.ValidatorsPerWindow), vote(steady(5), span(0, ssz.ValidatorsPerWindow)...)
	for seed := range uint64(3) {
		random, votes, taken := rand.New(rand.NewPCG(seed, 0)), NewVotes(), 0
		for range 3000 {
			voters := []ssz.ValidatorIndex{0} // so that none add up
			for range 1 << random.IntN(3+3*int(seed)) {
				voters = append(voters, ssz.ValidatorIndex(random.IntN(ssz.ValidatorsPerWindow)))
			}
			if offer(votes, vote(steady(5), voters...), scales) {
				taken++
			}
		}
		for i := range ssz.ValidatorIndex(ssz.ValidatorsPerWindow) {
			if offer(votes, vote(steady(5), 0, i), scales) {
				taken++
			}
		}
		offer(votes, whole, scales)
		var chosen selection
		chosen.fill(votes.membersOfSlot(5), scales, 16)
		var covered window
		for _, s := range chosen.sums {
			covered.add(&s.voters)
		}
		if taken > 4096+1024+256+64+16+4 || covered.count() <= ssz.ValidatorsPerWindow-256 || offer(votes, whole, scales) {
			t.Errorf("seed %d: %d aggregates taken, and 16 of them hold %d voters", seed, taken, covered.count())
		}
	}
}

func TestProve(t *testing.T) {
	const count = 2 * ssz.ValidatorsPerWindow
	equal, link := equalScales(t, count), linkOf(steady(5))
	quorum := []*ssz.Aggregate{vote(steady(5), span(0, 4096)...), vote(steady(5), span(4096, 5462)...)}
	var pairs, singles []*ssz.Aggregate
	for _, i := range span(1, 5462) {
		pairs = append(pairs, vote(steady(5), i/4096*4096, i))
	}
	for _, i := range span(4096, 5462) {
		singles = append(singles, vote(steady(5), i))
	}
	shifted := Scales{Then: equal.Then, Now: scalesOf(t, append(slices.Repeat([]uint16{1}, count-1), 9)...).Now}
	for name, c := range map[string]struct {
		held   []*ssz.Aggregate
		scales Scales
		proved bool
	}{
		"exactly two thirds":                {quorum, equal, true},
		"one short":                         {[]*ssz.Aggregate{quorum[0], vote(steady(5), span(4096, 5461)...)}, equal, false},
		"single votes add up":               {append(singles, quorum[0]), equal, true},
		"more overlapping pairs than fit":   {pairs, equal, false},
		"the same, and then whole windows":  {slices.Concat(pairs, quorum), equal, true},
		"a quorum with one who is slashed":  {quorum, Scales{equal.Then, equal.Now, new(Set).With(slices.Values(span(4100, 4101)))}, false},
		"a quorum of weights that are gone": {quorum, shifted, false},
	} {
		votes := NewVotes()
		for _, a := range c.held {
			offer(votes, a, c.scales)
		}
		if votes.Prove(link, c.scales) != c.proved || (len(votes.TakeUnsaved()) > 0) != c.proved {
			t.Errorf("%s: proved and saved should be %v", name, c.proved)
		}
	}
}

func TestOnlyCertificatesOutliveTheirSlots(t *testing.T) {
	votes, scales := NewVotes(), equalScales(t, 9)
	at := func(ssz.Slot) Scales { return scales }
	for slot, voters := range map[ssz.Slot]int{3: 6, 4: 5, 5: 6, 6: 1} {
		votes.Keep(vote(steady(slot), span(0, voters)...), scales)
	}
	votes.Certify(at, func(l Link) bool { return l == linkOf(steady(6)) })
	votes.Prune(100, 4)
	var slots []ssz.Slot
	for _, a := range votes.Certificates(0, at) {
		if slots = append(slots, a.Data.Slot); !votes.Has(a) {
			t.Errorf("the aggregate of slot %d is served and not held", a.Data.Slot)
		}
	}
	if !slices.Equal(slots, []ssz.Slot{5, 6}) || len(votes.OfSlot(4)) > 0 {
		t.Errorf("the slots %v are left", slots)
	}
}
