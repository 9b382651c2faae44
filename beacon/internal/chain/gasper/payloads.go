package gasper

// MarkValid records that the execution client has verified a block's payload, and
// so those of its ancestors.
func (s *Store) MarkValid(root Root) {
	for n := s.byRoot[root]; n != nil && n.Optimistic; n = n.parent {
		n.Optimistic = false
	}
}

// Invalidate drops a block whose payload is invalid, with its descendants. Votes for
// them weigh nothing, and what only they have justified is taken back. The oldest
// block held is trusted, and stays.
func (s *Store) Invalidate(root Root) {
	if invalid := s.byRoot[root]; invalid != nil && invalid.parent != nil {
		s.remove(func(n *node) bool { return n == invalid || n.parent != nil && s.byRoot[n.Parent] == nil })
		s.retakeCheckpoints()
	}
}
