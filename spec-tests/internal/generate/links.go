package generate

import (
	"slices"

	"github.com/majorum-consensus/majorum/ssz"
)

// slotFive is a steady chain in slot 5, before its block. (b1, 2) is finalized and (b2, 3) justified,
// and the votes of slot 4 are due: (b2, 3) → (b3, 4).
func (b *builder) slotFive() *chain { return b.genesis().steady(4, everyone).at(5) }

// including writes the body for process_aggregates.
func (c *chain) including(aggregates ...ssz.Aggregate) *chain {
	return c.input("body", ssz.Encode(c.spec.Wrap(&c.draft(aggregates...).Body)))
}

// advances is the outcome of a quorum for the steady link of a slot.
func advances(slot ssz.Slot, first, end int) func(outcome) {
	return func(o outcome) {
		o.credits(slot, first, end)
		o.justifies(o.c.recorded(slot-2, slot-1), o.c.recorded(slot-1, slot))
		o.finalizes(o.c.recorded(slot-2, slot-1))
	}
}

func onlyCredits(slot ssz.Slot, first, end int) func(outcome) {
	return func(o outcome) { o.credits(slot, first, end) }
}

// voidLink is a case in which everyone votes in slot 4 for a link that does nothing.
func voidLink(link func(*chain) (source, target ssz.Checkpoint)) func(*builder) {
	return func(b *builder) {
		c := b.slotFive()
		c.including(c.votes(c.link(link(c)), 0, everyone)).gives(onlyCredits(4, 0, everyone))
	}
}

// splitTargets has some validators vote from (b2, 3) to (b3, 4), and some to (b2, 4).
func (c *chain) splitTargets(firstEnd, secondStart, secondEnd int) *chain {
	return c.including(c.votes(c.steadyVote(4), 0, firstEnd), c.votes(c.link(c.cp(2, 3), c.cp(2, 4)), secondStart, secondEnd))
}

