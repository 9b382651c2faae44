package gasper

// ProposerHead is get_proposer_head: the block on which to propose in a slot. That
// is the head, or its parent if the head came late and has few votes.
func (s *Store) ProposerHead(slot uint64) Root {
	head := s.byRoot[s.Head()]
	if head != s.boosted && head.Slot+1 == slot && s.onTime() && s.mayReorg(head) && s.outweighed(head) {
		return head.Parent
	}
	return head.Root
}

// ShouldOverride is should_override_forkchoice_update, for a node that proposes in
// the slot after the head's: whether to keep the head from the execution client.
func (s *Store) ShouldOverride() bool {
	head := s.byRoot[s.Head()]
	return s.mayReorg(head) && (head.Slot == s.slot() || head.Slot+1 == s.slot() && s.onTime() && s.outweighed(head))
}

// mayReorg is is_head_late, is_shuffling_stable, is_ffg_competitive and
// is_finalization_ok, for a reorg of a single slot.
func (s *Store) mayReorg(head *node) bool {
	next := head.Slot + 1
	return !head.timely && head.parent != nil && head.parent.Slot+1 == head.Slot &&
		next%s.cfg.SlotsPerEpoch != 0 &&
		head.Unrealized.Justified == head.parent.Unrealized.Justified &&
		s.epochOf(next) <= s.realized.Finalized.Epoch+s.cfg.ReorgMaxEpochs
}

// onTime is is_proposing_on_time.
func (s *Store) onTime() bool { return s.now%s.cfg.Slot <= s.cfg.ReorgCutoff }

// outweighed is is_head_weak and is_parent_strong.
func (s *Store) outweighed(head *node) bool {
	return head.weight < s.committeeFraction(s.cfg.ReorgHeadWeight) && head.parent.weight > s.committeeFraction(s.cfg.ReorgParentWeight)
}
