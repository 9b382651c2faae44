package pool

import (
	"cmp"
	"slices"

	"github.com/majorum-consensus/majorum/beacon/bls"
	"github.com/majorum-consensus/majorum/ssz"
)

// sumsTried bounds the search for a sum that an aggregate can be added to.
const sumsTried = 32

// selection chooses few aggregates for much weight: always the one that adds most.
type selection struct {
	sums    []*sum
	byGroup map[groupKey][]*sum
}

// sum is aggregates of one group that share no voter, so that their signatures add up.
type sum struct {
	voters window
	parts  []*ssz.Aggregate
}

// certify chooses votes for one link until they are a quorum, and reports whether they are.
func (s *selection) certify(members []*member, scales Scales) bool {
	anyHead := func(key groupKey) groupKey { return groupKey{window: key.window} }
	return scales.isQuorum(s.choose(members, scales, ssz.MaxAggregates, anyHead, scales.isQuorum))
}

// fill chooses votes until there are limit sums. An equivocator counts for each of its votes.
func (s *selection) fill(members []*member, scales Scales, limit int) weight {
	return s.choose(members, scales, limit, func(key groupKey) groupKey { return key }, func(weight) bool { return false })
}

// truncate drops the sums that were chosen last.
func (s *selection) truncate(limit int) {
	for len(s.sums) > limit {
		last := s.sums[len(s.sums)-1].parts[0]
		key := groupKey{last.Data, last.Window}
		s.sums, s.byGroup[key] = s.sums[:len(s.sums)-1], s.byGroup[key][:len(s.byGroup[key])-1]
	}
}

// choose returns the weight that is chosen of the members' votes. A voter counts once in each scope.
func (s *selection) choose(members []*member, scales Scales, limit int, scope func(groupKey) groupKey, enough func(weight) bool) (total weight) {
	type candidate struct {
		*member
		covered *window
		// atMost is what it added when it was last weighed.
		atMost uint64
	}
	queue := make([]candidate, 0, len(members))
	covered, looked := map[groupKey]*window{}, map[groupKey]bool{}
	gain := func(index uint64, voters, covered *window) weight {
		return scales.weigh(index, new(voters.without(covered)))
	}
	for _, m := range slices.Backward(members) {
		key := m.key()
		if len(s.sums) >= limit && len(s.byGroup[key]) == 0 {
			continue // there is no room for it
		}
		if covered[scope(key)] == nil {
			covered[scope(key)] = new(window)
		}
		c := candidate{m, covered[scope(key)], scales.weigh(m.Window, &m.voters).sum()}
		if queue = append(queue, c); len(s.byGroup[key]) > 0 && !looked[key] {
			looked[key] = true
			for _, earlier := range s.byGroup[key] {
				total = total.plus(gain(m.Window, &earlier.voters, c.covered))
				c.covered.add(&earlier.voters)
			}
		}
	}
	ascending := func(a, b candidate) int { return cmp.Compare(a.atMost, b.atMost) }
	slices.SortStableFunc(queue, ascending)
	for len(queue) > 0 && !enough(total) {
		best := queue[len(queue)-1]
		queue = queue[:len(queue)-1]
		adds := gain(best.Window, &best.voters, best.covered)
		best.atMost = adds.sum()
		switch {
		case best.atMost == 0:
		case len(queue) > 0 && best.atMost < queue[len(queue)-1].atMost:
			at, _ := slices.BinarySearchFunc(queue, best, ascending)
			queue = slices.Insert(queue, at, best)
		case s.place(best.member, limit):
			total = total.plus(adds)
			best.covered.add(&best.voters)
		}
	}
	return total
}

// place adds a member to a sum, or begins one if there is room.
func (s *selection) place(m *member, limit int) bool {
	sums := s.byGroup[m.key()]
	at := slices.IndexFunc(sums[:min(len(sums), sumsTried)], func(held *sum) bool { return held.voters.disjoint(&m.voters) })
	if at < 0 {
		if len(s.sums) >= limit {
			return false
		} else if s.byGroup == nil {
			s.byGroup = map[groupKey][]*sum{}
		}
		at, sums = len(sums), append(sums, new(sum))
		s.sums, s.byGroup[m.key()] = append(s.sums, sums[at]), sums
	}
	sums[at].voters.add(&m.voters)
	sums[at].parts = append(sums[at].parts, m.Aggregate)
	return true
}

func (s *selection) aggregates() (aggregates []ssz.Aggregate) {
	for _, chosen := range s.sums {
		aggregates = append(aggregates, Sum(chosen.parts)...)
	}
	return aggregates
}

// Sum adds up verified aggregates of one vote and window that share no voter. If
// their keys cancel, the sum would verify nowhere, so one of them stays apart.
func Sum(parts []*ssz.Aggregate) []ssz.Aggregate {
	total := *parts[0]
	if len(parts) == 1 {
		return []ssz.Aggregate{total}
	}
	var voters []ssz.ValidatorIndex
	signatures := make([]ssz.BLSSignature, len(parts))
	for i, part := range parts {
		voters, signatures[i] = slices.AppendSeq(voters, part.Validators()), part.Signature
	}
	signature, err := bls.AggregateSignatures(signatures)
	if infinity := [96]byte{0xc0}; err != nil || signature == infinity {
		return append(Sum(parts[1:]), total)
	}
	total = ssz.NewAggregate(total.Data, voters...)
	total.Signature = signature
	return []ssz.Aggregate{total}
}
