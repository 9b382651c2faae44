package generate

import (
	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/ssz"
)

// The votes of these cases are too few to justify anything.
var creditCases = cases{
	"credit_for_each_empty_slot": func(b *builder) {
		c := b.slotFive().at(7)
		c.including(c.votes(c.steadyVote(4), 0, 10), c.votes(c.steadyVote(5), 5, 15), c.votes(c.steadyVote(6), 0, 3)).gives(func(o outcome) {
			o.credits(4, 0, 10)
			o.credits(5, 5, 15)
			o.credits(6, 0, 3)
		})
	},
	"no_credit_after_another_block": func(b *builder) {
		c := b.slotFive().propose(5).at(6)
		c.including(c.votes(c.steadyVote(4), 0, 10)).gives(noChange)
	},
	"credit_in_the_previous_epoch": func(b *builder) {
		c := b.slotFive().at(15)
		c.including(c.votes(c.steadyVote(4), 0, 10)).gives(onlyCredits(4, 0, 10))
	},
	"no_credit_two_epochs_later": func(b *builder) {
		c := b.slotFive().at(16)
		c.including(c.votes(c.steadyVote(7), 0, 10)).gives(noChange)
	},
	"votes_from_before_the_fork": func(b *builder) {
		c := b.set("MAJORUM_FORK_EPOCH", "1").fuluGenesis(everyone).propose(7).at(8)
		c.including(c.votes(c.link(c.cp(0, 0), c.cp(0, 7)), 0, everyone)).gives(noChange)
	},
}

// malformed holds a signed aggregate of slot 4 for each way in which one can be invalid by itself.
var malformed = map[string]struct {
	words string
	make  func(*chain) ssz.Aggregate
}{
	"target_of_another_slot": {"has a target of slot", func(c *chain) ssz.Aggregate {
		data := c.steadyVote(4)
		data.Target.Slot = 5
		return c.votes(data, 0, everyone)
	}},
	"no_voter": {"nobody votes", func(c *chain) ssz.Aggregate { return c.votes(c.steadyVote(4), 0, 0) }},
	"voter_beyond_the_registry": {"is not among", func(c *chain) ssz.Aggregate {
		return c.votes(c.steadyVote(4), 0, everyone+1)
	}},
	"window_beyond_the_registry": {"is not among", func(c *chain) ssz.Aggregate { return c.inWindow(1) }},
	"window_that_overflows":      {"is not among", func(c *chain) ssz.Aggregate { return c.inWindow(1 << 52) }},
	"signer_missing": {"signature", func(c *chain) ssz.Aggregate {
		a := c.votes(c.steadyVote(4), 0, everyone)
		a.Signature = c.votes(c.steadyVote(4), 1, everyone).Signature
		return a
	}},
	"signature_at_infinity": {"signature", func(c *chain) ssz.Aggregate {
		a := c.votes(c.steadyVote(4), 0, everyone)
		a.Signature = infinity
		return a
	}},
	"attester_domain": {"signature", func(c *chain) ssz.Aggregate {
		return c.votesUnder(common.DOMAIN_BEACON_ATTESTER, c.spec.MajorumForkVersion, c.steadyVote(4), 0, everyone)
	}},
	"fulu_fork_version": {"signature", func(c *chain) ssz.Aggregate {
		return c.votesUnder(domainVote, c.spec.FULU_FORK_VERSION, c.steadyVote(4), 0, everyone)
	}},
}

func (c *chain) inWindow(window uint64) ssz.Aggregate {
	a := c.votes(c.steadyVote(4), 0, everyone)
	a.Window = window
	return a
}

// withMalformed adds a case for each malformed aggregate.
func (all cases) withMalformed(prefix string, build func(c *chain, a ssz.Aggregate) *chain) cases {
	for name, m := range malformed {
		all[prefix+name] = func(b *builder) {
			c := b.slotFive()
			build(c, m.make(c)).refused(m.words)
		}
	}
	return all
}

var refusedAggregateCases = cases{
	"invalid_vote_of_the_same_slot": func(b *builder) {
		c := b.slotFive()
		c.including(c.votes(c.steadyVote(5), 0, everyone)).refused("too early")
	},
	"invalid_vote_of_a_later_slot": func(b *builder) {
		c := b.slotFive()
		c.including(c.votes(c.steadyVote(6), 0, everyone)).refused("too early")
	},
	"invalid_signatures_swapped": func(b *builder) {
		// Their sum is right, so a batch without random coefficients would pass them.
		c := b.slotFive()
		first, second := c.votes(c.steadyVote(4), 0, 24), c.votes(c.steadyVote(4), 24, everyone)
		first.Signature, second.Signature = second.Signature, first.Signature
		c.including(first, second).refused("signature")
	},
}.withMalformed("invalid_", func(c *chain, a ssz.Aggregate) *chain { return c.including(c.votes(c.steadyVote(4), 0, 3), a) })
