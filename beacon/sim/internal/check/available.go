package check

import (
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

// availableSafety is the safety half of the theorem of dynamic availability.
func availableSafety(r *run) func(int) Verdict {
	conflict := r.conflicts(available)
	return func(t int) Verdict { return Verdict{Failure: conflict(t), Excuse: r.sleepyBroken[t]} }
}

// availableLiveness is the liveness half, in the form that its proof shows.
func availableLiveness(r *run) func(int) Verdict {
	var due history.BlockID
	return func(t int) Verdict {
		if t > r.Kappa && r.Slots[t-r.Kappa].HonestBlock != 0 {
			due = r.Slots[t-r.Kappa].HonestBlock
		}
		failure := r.lacking(t, r.Slots[t].Voted, available, due)
		if failure == "" {
			failure = r.lacking(t, r.Slots[t].Confirmed, available, due)
		}
		return Verdict{Idle: due == 0 || !r.anyActive(t), Failure: failure, Excuse: r.sleepyBroken[t]}
	}
}

// reorgResilience is the theorem of that name, with the lemma behind it that
// honest votes extend every earlier honest proposal. While honest blocks form
// one chain, it is enough to compare with the newest.
func reorgResilience(r *run) func(int) Verdict {
	var newest history.BlockID
	failure := func(t int) string {
		if failure := r.leavesHonestBlock(t, &newest); failure != "" {
			return failure
		}
		// An output of the slot before must not conflict with this slot's block either.
		for s := max(1, t-1); s <= t; s++ {
			if failure := r.outputs(s, func(node int, out history.Output) string {
				if r.Conflict(out.Available, newest) {
					return fmt.Sprintf("%s is available at node %d, and conflicts with the honest %s", r.Name(out.Available), node, r.Name(newest))
				}
				return ""
			}); failure != "" {
				return failure
			}
		}
		return ""
	}
	return func(t int) Verdict { return Verdict{Failure: failure(t), Excuse: r.sleepyBroken[t]} }
}

// leavesHonestBlock describes an honest block or vote of slot t that does not
// extend the newest honest block, which it keeps up to date.
func (r *run) leavesHonestBlock(t int, newest *history.BlockID) string {
	if block, before := r.Slots[t].HonestBlock, *newest; block != 0 {
		if *newest = block; !r.Extends(block, before) {
			return fmt.Sprintf("the honest block %s does not extend the honest %s", r.Name(block), r.Name(before))
		}
	}
	for _, v := range r.Slots[t].Votes {
		if head := r.IDs[v.Head]; v.Honest && !r.Extends(head, *newest) {
			return fmt.Sprintf("node %d votes for %s, which does not extend the honest %s", v.Node, r.Name(head), r.Name(*newest))
		}
	}
	return ""
}

// fastConfirmation is the lemma on the liveness of fast confirmations.
func fastConfirmation(r *run) func(int) Verdict {
	return func(t int) Verdict {
		block, excuse := r.Slots[t].HonestBlock, r.sleepyBroken[t]
		if excuse == "" && !r.isQuorum(r.activeStake(t)) {
			excuse = "the active honest stake is under two thirds"
		}
		return Verdict{Idle: block == 0, Failure: r.lacking(t, r.Slots[t].Confirmed, available, block), Excuse: excuse}
	}
}
