package generate

import (
	"maps"
	"slices"

	"github.com/majorum-consensus/majorum/spec-tests/internal/runner"
	"github.com/majorum-consensus/majorum/ssz"
)

// splitSlot has a quorum vote from (b2, 3) in slot 4, but to two targets.
func splitSlot(finalized func(*chain) ssz.Checkpoint) func(*builder) {
	return scripted(func(s *script, c *chain) {
		vote := s.steady(c, 3, everyone).steadyProposal(c, 4, everyone)
		s.aggregate(c.votes(vote, 0, 16)).aggregate(c.votes(c.link(c.cp(2, 3), c.cp(2, 4)), 16, quorum))
		s.confirms(4, c.root(4), c.cp(2, 3), finalized(c))
	})
}

var confirmationCases = cases{
	"three_slots":        scripted(func(s *script, c *chain) { s.steady(c, 10, everyone) }),
	"exactly_two_thirds": scripted(func(s *script, c *chain) { s.steady(c, 4, quorum) }),
	"one_short_of_two_thirds": scripted(func(s *script, c *chain) {
		vote := s.steady(c, 3, everyone).steadyProposal(c, 4, everyone)
		s.aggregate(c.votes(vote, 0, quorum-1)).confirms(4, c.root(3), c.cp(2, 3), c.cp(1, 2))
	}),
	"kappa_deep": scripted(func(s *script, c *chain) {
		for t := ssz.Slot(1); t <= 11; t++ {
			s.block(c.propose(t)).casts(c.stalled(t)).aggregate(c.votes(c.stalled(t), 0, everyone/2))
			s.confirms(t, c.root(max(t, 8)-8), c.cp(0, 0), c.cp(0, 0)).tick(t, "merge")
		}
	}),
	"rejustification": scripted(func(s *script, c *chain) {
		vote := s.steady(c, 3, everyone).steadyProposal(c, 4, everyone)
		s.aggregate(c.votes(vote, 0, quorum-1)).finish(4).block(c.propose(5))
		vote = c.link(c.cp(2, 3), c.cp(2, 5))
		s.casts(vote).aggregate(c.votes(vote, 0, everyone)).confirms(5, c.root(5), c.cp(2, 5), c.cp(1, 2))
	}),
	"links_out_of_order": scripted(func(s *script, c *chain) {
		s.block(c.propose(1)).finish(1).block(c.propose(2)).aggregate(c.votes(c.steadyVote(2), 0, everyone))
		s.confirms(2, c.root(2), c.cp(0, 0), c.cp(0, 0)).aggregate(c.votes(c.steadyVote(1), 0, everyone))
		s.checks(runner.Checks{JustifiedCheckpoint: new(inYAML(c.cp(1, 2))), FinalizedCheckpoint: new(inYAML(c.cp(0, 1)))})
	}),
	"link_across_branches": scripted(func(s *script, c *chain) {
		other := c.rival(1)
		s.steady(c, 2, everyone).block(other).block(c.propose(3))
		s.aggregate(c.votes(c.link(c.cp(1, 2), other.cp(1, 3)), 0, everyone)).confirms(3, c.root(3), c.cp(1, 2), c.cp(0, 1))
	}),
	"target_block_after_its_slot": scripted(func(s *script, c *chain) {
		s.finish(1).block(c.propose(2)).aggregate(c.votes(c.link(c.cp(0, 0), c.cp(2, 1)), 0, everyone))
		s.confirms(2, c.root(0), c.cp(0, 0), c.cp(0, 0))
	}),
	"conflicting_finality": scripted(func(s *script, c *chain) {
		other := c.rival(1)
		s.steady(c, 2, everyone).block(other).aggregate(c.votes(c.link(c.cp(1, 2), c.cp(2, 3)), 0, everyone))
		s.aggregate(other.votes(other.link(c.cp(0, 1), other.cp(1, 2)), 0, quorum))
		s.aggregate(other.votes(other.link(other.cp(1, 2), other.cp(1, 3)), 0, quorum))
		s.confirms(3, c.root(2), c.cp(2, 3), c.cp(1, 2)).tick(3, "merge").tick(4, "vote").checks(runner.Checks{Active: new(false)})
	}),
	"equivocators_count_towards_a_quorum": scripted(func(s *script, c *chain) {
		s.block(c.propose(1)).aggregate(c.votes(withHead(c.stalled(1), elsewhere), 0, 5)).aggregate(c.votes(c.stalled(1), 0, quorum))
		s.confirms(1, c.root(1), c.cp(0, 1), c.cp(0, 0))
	}),
	"split_targets": splitSlot(func(c *chain) ssz.Checkpoint { return c.cp(1, 2) }),
	"split_targets_by_source": func(b *builder) {
		splitSlot(func(c *chain) ssz.Checkpoint { return c.cp(2, 3) })(b.set("FINALIZE_BY_SOURCE", "true"))
	},
	"slashed_weigh_nothing_from_the_next_epoch": scripted(func(s *script, c *chain) {
		offender := c.idle()
		vote := s.steady(c, 6, quorum).steadyProposal(c, 7, quorum, c.doubleVote(offender, offender+1))
		s.aggregate(c.votes(vote, 0, quorum)).confirms(7, c.root(7), c.cp(6, 7), c.cp(5, 6)).tick(7, "merge")
		s.aggregate(c.votes(s.steadyProposal(c, 8, quorum), 0, quorum)).confirms(8, c.root(7), c.cp(6, 7), c.cp(5, 6))
	}),
	"invalid_aggregates": scripted(func(s *script, c *chain) {
		s.steady(c, 3, everyone).steadyProposal(c, 4, everyone)
		for _, name := range slices.Sorted(maps.Keys(malformed)) {
			s.aggregate(malformed[name].make(c)).invalid()
		}
		s.confirms(4, c.root(3), c.cp(2, 3), c.cp(1, 2))
	}),
}

