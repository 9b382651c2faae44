package majorum

import "slices"

// twin is the protocol as the paper writes it. It keeps every message for
// ever and works out each answer afresh, one validator at a time.
type twin struct {
	cfg       Config
	weights   []uint64
	view      twinView
	proposals []Proposal

	available, finalized Root
	frozenView           twinView
	frozenChain          Root
	frozenJustified      Checkpoint
	confirmed, merged    map[Slot]bool
}

type signedVote struct {
	Vote
	validator uint64
}

// twinView only grows, so a copy of the struct is a snapshot.
type twinView struct {
	blocks []Block
	votes  []signedVote
}

func newTwin(cfg Config, weights []uint64) *twin {
	return &twin{
		cfg: cfg, weights: weights, view: twinView{blocks: []Block{{}}},
		confirmed: map[Slot]bool{0: true}, merged: map[Slot]bool{0: true},
	}
}

func (w *twin) addVotes(a Aggregate) {
	for validator := range a.Validators.All() {
		w.view.votes = append(w.view.votes, signedVote{a.Vote, validator})
	}
}

func (w *twin) addProposal(p Proposal) {
	for _, a := range p.Certificate {
		w.addVotes(a)
	}
	w.proposals = append(w.proposals, p)
}

// chain returns a block and its ancestors, newest first; nothing if it is unknown.
func (v twinView) chain(root Root) (blocks []Block) {
	for _, b := range slices.Backward(v.blocks) {
		if b.Root == root {
			blocks, root = append(blocks, b), b.Parent
		}
	}
	return blocks
}

func (v twinView) slot(root Root) Slot { return v.chain(root)[0].Slot }

func (v twinView) extends(block, prefix Root) bool {
	return slices.ContainsFunc(v.chain(block), func(b Block) bool { return b.Root == prefix })
}

// supporters returns, for each block, who votes for it or a descendant in slot t.
func (v twinView) supporters(t Slot) map[Root]map[uint64]bool {
	supporters := map[Root]map[uint64]bool{}
	for _, vote := range v.votes {
		if vote.Slot != t {
			continue
		}
		if chain := v.chain(vote.Head); len(chain) > 0 && chain[0].Slot <= t {
			for _, b := range chain {
				insert(supporters, b.Root, vote.validator)
			}
		}
	}
	return supporters
}

func insert[K, V comparable](sets map[K]map[V]bool, key K, member V) {
	if sets[key] == nil {
		sets[key] = map[V]bool{}
	}
	sets[key][member] = true
}

func (w *twin) weigh(validators map[uint64]bool) (weight uint64) {
	for validator := range validators {
		weight += w.weights[validator]
	}
	return weight
}

func (w *twin) quorum(validators map[uint64]bool) bool {
	return 3*w.weigh(validators) >= 2*sum(w.weights)
}

func sum(weights []uint64) (total uint64) {
	for _, weight := range weights {
		total += weight
	}
	return total
}

func (w *twin) mfc(earlier twinView, base Root, t Slot) Root {
	senders, heads := map[uint64]bool{}, map[uint64]map[Root]bool{}
	for _, vote := range w.view.votes {
		if vote.Slot == t-1 {
			senders[vote.validator] = true
			insert(heads, vote.validator, vote.Head)
		}
	}
	then, now := earlier.supporters(t-1), w.view.supporters(t-1)
	longest := base
	for _, b := range w.view.blocks {
		both := map[uint64]bool{}
		for validator := range then[b.Root] {
			if now[b.Root][validator] && len(heads[validator]) == 1 {
				both[validator] = true
			}
		}
		if 2*w.weigh(both) > w.weigh(senders) && w.view.extends(b.Root, base) && b.Slot > w.view.slot(longest) {
			longest = b.Root
		}
	}
	return longest
}

func (w *twin) fastConfirm(t Slot) Root {
	var longest Root
	for root, supporters := range w.view.supporters(t) {
		if w.quorum(supporters) && w.view.slot(root) > w.view.slot(longest) {
			longest = root
		}
	}
	if _, gj, _ := w.finality(); !w.view.extends(longest, gj.Root) {
		return gj.Root
	}
	return longest
}

// finality returns J, GJ and GF of the view.
func (w *twin) finality() (justified map[Checkpoint]bool, gj, gf Checkpoint) {
	voters := map[[2]Checkpoint]map[uint64]bool{}
	for _, vote := range w.view.votes {
		insert(voters, [2]Checkpoint{vote.Source, vote.Target}, vote.validator)
	}
	for l := range voters {
		source, target := l[0], l[1]
		if !w.view.extends(target.Root, source.Root) || source.Slot >= target.Slot || w.view.slot(target.Root) > target.Slot {
			delete(voters, l)
		}
	}
	justified = map[Checkpoint]bool{{}: true}
	for known := 0; known < len(justified); {
		known = len(justified)
		for l, validators := range voters {
			if justified[l[0]] && !justified[l[1]] && w.quorum(validators) {
				justified[l[1]] = true
			}
		}
	}
	for c := range justified {
		final, toAnyTarget := false, map[uint64]bool{}
		for l, validators := range voters {
			if l[0] == c && l[1].Slot == c.Slot+1 {
				final = final || w.quorum(validators)
				for validator := range validators {
					toAnyTarget[validator] = true
				}
			}
		}
		if c.Slot > gj.Slot {
			gj = c
		}
		if (final || w.cfg.FinalizeBySource && w.quorum(toAnyTarget)) && c.Slot > gf.Slot {
			gf = c
		}
	}
	return justified, gj, gf
}
