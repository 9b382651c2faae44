package majorum

// Status is the output and the state of the protocol, under the paper's names.
type Status struct {
	// Available and Finalized are the two output chains. Only the vote and
	// fast-confirm phases move them. A block's Parent is zero once it is pruned.
	Available, Finalized Block
	// GreatestJustified and GreatestFinalized are GJ(V) and GF(V). They move as
	// soon as a link completes.
	GreatestJustified, GreatestFinalized Checkpoint
	// FrozenChain and FrozenJustified were taken at the last merge, and may since
	// have been raised by a proposal.
	FrozenChain     Block
	FrozenJustified Checkpoint
	// Conflict is set for good once the node has seen conflicting finality. It
	// then keeps its own finalized chain and is never active again.
	Conflict *Conflict
}

// Status returns the protocol's present output and state.
func (p *Protocol) Status() Status {
	s := Status{
		Available:         p.available.block(),
		Finalized:         p.finalized.block(),
		GreatestJustified: p.view.gj,
		GreatestFinalized: p.view.gf,
		FrozenChain:       p.frozenChain.block(),
		FrozenJustified:   p.frozenJustified,
	}
	if c := p.view.conflict; c != nil {
		s.Conflict = &Conflict{c.Own, c.Other}
	}
	return s
}

// Block returns a block that has arrived and is not pruned.
func (p *Protocol) Block(root Root) (Block, bool) {
	if c := p.view.blocks[root]; c != nil {
		return c.block(), true
	}
	return Block{}, false
}

// Extends reports whether both blocks are held and prefix is block or one of
// its ancestors.
func (p *Protocol) Extends(block, prefix Root) bool {
	return p.view.blocks[block].extends(p.view.blocks[prefix])
}

// Supermajority reports whether a quorum has voted for a link, valid or not.
// The answer is kept for 32 slots after the link's last vote.
func (p *Protocol) Supermajority(source, target Checkpoint) bool {
	votes := p.view.links[link{source, target}]
	return votes != nil && votes.supermajority
}

// Participation returns the weight that has voted in a slot, and the total.
// The votes of a slot are kept until the merge of the next.
func (p *Protocol) Participation(slot Slot) (voted, total uint64) {
	return p.view.votesOf(slot).senders.weight, p.view.weightsAt(slot).total
}

// Weights returns those by which the votes of a slot count.
func (p *Protocol) Weights(slot Slot) *Weights { return p.view.weightsAt(slot) }
