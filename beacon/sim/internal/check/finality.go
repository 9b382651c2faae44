package check

import (
	"cmp"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/majorum"
	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

// finalizedPrefix is the last condition of a secure ebb-and-flow protocol.
func finalizedPrefix(r *run) func(int) Verdict {
	return func(t int) Verdict {
		return Verdict{Excuse: r.tooManyFaults(), Failure: r.outputs(t, func(node int, out history.Output) string {
			if !r.Extends(out.Available, out.Finalized) {
				return fmt.Sprintf("node %d has finalized %s, which its available %s does not extend", node, r.Name(out.Finalized), r.Name(out.Available))
			}
			return ""
		})}
	}
}

// finalizedSafety is the safety of the finalized chain, and the lemma that it
// always grows.
func finalizedSafety(r *run) func(int) Verdict {
	conflict := r.conflicts(finalized)
	previous := make([]history.BlockID, len(r.Nodes))
	return func(t int) Verdict {
		return Verdict{Excuse: r.tooManyFaults(), Failure: cmp.Or(conflict(t), r.outputs(t, func(node int, out history.Output) string {
			before := previous[node]
			if previous[node] = out.Finalized; !r.Extends(out.Finalized, before) {
				return fmt.Sprintf("the finalized chain of node %d went from %s to %s", node, r.Name(before), r.Name(out.Finalized))
			}
			return ""
		}))}
	}
}

// accountableSafety is the theorem of that name. It assumes nothing.
func accountableSafety(r *run) func(int) Verdict {
	// The adversary may sign for later slots, so all of the run's votes are evidence.
	guilty, _ := r.Convict()
	conflict := r.conflicts(finalized)
	return func(t int) Verdict {
		if failure := conflict(t); failure != "" && 3*guilty < r.total {
			return Verdict{Failure: fmt.Sprintf("%s, but only %d of the stake of %d is slashable", failure, guilty, r.total)}
		}
		return Verdict{}
	}
}

// honestUnslashable is the lemma that honest validators are never slashed. It
// assumes nothing.
func honestUnslashable(r *run) func(int) Verdict {
	_, offenders := r.Convict()
	return func(t int) (v Verdict) {
		if node, offends := offenders[t]; offends {
			v.Failure = fmt.Sprintf("the vote of node %d doubles or surrounds another of its own", node)
		}
		return v
	}
}

// finalityLiveness is the theorem of liveness: with honest blocks in slots p and
// p + 1, a slot after GST and GAT, that of p is final in slot p + 3.
func finalityLiveness(r *run) func(int) Verdict {
	return func(t int) Verdict {
		p := t - 3
		if p < 1 || r.Slots[p].HonestBlock == 0 || r.Slots[p+1].HonestBlock == 0 {
			return Verdict{Idle: true}
		}
		block := r.Slots[p].HonestBlock
		v := Verdict{
			Failure: r.lacking(t, r.Slots[t].Confirmed, finalized, block),
			Excuse:  cmp.Or(r.tooManyFaults(), r.unsettled(p-1, t)),
		}
		if v.Failure != "" && v.Excuse == "" && !r.FinalizeBySource && r.splitTargets(t, block) {
			v.Failure += ", because honest votes agree on the source but not on the target"
			v.Known = true
		}
		return v
	}
}

// splitTargets recognises the case that the paper's proof overlooks: after an
// adversarial proposal, the honest votes of slot t would have finalized the
// block had they named one target.
func (r *run) splitTargets(t int, block history.BlockID) bool {
	if proposer := r.Slots[t-1].Proposer; proposer < 0 || r.Nodes[proposer].HonestIn(t-1) {
		return false
	}
	bySource, byLink := map[majorum.Checkpoint]uint64{}, map[[2]majorum.Checkpoint]uint64{}
	split := false
	for _, v := range r.Slots[t].Votes {
		if node := r.Nodes[v.Node]; v.Honest && int(v.Source.Slot) == t-1 && r.Extends(r.IDs[v.Source.Root], block) {
			link := [2]majorum.Checkpoint{v.Source, v.Target}
			bySource[v.Source] += node.Stake
			if byLink[link] += node.Stake; r.isQuorum(byLink[link]) {
				return false
			}
			split = split || r.isQuorum(bySource[v.Source])
		}
	}
	return split
}
