package majorum

// mergeProposal is the paper's "upon receiving a PROPOSE message". It runs at
// the vote phase, so that the votes behind the proposal have had time to arrive.
func (p *Protocol) mergeProposal(proposal Proposal) {
	v := &p.view
	if !v.validProposal(proposal) || !v.justified[proposal.Justified] ||
		proposal.Justified.compare(p.frozenJustified) < 0 {
		return
	}
	p.frozenJustified = proposal.Justified
	if justified := v.blocks[proposal.Justified.Root]; !p.frozenChain.extends(justified) {
		p.frozenChain = justified
	}
	if confirmed := v.blocks[proposal.Confirmed]; confirmed.extends(p.frozenChain) {
		p.frozenChain = confirmed
	}
}

// validProposal is the paper's valid(PROPOSE), which it leaves undefined:
// justified ⪯ confirmed ⪯ block, and confirmed is certified unless it is the
// justified block.
func (v *view) validProposal(p Proposal) bool {
	justified, confirmed := v.blocks[p.Justified.Root], v.blocks[p.Confirmed]
	if !confirmed.extends(justified) || !v.blocks[p.Block].extends(confirmed) {
		return false
	}
	if confirmed == justified {
		return true
	}
	var supporters Validators
	for _, a := range p.Certificate {
		if head := v.blocks[a.Head]; a.Slot == p.Slot-1 && head.extends(confirmed) && head.slot <= a.Slot {
			supporters.add(a.Validators)
		}
	}
	w := v.weightsAt(p.Slot - 1)
	return w.isQuorum(w.Of(supporters))
}
