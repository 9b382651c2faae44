package generate

import (
	"fmt"

	"github.com/protolambda/zrnt/eth2/beacon/common"

	"github.com/majorum-consensus/majorum/beacon/transition"
	"github.com/majorum-consensus/majorum/ssz"
)

// Whole blocks change too many roots to write the post state down. These
// scenarios state what matters of it, and take the rest from the implementation.

// start writes the pre state. The blocks that follow are those of the case.
func (c *chain) start() *chain {
	c.ssz("pre", c.st.Encode())
	c.blocks = nil
	return c
}

func (c *chain) writeBlocks() {
	c.meta.BLSSetting, c.meta.BlocksCount = 1, len(c.blocks)
	for i, block := range c.blocks {
		c.ssz(fmt.Sprintf("blocks_%d", i), ssz.Encode(c.spec.Wrap(block)))
	}
}

func (c *chain) stands(justified, finalized ssz.JustifiedCheckpoint) *chain {
	what := fmt.Sprintf("slot %d: ", c.st.Slot)
	require(what+"the greatest justified", justified, c.st.JustifiedCheckpoints.At(uint64(c.st.JustifiedCheckpoints.Len()-1)))
	require(what+"the finalized", finalized, c.st.Finalized)
	return c
}

// end checks the last checkpoints, and writes the blocks and the post state.
func (c *chain) end(justified, finalized ssz.JustifiedCheckpoint) {
	c.stands(justified, finalized).writeBlocks()
	c.ssz("post", c.st.Encode())
}

// refusedBlock is a case of a block of slot 5 that has one fault, and the state root that it would have without that rule.
func refusedBlock(words string, build func(*chain)) func(*builder) {
	return func(b *builder) {
		c := b.genesis().steady(4, everyone).start()
		build(c)
		c.writeBlocks()
		c.meta.Refusal = words
	}
}

var blockCases = cases{
	"first_block": func(b *builder) {
		c := b.genesis().start().propose(1)
		c.end(c.recorded(0, 0), c.recorded(0, 0))
	},
	"after_empty_epochs": func(b *builder) {
		c := b.genesis().steady(4, everyone).start()
		c.propose(30, c.votes(c.steadyVote(4), 0, everyone)).end(c.recorded(3, 4), c.recorded(2, 3))
	},
	"confirmed_and_justified_are_not_checked": func(b *builder) {
		c := b.genesis().steady(4, everyone).start()
		block := c.at(5).draft()
		block.Body.Confirmed, block.Body.Justified = elsewhere, ssz.Checkpoint{Slot: 99, Root: elsewhere}
		c.add(block).end(c.recorded(2, 3), c.recorded(1, 2))
	},
	"slashed_voters_count_until_the_epoch_ends": func(b *builder) {
		c := b.genesis().steady(4, quorum).start()
		block := c.at(5).draft(c.votes(c.steadyVote(4), 0, quorum))
		offender := c.idle()
		block.Body.VoteSlashings = []ssz.VoteSlashing{c.doubleVote(offender, offender+1)}
		c.add(block).steady(8, quorum).stands(c.recorded(6, 7), c.recorded(5, 6))
		require("slashed", true, c.st.Validator(ssz.ValidatorIndex(offender)).Slashed)
		c.steady(9, quorum).end(c.recorded(6, 7), c.recorded(5, 6))
	},
	"invalid_block_signature": refusedBlock("signature on the block", func(c *chain) {
		signed := c.propose(5).last()
		signed.Signature = c.sign(signed.Message.ProposerIndex^1, c.root(5), common.DOMAIN_BEACON_PROPOSER)
	}),
	"invalid_state_root": refusedBlock("state root", func(c *chain) { c.blocks = append(c.blocks, c.signBlock(c.at(5).draft())) }),
	"invalid_randao_reveal": refusedBlock("RANDAO", func(c *chain) {
		block := c.at(5).draft()
		block.Body.RandaoReveal = c.sign(block.ProposerIndex, elsewhere, common.DOMAIN_RANDAO)
		c.add(block)
	}),
	"invalid_aggregate_signature": refusedBlock("signature on an aggregate", func(c *chain) {
		c.propose(5, malformed["signer_missing"].make(c))
	}),
	"invalid_vote_slashing_signature": refusedBlock("signature on an aggregate", func(c *chain) {
		block, evidence := c.at(5).draft(), c.doubleVote(7, 8)
		evidence.Aggregate2.Signature = evidence.Aggregate1.Signature
		block.Body.VoteSlashings = []ssz.VoteSlashing{evidence}
		c.add(block)
	}),
	"invalid_same_block_twice": refusedBlock("is not after", func(c *chain) {
		c.propose(5)
		c.blocks = append(c.blocks, c.last())
	}),
	"invalid_deposit_missing": refusedBlock("deposits are due", func(c *chain) {
		c.at(5).st.Eth1Data.DepositCount, c.st.DepositRequestsStartIndex = 1, 1
		block := c.start().at(6).draft()
		for _, step := range []string{"block_header", "withdrawals", "execution_payload", "randao", "eth1_data"} {
			check(transition.BlockStep(step, c.st, block, transition.Options{}))
		}
		block.StateRoot = c.st.Root()
		c.blocks = append(c.blocks, c.signBlock(block))
	}),
}

// idle returns the first validator that proposes in neither this epoch nor the next.
func (c *chain) idle() int {
	proposes := map[int]bool{}
	for _, proposer := range c.st.ProposerLookahead.All() {
		proposes[int(proposer)] = true
	}
	i := 0
	for proposes[i] {
		i++
	}
	return i
}

func emptySlots(count ssz.Slot, expect func(*chain)) func(*builder) {
	return func(b *builder) {
		c := b.genesis().start().at(count)
		c.stands(c.recorded(0, 0), c.recorded(0, 0))
		expect(c)
		c.yaml("slots", uint64(count))
		c.ssz("post", c.st.Encode())
	}
}

var slotCases = cases{
	"anchor_learns_its_root":  emptySlots(1, func(c *chain) { require("finalized root", c.root(0), c.st.FinalizedCheckpoint.Root) }),
	"two_epochs_cost_nothing": emptySlots(16, func(c *chain) { require("balance", 32*ether, c.st.Balances.At(0)) }),
	"third_epoch_is_penalized": emptySlots(24, func(c *chain) {
		require("balance", 32*ether-32*(outcome{c.st, c}.baseReward()*40/64), c.st.Balances.At(0))
	}),
}
