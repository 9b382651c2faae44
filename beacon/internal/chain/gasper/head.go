package gasper

import (
	"bytes"
	"cmp"
	"slices"
)

// Head is get_head.
func (s *Store) Head() Root {
	s.weigh()
	head := s.byRoot[s.realized.Justified.Root]
	for head.best != nil {
		head = head.best
	}
	return head.Root
}

// weigh is get_weight and filter_block_tree for every block, in one pass from the leaves.
func (s *Store) weigh() {
	for _, n := range s.nodes {
		n.weight, n.best, n.hasChild = n.votes, nil, false
	}
	if s.boosted != nil {
		s.boosted.weight += s.committeeFraction(s.cfg.ProposerBoost)
	}
	for _, n := range slices.Backward(s.nodes) {
		n.viable = n.best != nil || !n.hasChild && s.viableLeaf(n)
		if p := n.parent; p != nil {
			p.weight, p.hasChild = p.weight+n.weight, true
			if n.viable && (p.best == nil || cmp.Or(cmp.Compare(n.weight, p.best.weight), bytes.Compare(n.Root[:], p.best.Root[:])) > 0) {
				p.best = n
			}
		}
	}
}

// viableLeaf is the end of filter_block_tree.
func (s *Store) viableLeaf(n *node) bool {
	justified, finalized, source := s.realized.Justified, s.realized.Finalized, s.votingSource(n)
	return (justified.Epoch == 0 || source.Epoch == justified.Epoch || source.Epoch+2 >= s.epoch()) &&
		(finalized.Epoch == 0 || s.checkpointBlock(n, finalized.Epoch) == finalized.Root)
}

// votingSource is get_voting_source.
func (s *Store) votingSource(n *node) Checkpoint {
	if s.epoch() > s.epochOf(n.Slot) {
		return n.Unrealized.Justified
	}
	return n.Realized.Justified
}

// committeeFraction is calculate_committee_fraction.
func (s *Store) committeeFraction(percent uint64) uint64 {
	committee := s.balances.TotalActive / s.cfg.SlotsPerEpoch
	return committee/100*percent + committee%100*percent/100 // without overflow
}

// ViableHeads returns the weight of each leaf of get_filtered_block_tree.
func (s *Store) ViableHeads() map[Root]uint64 {
	s.weigh()
	heads, justified := map[Root]uint64{}, s.byRoot[s.realized.Justified.Root]
	for _, n := range s.nodes {
		if n.viable && !n.hasChild && n.ancestor(justified.Slot) == justified {
			heads[n.Root] = n.weight
		}
	}
	return heads
}
