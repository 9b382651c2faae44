package generate

import "github.com/majorum-consensus/majorum/ssz"

func (b *builder) usefulSlotFive() *chain { return b.set("REWARD_USEFUL_VOTES", "true").slotFive() }

// dissent has 20 validators cast the steady vote of slot 4, and 10 others a changed one.
func dissent(credited int, change func(*chain, *ssz.VoteData)) func(*builder) {
	return func(b *builder) {
		c := b.usefulSlotFive()
		other := c.steadyVote(4)
		change(c, &other)
		c.including(c.votes(other, 20, 30), c.votes(c.steadyVote(4), 0, 20)).gives(onlyCredits(4, 0, credited))
	}
}

// alone has 20 validators vote in slot 4 for a link that is of no use, and nobody for another.
func alone(link func(*chain) (source, target ssz.Checkpoint)) func(*builder) {
	return func(b *builder) {
		c := b.usefulSlotFive()
		c.including(c.votes(withHead(c.link(link(c)), c.root(4)), 0, 20)).gives(noChange)
	}
}

var usefulVoteCases = cases{
	"useful_everyone": func(b *builder) {
		c := b.usefulSlotFive()
		c.including(c.votes(c.steadyVote(4), 0, everyone)).gives(advances(4, 0, everyone))
	},
	"useful_head_of_the_slot_before": dissent(30, func(c *chain, v *ssz.VoteData) { v.Head = c.root(3) }),
	"useless_older_head":             dissent(20, func(c *chain, v *ssz.VoteData) { v.Head = c.root(2) }),
	"useless_head_on_another_branch": dissent(20, func(_ *chain, v *ssz.VoteData) { v.Head = elsewhere }),
	"useless_lighter_link":           dissent(20, func(c *chain, v *ssz.VoteData) { v.Target = c.cp(2, 4) }),
	"useless_older_source":           alone(func(c *chain) (_, _ ssz.Checkpoint) { return c.cp(1, 2), c.cp(3, 4) }),
	"useless_source_not_justified":   alone(func(c *chain) (_, _ ssz.Checkpoint) { return c.cp(3, 3), c.cp(3, 4) }),
	"useless_target_on_another_branch": alone(func(c *chain) (_, _ ssz.Checkpoint) {
		return c.cp(2, 3), ssz.Checkpoint{Slot: 4, Root: elsewhere}
	}),
	"useful_after_a_missed_block": func(b *builder) {
		// The source of slot 5 is justified by this very block, which also finalizes past that of slot 4.
		c := b.usefulSlotFive().at(6)
		late := withHead(c.link(c.cp(3, 4), c.cp(4, 5)), c.root(4))
		c.including(c.votes(late, 0, 20), c.votes(c.steadyVote(4), 0, everyone)).gives(func(o outcome) {
			advances(4, 0, everyone)(o)
			o.credits(5, 0, 20)
		})
	},
}
