package majorum

func (w *twin) joined(t Slot) bool { return w.confirmed[t-1] && w.merged[t-1] }

func (w *twin) propose(t Slot) (Plan, bool) {
	confirmed := w.fastConfirm(t - 1)
	_, gj, _ := w.finality()
	return Plan{Parent: w.mfc(w.view, confirmed, t), Confirmed: confirmed, Justified: gj}, w.joined(t)
}

func (w *twin) valid(p Proposal) bool {
	certificate := twin{view: twinView{blocks: w.view.blocks}}
	for _, a := range p.Certificate {
		certificate.addVotes(a)
	}
	return w.view.extends(p.Confirmed, p.Justified.Root) && w.view.extends(p.Block, p.Confirmed) &&
		(p.Confirmed == p.Justified.Root || w.quorum(certificate.view.supporters(p.Slot - 1)[p.Confirmed]))
}

func (w *twin) vote(t Slot) (Vote, bool) {
	if !w.joined(t) {
		return Vote{}, false
	}
	v := w.view
	justified, _, gf := w.finality()
	for _, p := range w.proposals {
		if p.Slot == t && w.valid(p) && justified[p.Justified] && p.Justified.Slot >= w.frozenJustified.Slot {
			w.frozenJustified = p.Justified
			if !v.extends(w.frozenChain, p.Justified.Root) {
				w.frozenChain = p.Justified.Root
			}
			if v.extends(p.Confirmed, w.frozenChain) {
				w.frozenChain = p.Confirmed
			}
		}
	}
	canonical := w.mfc(w.frozenView, w.frozenChain, t)

	var kappaDeep, available Root
	for _, b := range v.chain(canonical) {
		if b.Slot+w.cfg.Kappa <= t {
			kappaDeep = b.Root
			break
		}
	}
	for _, c := range []Root{w.available, kappaDeep, w.frozenJustified.Root} {
		if v.extends(canonical, c) && v.slot(c) > v.slot(available) {
			available = c
		}
	}
	w.available = available
	for _, b := range v.chain(available) {
		if v.extends(gf.Root, b.Root) {
			w.finalized = b.Root
			break
		}
	}

	vote := Vote{Slot: t, Head: canonical, Source: w.frozenJustified, Target: Checkpoint{w.frozenJustified.Root, t}}
	if w.frozenJustified.Slot == t-1 {
		vote.Target.Root = available
	}
	for _, p := range w.proposals {
		if p.Slot == t && v.extends(p.Block, canonical) && v.slot(p.Block) == t {
			vote.Head = p.Block
			break
		}
	}
	return vote, true
}

func (w *twin) confirm(t Slot) {
	if candidate := w.fastConfirm(t); !w.view.extends(w.available, candidate) {
		w.available = candidate
	}
	_, _, gf := w.finality()
	w.finalized, w.confirmed[t] = gf.Root, true
}

func (w *twin) merge(t Slot) {
	w.frozenView, w.frozenChain, w.merged[t] = w.view, w.fastConfirm(t), true
	_, w.frozenJustified, _ = w.finality()
}
