package check

import (
	"cmp"
	"fmt"

	"github.com/majorum-consensus/majorum/beacon/sim/internal/history"
)

// honestMajority returns, by slot, the first of TOB-SVD's assumptions that has
// failed. It decides after the vote phase, so a node corrupted then counts too.
func (r *run) honestMajority() []string {
	broken := make([]string, len(r.Slots))
	for t := 1; t < len(r.Slots); t++ {
		broken[t] = cmp.Or(broken[t-1], r.unsynchronous(t), r.outvoted(t, t+1))
	}
	return broken
}

func decisionSafety(r *run) func(int) Verdict {
	conflict, broken := r.conflicts(available), r.honestMajority()
	return func(t int) Verdict { return Verdict{Failure: conflict(t), Excuse: broken[t]} }
}

func decisionLiveness(r *run) func(int) Verdict {
	broken := r.honestMajority()
	return func(t int) Verdict {
		block := r.Slots[t-1].HonestBlock
		return Verdict{Idle: block == 0 || !r.anyActive(t), Failure: r.lacking(t, r.Slots[t].Confirmed, available, block), Excuse: broken[t]}
	}
}

// disturbed is the excuse when slot t is not the good case.
func (r *run) disturbed(t int) string {
	if r.adversarial > 0 {
		return "there is an adversary"
	}
	return r.unsettled(t, t)
}

func steadyHeadClaim(r *run) func(int) Verdict {
	var newest history.BlockID
	var broken string
	return func(t int) Verdict {
		broken = cmp.Or(broken, r.disturbed(t))
		return Verdict{Failure: r.leavesHonestBlock(t, &newest), Excuse: broken}
	}
}

// largeCommittee is the excuse when an epoch may need its last slot's votes, which
// no block of its own can hold.
func (r *run) largeCommittee(t int) string {
	var stake uint64
	for i, v := range r.Slots[t].Votes {
		if _, signed := r.Signers(&r.Slots[t].Votes[i]); v.Committee != nil {
			stake += signed
		}
	}
	if 3*stake > r.total {
		return fmt.Sprintf("the committee of slot %d has over a third of the stake", t)
	}
	return ""
}

// goodCaseFinality claims finality some slots after a block.
func goodCaseFinality(slots func(*run) int) func(*run) func(int) Verdict {
	return func(r *run) func(int) Verdict {
		after := slots(r)
		var broken string
		return func(t int) Verdict {
			if broken = cmp.Or(broken, r.disturbed(t)); broken == "" && r.Slots[t].HonestBlock == 0 {
				broken = fmt.Sprintf("slot %d has no block", t)
			}
			broken = cmp.Or(broken, r.largeCommittee(t))
			if t <= after || r.Slots[t-after].HonestBlock == 0 || !r.anyActive(t) {
				return Verdict{Idle: true}
			}
			return Verdict{Failure: r.lacking(t, r.Slots[t].Confirmed, finalized, r.Slots[t-after].HonestBlock), Excuse: broken}
		}
	}
}
