package majorum

// fastConfirmSimple is the paper's fastconfirmsimple(V, t): the longest chain
// that a quorum supports in slot t. It returns nil where the paper returns
// genesis, which may be pruned. An equivocator counts once for each chain.
func (v *view) fastConfirmSimple(t Slot) *chain {
	votes, w := v.votesOf(t), v.weightsAt(t)
	supports := v.blocks.supports(votes.heads, t, votes.equivocators, w)
	return longestSupported(supports, func(s support) bool {
		return w.isQuorum(s.sole + w.Of(s.equivocators))
	})
}

// fastConfirm is the paper's fastconfirm(V, t): the fast-confirmed chain if it
// extends the greatest justified one, or else that.
func (v *view) fastConfirm(t Slot) *chain {
	justified := v.blocks[v.gj.Root]
	if confirmed := v.fastConfirmSimple(t); confirmed.extends(justified) {
		return confirmed
	}
	return justified
}
