package majorum

import "slices"

// slotVotes is the head votes of one slot.
type slotVotes struct {
	senders      tally
	equivocators Validators // senders of two different heads
	heads        map[Root]*tally
}

func (s *slotVotes) add(head Root, voters tally, w *Weights) {
	if s.heads == nil {
		s.heads = map[Root]*tally{}
	}
	backers := s.heads[head]
	if backers == nil {
		backers = new(tally)
		s.heads[head] = backers
	}
	repeated := s.senders.add(voters, w)
	s.equivocators.add(repeated.without(backers.set))
	backers.add(voters, w)
}

// support is the votes for a block. A validator that voted once is in a single
// block's support, so such weights add up; equivocators are kept as a set, so
// that they count once at a common ancestor.
type support struct {
	block        *chain
	sole         uint64
	equivocators Validators
}

// supports returns the direct support of each head. A vote supports nothing
// while its head is unknown, nor if its head is of a later slot.
func (t tree) supports(heads map[Root]*tally, slot Slot, equivocators Validators, w *Weights) []support {
	var supports []support
	for root, backers := range heads {
		if block := t[root]; block != nil && block.slot <= slot {
			twice := backers.set.intersect(equivocators)
			supports = append(supports, support{block, backers.weight - w.Of(twice), twice})
		}
	}
	return supports
}

// longestSupported returns the longest chain whose support, with that of all
// its descendants, is enough; or nil. It consumes the frontier.
//
// It hands each support down to the parent, highest block first, so it visits
// only the blocks between the heads and the answer.
func longestSupported(frontier []support, enough func(support) bool) *chain {
	order := func(a, b support) int { return a.block.compare(b.block) }
	slices.SortFunc(frontier, order)
	for len(frontier) > 0 {
		top := frontier[len(frontier)-1]
		if enough(top) {
			return top.block
		}
		if frontier = frontier[:len(frontier)-1]; len(frontier) == 0 {
			break
		}
		// No support joins this one above the next highest block.
		top.block = top.block.parent.prefixAt(frontier[len(frontier)-1].block.slot)
		if at, met := slices.BinarySearchFunc(frontier, top, order); met {
			frontier[at].sole += top.sole
			frontier[at].equivocators.add(top.equivocators)
		} else {
			frontier = slices.Insert(frontier, at, top)
		}
	}
	return nil
}
