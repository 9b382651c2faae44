package generate

import "github.com/majorum-consensus/majorum/ssz"

// carry adds a block with the first validators' votes for a link in the slot before.
func (c *chain) carry(source, target ssz.Checkpoint, voters int) *chain {
	return c.propose(target.Slot+1, c.votes(c.link(source, target), 0, voters))
}

// A state learns of slot t's votes in the block of t + 1, so it is one slot behind the view.
var finalityCases = cases{
	"three_slots": func(b *builder) {
		c := b.genesis().start().steady(3, everyone)
		for t := ssz.Slot(4); t < 12; t++ {
			c.steady(t, everyone).stands(c.recorded(t-2, t-1), c.recorded(t-3, t-2))
		}
		c.end(c.recorded(9, 10), c.recorded(8, 9))
	},
	"exactly_two_thirds": func(b *builder) {
		c := b.genesis().start().steady(6, quorum)
		c.end(c.recorded(4, 5), c.recorded(3, 4))
	},
	"one_short_of_two_thirds": func(b *builder) {
		c := b.genesis().start().propose(1)
		for t := range ssz.Slot(5) {
			c.carry(c.cp(0, 0), c.cp(0, t+1), quorum-1)
		}
		c.end(c.recorded(0, 0), c.recorded(0, 0))
	},
	"halves_in_two_blocks_do_not_add_up": func(b *builder) {
		c := b.genesis().steady(4, everyone).start()
		c.propose(5, c.votes(c.steadyVote(4), 0, 24)).propose(6, c.votes(c.steadyVote(4), 24, everyone))
		c.end(c.recorded(2, 3), c.recorded(1, 2))
	},
	"missed_proposal": func(b *builder) {
		c := b.genesis().steady(4, everyone).start()
		c.propose(6, c.votes(c.steadyVote(4), 0, everyone), c.votes(c.steadyVote(5), 0, everyone))
		c.end(c.recorded(4, 5), c.recorded(3, 4))
	},
	"rejustification_after_a_silent_slot": func(b *builder) {
		c := b.genesis().steady(4, everyone).start().propose(5)
		c.carry(c.cp(2, 3), c.cp(2, 5), everyone).stands(c.recorded(2, 5), c.recorded(1, 2))
		c.carry(c.cp(2, 5), c.cp(5, 6), everyone).end(c.recorded(5, 6), c.recorded(2, 5))
	},
	"stall_longer_than_the_block_roots": func(b *builder) {
		c := b.genesis().steady(4, everyone).start().propose(30).propose(60).propose(90)
		c.carry(c.cp(2, 3), c.cp(2, 90), everyone).stands(c.recorded(2, 90), c.recorded(1, 2))
		c.carry(c.cp(2, 90), c.cp(90, 91), everyone).stands(c.recorded(90, 91), c.recorded(2, 90))
		c.carry(c.cp(90, 91), c.cp(91, 92), everyone).end(c.recorded(91, 92), c.recorded(90, 91))
	},
	"leak_restores_finality": func(b *builder) {
		// 30 validators vote. A score of 2^24 costs each of the other 18 a quarter of its stake in one epoch.
		const present = 30
		c := b.genesis().at(53)
		for i := uint64(present); i < everyone; i++ {
			c.st.InactivityScores.Set(i, 1<<24)
		}
		c.start().propose(54).carry(c.cp(0, 0), c.cp(0, 54), present).propose(56).stands(c.recorded(0, 0), c.recorded(0, 0))
		require("the weight of an absent validator", 23, c.st.CurrentWeights.At(present))
		c.carry(c.cp(0, 0), c.cp(0, 56), present).carry(c.cp(0, 56), c.cp(56, 57), present).end(c.recorded(56, 57), c.recorded(0, 56))
	},
}
