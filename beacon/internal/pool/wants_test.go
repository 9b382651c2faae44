package pool

import (
	"testing"

	"github.com/majorum-consensus/majorum/ssz"
)

func TestTwoVotesForOneHeadDoNotHideASecondHead(t *testing.T) {
	votes := NewVotes()
	for i, step := range []struct {
		head, target byte
		wanted       bool
	}{{1, 1, true}, {1, 2, true}, {1, 3, false}, {2, 1, true}, {3, 1, false}, {2, 2, false}} {
		a := ssz.NewAggregate(ssz.VoteData{Slot: 5, Head: ssz.Root{step.head}, Target: ssz.Checkpoint{Slot: 5, Root: ssz.Root{step.target}}}, 7)
		if votes.Wants(&a) != step.wanted {
			t.Fatalf("vote %d: wanted should be %v", i, step.wanted)
		}
		if step.wanted {
			votes.Add(&a)
		}
	}
}