// contest has two blocks in slot 1. After the votes of that slot, the node must build on and vote for the winner.
func contest(winner func(first, second *chain) ssz.Root, votes func(first, second *chain) []ssz.Aggregate) func(*builder) {
	return scripted(func(s *script, first *chain) {
		second := first.rival(1)
		s.block(first.propose(1)).block(second).casts(first.stalled(1))
		for _, a := range votes(first, second) {
			s.aggregate(a)
		}
		head := winner(first, second)
		s.finish(1).proposes(2, head, first.root(0), first.cp(0, 0)).casts(withHead(first.stalled(2), head))
	})
}

func secondWins(_, second *chain) ssz.Root { return second.root(1) }
func neitherWins(first, _ *chain) ssz.Root { return first.root(0) }

func (c *chain) backedBy(first, end int) ssz.Aggregate { return c.votes(c.stalled(1), first, end) }

var headCases = cases{
	"majority_of_senders": contest(secondWins, func(first, second *chain) []ssz.Aggregate {
		return []ssz.Aggregate{first.backedBy(0, 12), second.backedBy(12, 25)}
	}),
	"half_is_no_majority": contest(neitherWins, func(first, second *chain) []ssz.Aggregate {
		return []ssz.Aggregate{first.backedBy(0, 12), second.backedBy(12, 24)}
	}),
	"equivocator_supports_nothing": contest(neitherWins, func(first, second *chain) []ssz.Aggregate {
		return []ssz.Aggregate{second.backedBy(11, 24), first.backedBy(0, 12)}
	}),
	"two_links_are_no_equivocation": contest(secondWins, func(first, second *chain) []ssz.Aggregate {
		otherLink := second.votes(second.link(second.cp(0, 0), second.cp(1, 1)), 12, 25)
		return []ssz.Aggregate{first.backedBy(0, 12), second.backedBy(12, 25), otherLink}
	}),
	"unknown_heads_count_as_senders": contest(neitherWins, func(first, second *chain) []ssz.Aggregate {
		return []ssz.Aggregate{first.votes(withHead(first.stalled(1), elsewhere), 0, 12), second.backedBy(12, 24)}
	}),
	"early_vote_displaces_nothing": contest(secondWins, func(first, second *chain) []ssz.Aggregate {
		return []ssz.Aggregate{second.backedBy(0, 12), first.votes(first.stalled(2), 0, 12)}
	}),
	"votes_after_the_merge": scripted(func(s *script, c *chain) {
		s.block(c.propose(1)).finish(1).aggregate(c.backedBy(0, 20))
		s.proposes(2, c.root(1), c.root(0), c.cp(0, 0)).casts(withHead(c.stalled(2), c.root(0)))
	}),
	"head_known_after_the_merge": scripted(func(s *script, c *chain) {
		s.aggregate(c.propose(1).backedBy(0, 20)).finish(1).block(c)
		s.proposes(2, c.root(1), c.root(0), c.cp(0, 0)).casts(withHead(c.stalled(2), c.root(0)))
	}),
	"head_of_a_later_slot": scripted(func(s *script, c *chain) {
		s.finish(1).block(c.propose(2)).finish(2).aggregate(c.votes(withHead(c.stalled(2), c.propose(3).root(3)), 0, 20))
		s.block(c).proposes(3, c.root(0), c.root(0), c.cp(0, 0))
	}),
	"votes_expire_after_a_slot": scripted(func(s *script, c *chain) {
		s.block(c.propose(1)).aggregate(c.backedBy(0, 20)).finish(1).casts(c.stalled(2)).finish(2)
		s.casts(withHead(c.stalled(3), c.root(0)))
	}),
	"joining": scripted(func(s *script, c *chain) {
		asleep := runner.Checks{Active: new(false)}
		s.block(c.propose(1)).tick(1, "confirm").tick(2, "propose").checks(asleep).tick(2, "vote").checks(asleep)
		s.tick(2, "merge").tick(3, "vote").checks(asleep).finish(3).casts(withHead(c.stalled(4), c.root(0)))
	}),
}
