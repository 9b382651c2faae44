package majorum

import "maps"

// Plan is what a proposer is to propose. The certificate is the votes of the
// slot before, which the caller holds with their signatures.
type Plan struct {
	Parent    Root
	Confirmed Root
	Justified Checkpoint
}

// Propose is the phase at the start of slot t. It changes nothing.
//
// If active is false the node must not propose: it has not joined, or it has
// seen conflicting finality. The plan is its best guess all the same, so it
// may be asked early, to start building a payload.
func (p *Protocol) Propose(t Slot) (plan Plan, active bool) {
	v := &p.view
	confirmed := v.fastConfirm(t - 1)
	parent := v.mfc(v.votesOf(t-1).heads, confirmed, t)
	return Plan{Parent: parent.root, Confirmed: confirmed.root, Justified: v.gj}, p.active(t)
}

// Vote is the phase at Δ of slot t. If active is false it has changed nothing,
// and the node must not vote. The caller passes its own vote to AddVotes like
// any other.
func (p *Protocol) Vote(t Slot) (vote Vote, active bool) {
	if !p.active(t) {
		return Vote{}, false
	}
	v := &p.view
	for _, proposal := range p.proposals[t] {
		p.mergeProposal(proposal)
	}
	canonical := v.mfc(p.frozenVotes, p.frozenChain, t)

	available := v.blocks[p.frozenJustified.Root]
	kappaDeep := canonical.prefixAt(t - min(t, p.kappa))
	for _, candidate := range []*chain{p.available, kappaDeep} {
		if canonical.extends(candidate) && candidate.slot > available.slot {
			available = candidate
		}
	}
	p.available = available
	p.finalized = commonPrefix(v.blocks[v.gf.Root], available)

	target := Checkpoint{available.root, t}
	if p.frozenJustified.Slot != t-1 {
		target.Root = p.frozenJustified.Root // rejustification
	}
	head := canonical
	for _, proposal := range p.proposals[t] {
		if block := v.blocks[proposal.Block]; block.extends(canonical) && block.slot == t {
			head = block
			break
		}
	}
	return Vote{Slot: t, Head: head.root, Source: p.frozenJustified, Target: target}, true
}

// FastConfirm is the phase at 2Δ of slot t.
func (p *Protocol) FastConfirm(t Slot) {
	v := &p.view
	if candidate := v.fastConfirm(t); !p.available.extends(candidate) {
		p.available = candidate
	}
	p.finalized = v.blocks[v.gf.Root]
	p.confirmedFor = t + 1
}

// Merge is the phase at 3Δ of slot t. It also prunes below the finalized
// block, which at this moment changes no later answer.
func (p *Protocol) Merge(t Slot) {
	v := &p.view
	p.frozenVotes = v.freeze(t)
	p.frozenChain = v.fastConfirm(t)
	p.frozenJustified = v.gj
	p.mergedFor = t + 1

	v.prune(t, p.finalized)
	maps.DeleteFunc(p.proposals, func(slot Slot, _ []Proposal) bool { return slot <= t })
}

// active is the joining protocol. The paper has a joining node run the propose
// and vote phases silently; on stale frozen state that would move its finalized
// chain backwards, so it skips them.
func (p *Protocol) active(t Slot) bool {
	return t > 0 && p.confirmedFor == t && p.mergedFor == t && p.view.conflict == nil
}
