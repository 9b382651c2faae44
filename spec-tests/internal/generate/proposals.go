package generate

import "github.com/majorum-consensus/majorum/ssz"

// viewMerge is a node that has missed the votes for b1. In slot 2 it gets a block
// on genesis, and then one on b1 with a certificate. If the second proposal merges,
// the first no longer extends the fork choice.
func viewMerge(merges bool, edit func(*chain, *ssz.Body)) func(*builder) {
	return scripted(func(s *script, c *chain) {
		onGenesis := c.rival(2)
		s.block(c.propose(1)).finish(1)
		block := c.at(2).draft(c.backedBy(0, quorum))
		block.Body.Confirmed, block.Body.Justified = c.root(1), c.cp(0, 1)
		edit(c, &block.Body)
		s.block(onGenesis).block(c.add(block))
		if merges {
			s.casts(c.link(c.cp(0, 1), c.cp(0, 2)))
		} else {
			s.casts(onGenesis.stalled(2))
		}
	})
}

var proposalCases = cases{
	"certificate_merges": viewMerge(true, func(*chain, *ssz.Body) {}),
	"certificate_one_short": viewMerge(false, func(c *chain, body *ssz.Body) {
		body.Aggregates, body.Justified = []ssz.Aggregate{c.backedBy(0, quorum-1)}, c.cp(0, 0)
	}),
	"certificate_for_another_block": viewMerge(false, func(c *chain, body *ssz.Body) {
		body.Aggregates = []ssz.Aggregate{c.votes(withHead(c.stalled(1), c.root(0)), 0, quorum)}
	}),
	"checkpoint_not_justified": viewMerge(false, func(c *chain, body *ssz.Body) { body.Justified = c.cp(1, 1) }),
	"confirmed_block_unknown":  viewMerge(false, func(_ *chain, body *ssz.Body) { body.Confirmed = elsewhere }),
	"older_checkpoint": scripted(func(s *script, c *chain) {
		s.steady(c, 3, everyone)
		block := c.at(4).draft()
		block.Body.Confirmed, block.Body.Justified = c.root(1), c.cp(1, 2)
		s.block(c.add(block)).casts(c.steadyVote(4))
	}),
	"proposal_off_the_fork_choice": scripted(func(s *script, c *chain) {
		onGenesis := c.rival(2)
		s.block(c.propose(1)).aggregate(c.backedBy(0, 20)).finish(1).block(onGenesis).casts(c.stalled(2))
	}),
	"late_block_is_no_proposal": scripted(func(s *script, c *chain) {
		s.finish(1).block(c.propose(1)).casts(withHead(c.stalled(2), c.root(0)))
	}),
	"invalid_blocks": scripted(func(s *script, c *chain) {
		orphan, forged := c.rival(1).propose(2), c.rival(1)
		forged.last().Signature = orphan.last().Signature
		s.block(forged).invalid().casts(c.stalled(1)).finish(1).block(orphan).invalid().casts(c.stalled(2))
	}),
}
