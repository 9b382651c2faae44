package majorum

// mfc is the paper's MFC(V, V′, base, t), the majority fork choice: the longest
// chain that extends base and has the support of a majority, or else base.
//
// V′ is this view. Of V, which is V′ or an earlier copy of it, mfc needs only
// earlier: its head votes of slot t − 1. Those of them whose sender does not
// equivocate in V′ are the paper's intersection of the two views.
func (v *view) mfc(earlier map[Root]*tally, base *chain, t Slot) *chain {
	votes := v.votesOf(t - 1)
	supports := v.blocks.supports(earlier, t-1, votes.equivocators, v.weightsAt(t-1))
	// The paper's S(V′, t). Equivocators and votes for unknown blocks count, so
	// neither pruning nor a withheld block can lower the bar.
	senders := votes.senders.weight

	longest := longestSupported(supports, func(s support) bool { return 2*s.sole > senders })
	if longest.extends(base) {
		return longest
	}
	return base
}