var linkCases = cases{
	"no_aggregates": func(b *builder) { b.slotFive().including().gives(noChange) },
	"everyone": func(b *builder) {
		c := b.slotFive()
		c.including(c.votes(c.steadyVote(4), 0, everyone)).gives(advances(4, 0, everyone))
	},
	"exactly_two_thirds": func(b *builder) {
		c := b.slotFive()
		c.including(c.votes(c.steadyVote(4), 0, quorum)).gives(advances(4, 0, quorum))
	},
	"one_short_of_two_thirds": func(b *builder) {
		c := b.slotFive()
		c.including(c.votes(c.steadyVote(4), 0, quorum-1)).gives(onlyCredits(4, 0, quorum-1))
	},
	"one_link_under_two_heads": func(b *builder) {
		c := b.slotFive()
		c.including(c.votes(c.steadyVote(4), 0, 16), c.votes(withHead(c.steadyVote(4), elsewhere), 16, quorum)).gives(advances(4, 0, quorum))
	},
	"overlap_counts_once": func(b *builder) {
		c := b.slotFive()
		c.including(c.votes(c.steadyVote(4), 0, 25), c.votes(c.steadyVote(4), 5, 30)).gives(onlyCredits(4, 0, 30))
	},
	"source_not_justified":   voidLink(func(c *chain) (_, _ ssz.Checkpoint) { return c.cp(3, 3), c.cp(3, 4) }),
	"source_of_another_slot": voidLink(func(c *chain) (_, _ ssz.Checkpoint) { return c.cp(2, 2), c.cp(3, 4) }),
	"target_below_source":    voidLink(func(c *chain) (_, _ ssz.Checkpoint) { return c.cp(2, 3), c.cp(1, 4) }),
	"target_on_another_branch": voidLink(func(c *chain) (_, _ ssz.Checkpoint) {
		return c.cp(2, 3), ssz.Checkpoint{Slot: 4, Root: elsewhere}
	}),
	"target_block_after_its_slot": func(b *builder) {
		c := b.slotFive()
		c.including(c.votes(c.link(c.cp(1, 2), c.cp(4, 3)), 0, everyone)).gives(noChange)
	},
	"source_as_high_as_target": func(b *builder) {
		c := b.slotFive()
		c.including(c.votes(c.link(c.cp(2, 3), c.cp(3, 3)), 0, everyone)).gives(noChange)
	},
	"long_link_justifies_only": func(b *builder) {
		c := b.slotFive().at(6)
		c.including(c.votes(c.link(c.cp(2, 3), c.cp(4, 5)), 0, everyone)).gives(func(o outcome) {
			o.credits(5, 0, everyone)
			o.justifies(c.recorded(1, 2), c.recorded(2, 3), c.recorded(4, 5))
		})
	},
	"older_justified_source": func(b *builder) {
		c := b.slotFive()
		c.including(c.votes(c.link(c.cp(1, 2), c.cp(3, 4)), 0, everyone)).gives(func(o outcome) {
			o.credits(4, 0, everyone)
			o.justifies(c.recorded(1, 2), c.recorded(2, 3), c.recorded(3, 4))
		})
	},
	"late_certificate_from_an_older_source": func(b *builder) {
		// The chain has gone on from (b2, 3) when a certificate from (b1, 2) turns up, with one that builds on it.
		c := b.slotFive().propose(5)
		c.carry(c.cp(2, 3), c.cp(2, 5), everyone).propose(7).at(8)
		c.including(c.votes(c.link(c.cp(1, 2), c.cp(3, 4)), 0, everyone), c.votes(c.link(c.cp(3, 4), c.cp(3, 6)), 0, everyone)).gives(func(o outcome) {
			o.justifies(c.recorded(1, 2), c.recorded(2, 3), c.recorded(3, 4), c.recorded(2, 5), c.recorded(3, 6))
		})
	},
	"source_below_finality": voidLink(func(c *chain) (_, _ ssz.Checkpoint) { return c.cp(0, 1), c.cp(3, 4) }),
	"full_list_drops_the_oldest_but_the_source": func(b *builder) {
		c := b.slotFive().propose(299).propose(300).at(301)
		full := c.st.JustifiedCheckpoints.Items()
		for slot := ssz.Slot(5); len(full) < 256; slot++ {
			full = append(full, c.recorded(2, slot))
		}
		c.st.JustifiedCheckpoints.Replace(full)
		c.including(c.votes(c.link(c.cp(1, 2), c.cp(299, 299)), 0, everyone)).gives(func(o outcome) {
			o.justifies(slices.Concat(full[:1], full[2:], []ssz.JustifiedCheckpoint{c.recorded(299, 299)})...)
		})
	},
	"rejustification": func(b *builder) {
		c := b.slotFive()
		c.including(c.votes(c.link(c.cp(2, 3), c.cp(2, 4)), 0, everyone)).gives(func(o outcome) {
			o.credits(4, 0, everyone)
			o.justifies(c.recorded(2, 3), c.recorded(2, 4))
			o.finalizes(c.recorded(2, 3))
		})
	},
	"two_certificates_higher_first": func(b *builder) {
		c := b.genesis().steady(3, everyone).propose(4).at(5)
		c.including(c.votes(c.steadyVote(4), 0, everyone), c.votes(c.steadyVote(3), 0, everyone)).gives(func(o outcome) {
			o.justifies(c.recorded(1, 2), c.recorded(2, 3))
			advances(4, 0, everyone)(o)
		})
	},
	"split_targets": func(b *builder) { b.slotFive().splitTargets(16, 16, quorum).gives(onlyCredits(4, 0, quorum)) },
	"split_targets_by_source": func(b *builder) {
		b.set("FINALIZE_BY_SOURCE", "true").slotFive().splitTargets(16, 16, quorum).gives(func(o outcome) {
			o.credits(4, 0, quorum)
			o.JustifiedCheckpoints.Replace([]ssz.JustifiedCheckpoint{o.c.recorded(2, 3)})
			o.finalizes(o.c.recorded(2, 3))
		})
	},
	"split_targets_by_source_overlap_counts_once": func(b *builder) {
		b.set("FINALIZE_BY_SOURCE", "true").slotFive().splitTargets(20, 10, 30).gives(onlyCredits(4, 0, 30))
	},
	"weight_not_count": func(b *builder) {
		c := b.slotFive()
		c.st.CurrentWeights.Set(0, 2048)
		c.st.CurrentTotalWeight += 2048 - 32
		c.including(c.votes(c.steadyVote(4), 1, everyone)).gives(onlyCredits(4, 1, everyone))
	},
	"slashed_stay_in_the_total": func(b *builder) {
		c := b.slotFive().editValidator(0, markSlashed)
		c.st.CurrentWeights.Set(0, 0)
		c.including(c.votes(c.steadyVote(4), 0, quorum)).gives(onlyCredits(4, 0, quorum))
	},
	"previous_weights_for_a_past_epoch": func(b *builder) {
		c := b.genesis().steady(7, everyone).at(8)
		c.st.CurrentWeights.Set(0, 0)
		c.including(c.votes(c.steadyVote(7), 0, quorum)).gives(advances(7, 0, quorum))
	},
	"previous_weights_not_for_this_epoch": func(b *builder) {
		c := b.genesis().steady(8, everyone).at(9)
		c.st.CurrentWeights.Set(0, 0)
		c.including(c.votes(c.steadyVote(8), 0, quorum)).gives(onlyCredits(8, 0, quorum))
	},
	"quorum_across_two_windows": func(b *builder) {
		c := b.genesisOf(4200).steady(4, 4096).at(5)
		c.including(c.votes(c.steadyVote(4), 1400, 4096), c.votes(c.steadyVote(4), 4096, 4200)).gives(advances(4, 1400, 4200))
	},
	"target_beyond_the_block_roots": func(b *builder) {
		// Block 4 has left the block roots, and the vote is too old to be credited.
		c := b.slotFive().propose(5).at(80)
		c.including(c.votes(c.link(c.cp(2, 3), c.cp(4, 12)), 0, everyone)).gives(func(o outcome) {
			o.justifies(c.recorded(1, 2), c.recorded(2, 3), ssz.JustifiedCheckpoint{Slot: 12, Root: c.root(4), BlockSlot: 2})
		})
	},
}
